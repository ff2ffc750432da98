"""At given values, infection dies out because a Lyapunov function falls within bounds that every solution ends in."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from ...algebra.expression import ZERO, Expr
from ...algebra.rational import Ratio
from ..context import Context, brief, require
from ..eventual import Absorbing, Chain, Identity, check_absorbing_set, require_non_negative
from ..eventual.chain import linear_form, rate_of
from ..eventual.premises import premises
from ..eventual.supposition import EVERY_SOLUTION, Supposition, require_exhaustive
from ..method import Certificate, Method, proves
from . import well_posed
from .well_posed import WellPosed


@dataclass(frozen=True)
class Correction:
    """A polynomial q in the compartments, for the Lyapunov function W + q. The identity shows that fall' <= rise."""

    polynomial: Expr
    rise: Fraction
    identity: Identity


@dataclass(frozen=True)
class Descent:
    """Within the chain's bounds W' + W U' + q' <= -fall. W and `fall` are weighted totals of all the infected."""

    chain: Chain
    total: Expr
    """W."""
    fall: Expr
    identity: Identity
    exponent: Expr = ZERO
    """U, a polynomial in the compartments. The Lyapunov function is W exp(U)."""
    supposed: Supposition = EVERY_SOLUTION
    """The solutions that it is about."""
    correction: Correction | None = None
    """It holds q. At most one of U and q is given."""


@dataclass(frozen=True)
class ExtinctionInBounds(Certificate):
    """One descent for every solution, or else one for each choice of which populations are there at all."""

    well_posed: WellPosed
    descents: tuple[Descent, ...]


def check(context: Context, certificate: ExtinctionInBounds) -> None:
    """Each solution exists for all time, is covered by some descent, and from some time on obeys its chain's bounds.

    Both totals give every infected compartment a positive weight, and no other any. So fall >= e W for some e > 0, and
    from that time L = W exp(U) obeys L' = (W' + W U') exp(U) <= -e L. Thus L tends to zero. U is bounded along the
    solution, as its compartments have ceilings. So W tends to zero, and with it each infected compartment.

    With a correction, W + q is bounded and falls at least at the rate `fall`, whose integral is therefore finite. As
    `fall` is not negative and cannot rise faster than a fixed rate, it tends to zero (Barbalat's lemma).

    The argument does not use R0 or the disease-free state, which may therefore be irrational.
    """
    context.once(well_posed.check, certificate.well_posed)
    require_exhaustive(context, [descent.supposed for descent in certificate.descents])
    for descent in certificate.descents:
        with context.effort():
            _check_descent(context, descent)


def _check_descent(context: Context, descent: Descent) -> None:
    absorbing = check_absorbing_set(context, descent.chain, descent.supposed)
    total, fall = _total_of_infected(context, descent.total), _total_of_infected(context, descent.fall)
    exponent = _bounded_polynomial(context, descent.exponent, absorbing)
    change = rate_of(context, total) + total * rate_of(context, exponent)
    if descent.correction:
        require(not exponent, "a Lyapunov function may have an exponent or a correction, but not both")
        change += rate_of(context, _bounded_polynomial(context, descent.correction.polynomial, absorbing))
        room = -rate_of(context, fall) + descent.correction.rise
        failure = "infection is not shown to rise at a bounded rate"
        require_non_negative(context, room, descent.correction.identity, absorbing.slacks, failure)
    failure = "the Lyapunov function is not shown to fall within the bounds"
    require_non_negative(context, -change - fall, descent.identity, absorbing.slacks, failure)


def _bounded_polynomial(context: Context, given: Expr, absorbing: Absorbing) -> Ratio:
    value = context.field(given)
    bounded = all(atom.op == "symbol" and atom.name in absorbing.ceilings for atom in value.atoms)
    require(bounded and premises(context).is_polynomial(value), f"{brief(given)} is not shown to be bounded")
    return value


def _total_of_infected(context: Context, given: Expr) -> Ratio:
    total = context.field(given)
    form = linear_form(context, total)
    holds = form and not form.constant and form.weights.keys() == set(context.infected) and total.signs() == {True}
    require(holds, f"{brief(given)} is not a total of all the infected with positive weights")
    return total


METHOD = Method(ExtinctionInBounds, check, settles=proves("disease_free_global"), rests_on_r0=False)
