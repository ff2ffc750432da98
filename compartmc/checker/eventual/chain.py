"""A chain of linear bounds, each of which holds from some time on because the earlier ones do."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from ...algebra.expression import Expr
from ...algebra.rational import Ratio
from ..context import Context, brief, require
from ..faces import require_inward_flow
from ..lipschitz import require_no_start_beyond_a_pole
from .identity import Identity, require_non_negative, require_positive
from .premises import premises
from .supposition import EVERY_SOLUTION, Supposition, size_of


@dataclass(frozen=True)
class EventualBound:
    """In the end g >= 0, for the linear `slack` g, because g + lag * g' >= margin within the earlier bounds."""

    slack: Expr
    lag: Fraction
    margin: Fraction
    identity: Identity
    per_head: bool = False
    """For a floor g = D - b on a positive total D: g'/D stands for g'. It suits a population with no immigration."""


@dataclass(frozen=True)
class Chain:
    """The identities number the slacks: first the premises, then the bounds."""

    premises: tuple[Expr, ...] = ()
    """Those that are used of the inequalities that hold at all times: the region, the totals, and the estimates."""
    bounds: tuple[EventualBound, ...] = ()


@dataclass(frozen=True)
class Absorbing:
    slacks: tuple[Ratio, ...]
    """The chain's premises and bounds, in order. Along each solution none is negative from some time on."""
    ceilings: dict[str, Fraction]
    """For each compartment that one of them bounds. If all are here, every solution is bounded."""


def check_absorbing_set(context: Context, chain: Chain, supposed: Supposition = EVERY_SOLUTION) -> Absorbing:
    """Each solution that exists for all later time, and has the stated totals, obeys every bound from some time on.

    The caller shows that solutions exist. They stay feasible, by Nagumo's theorem, so the premises hold at all times.
    Suppose that the earlier bounds hold after the time T. Then so does g + lag * g' >= margin > 0. If the lag is zero
    this is the claim. Otherwise g' >= margin/lag whenever g <= 0, so g reaches zero and cannot fall below it again. For
    a floor per head the same is true of log D, which is defined because D is a denominator, or is `supposed` present.

    Nothing here assumes that solutions are bounded.
    """
    require_inward_flow(context)
    require_no_start_beyond_a_pole(context)
    slacks = [context.field(premise) for premise in chain.premises]
    known = [*premises(context).slacks, *(-size_of(context, population) for population in supposed.absent)]
    require(all(slack in known for slack in slacks), "a premise is not known to hold")
    for bound in chain.bounds:
        with context.effort():
            slacks.append(_check_bound(context, bound, slacks, supposed))
    return Absorbing(tuple(slacks), ceilings(context, slacks))


def _check_bound(context: Context, bound: EventualBound, earlier: list[Ratio], supposed: Supposition) -> Ratio:
    slack = context.field(bound.slack)
    form = linear_form(context, slack)
    require(form, f"{brief(bound.slack)} is not linear in the compartments")
    require(bound.lag >= 0 and bound.margin > 0, "a bound needs a positive margin, and a lag that is not negative")
    change, total = rate_of(context, slack), None
    if form and bound.per_head:
        total = slack - form.constant
        is_present = total.signs() == {True} and any(form.weights.keys() == set(each) for each in supposed.present)
        if not is_present:
            require_positive(context, total)
        change /= total
    failure = f"{brief(bound.slack)} is not shown to end above zero"
    require_non_negative(context, slack + change * bound.lag - bound.margin, bound.identity, earlier, failure, total)
    return slack


@dataclass(frozen=True)
class LinearForm:
    constant: Fraction
    weights: dict[str, Fraction]
    """None is zero."""


def linear_form(context: Context, value: Ratio) -> LinearForm | None:
    """The coefficients of the value, if it is linear in the compartments with rational coefficients."""
    if not value.denominator.is_constant:
        return None
    constant, weights = Fraction(0), {}
    for coefficient, monomial in value.terms():
        if not monomial:
            constant = coefficient
            continue
        atom, power = monomial[0]
        if len(monomial) > 1 or power > 1 or atom.op != "symbol" or atom.name not in context.states:
            return None
        weights[atom.name] = coefficient
    return LinearForm(constant, weights)


def rate_of(context: Context, polynomial: Ratio) -> Ratio:
    """The derivative in time of a polynomial in the compartments alone."""
    rates = premises(context).rates
    return context.field.sum(polynomial.derivative(atom) * rates[atom.name] for atom in polynomial.atoms)


def ceilings(context: Context, slacks: Iterable[Ratio]) -> dict[str, Fraction]:
    """What the slacks give, in turn: b + sum(w x) >= 0 bounds each x with w < 0 if those with w > 0 are bounded."""
    found: dict[str, Fraction] = {}
    for form in filter(None, (linear_form(context, slack) for slack in slacks)):
        gains = {name: weight for name, weight in form.weights.items() if weight > 0}
        if gains.keys() <= found.keys():
            most = form.constant + sum(weight * found[name] for name, weight in gains.items())
            for name in form.weights.keys() - gains.keys():
                ceiling = most / -form.weights[name]
                found[name] = min(ceiling, found.get(name, ceiling))
    return {name: found[name] for name in context.states if name in found}
