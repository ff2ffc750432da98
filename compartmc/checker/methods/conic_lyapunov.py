"""The endemic state attracts at given values, by Lyapunov functions that a conic programme has found."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import flint

from ...algebra.balls import BITS
from ...algebra.enclosures import Box
from ...algebra.expression import Expr
from ..bounds import Bound, check_bounds
from ..conic.decrease import Decrease, check_decrease
from ..conic.forms import Span, as_form, require_form
from ..conic.rates import Rates
from ..conic.stages import Knowledge, after_linear_stage
from ..context import Context, require
from ..enclosing import enclosed, is_stable
from ..eventual import Chain, check_absorbing_set
from ..method import Certificate, Goal, Method, proves
from ..next_generation import side_of_threshold
from ..problem import Named
from . import well_posed
from .well_posed import WellPosed


@dataclass(frozen=True)
class Groundwork:
    """What the stages start from: bounded solutions, a positive equilibrium in a box, and named denominators."""

    well_posed: WellPosed
    box: Mapping[str, tuple[Fraction, Fraction]]
    totals: Named
    bounds: tuple[Bound, ...] = ()
    chain: Chain = field(default_factory=Chain, repr=False)
    """Further bounds. Between them, the two kinds give every compartment a ceiling."""


@dataclass(frozen=True)
class Stage:
    """Linear forms that obey a stable linear system, or else variables with a Lyapunov function."""

    linear: tuple[Expr, ...] = ()
    decrease: Decrease | None = None


@dataclass(frozen=True)
class ConicLyapunov(Certificate):
    """Each stage converges once the earlier ones have, and together they determine the state."""

    groundwork: Groundwork
    stages: tuple[Stage, ...]
    alone: bool = False
    """Whether it also claims that no endemic equilibrium has an empty compartment."""


class Remainders(NamedTuple):
    shares: list[float]
    """For each Lyapunov function, the share of its least margin that the identity's remainder may use up."""


def check(context: Context, certificate: ConicLyapunov) -> Remainders:
    """Every solution from a positive start tends to the equilibrium x* in the box, and x* is stable.

    Solutions exist for all time and are bounded. Their compartments stay positive: the rates are locally Lipschitz and
    point inward on each face of a polyhedron, so x' >= -K x on any bounded interval of time. Krawczyk's test encloses
    x*, which is positive and has the stated totals. The conserved totals, and those that the bounds show to converge,
    are settled from the outset. Each stage settles more forms (see `conic/stages.py`): a linear one at once, and any
    other because its Lyapunov function brings it near x* (see `conic/decrease.py`). At the end the settled forms span
    all the compartments. No appeal to persistence is needed.

    Any other positive equilibrium would be a solution that does not tend to x*. So if no endemic equilibrium has an
    empty compartment, x* is the only one.
    """
    require(side_of_threshold(context) == 1, "R0 is not above 1")
    shares = []
    with flint.ctx.workprec(BITS):
        known = check_groundwork(context, certificate.groundwork)
        for stage in certificate.stages:
            require(not (stage.linear and stage.decrease), "a stage is of two kinds")
            if stage.decrease:
                shares.append(check_decrease(known, stage.decrease))
                known = known.with_stage([known.rates.forms[name] for name in stage.decrease.variables])
            else:
                known = after_linear_stage(known, [require_form(context, f, context.states) for f in stage.linear])
    require(not known.moving, f"nothing shows that {', '.join(known.moving[:6])} converge")
    require(not certificate.alone or fills_every_compartment(known.rates), "an endemic state may lie on the boundary")
    return Remainders(shares)


def check_groundwork(context: Context, groundwork: Groundwork) -> Knowledge:
    """What is known before the first stage. Call it at the working precision BITS."""
    problem, states = context.problem, context.states
    require(all(rate.symbols <= set(states) for rate in problem.rhs.values()), "a parameter has no value")
    context.once(well_posed.check, groundwork.well_posed)
    bounds, absorbing = groundwork.bounds, context.once(check_absorbing_set, groundwork.chain)
    require(all(bound.kind != "falling" for bound in bounds), "a bound depends on the start")
    rates, state = Rates(context, groundwork.totals), _stable_equilibrium(context, groundwork.box)
    slacks = [*problem.region, *(slack.expr for slack in absorbing.slacks)]
    slacks += [bound.limits[name] - total for bound in bounds for name, total in bound.totals.items()]
    converging = [as_form(context, total, states) for total in check_bounds(context, bounds).exact.values()]
    settled = Span([*(dict(weights) for weights, _ in problem.levels), *filter(None, converging)], states)
    known = Knowledge(rates, state, tuple(filter(None, [as_form(context, each, states) for each in slacks])), settled)
    require(all(value > 0 for value in known.values.values()), "a denominator is not positive at the equilibrium")
    return known


def _stable_equilibrium(context: Context, box: Box) -> dict[str, object]:
    require(box.keys() == set(context.states), "the equilibrium leaves a compartment empty")
    require(not any(value.symbols for _, value in context.problem.levels), "a total has no value")
    require(not any(slack.symbols - set(context.states) for slack in context.problem.region), "a bound has no value")
    state = enclosed(context, box)
    require(is_stable(context, state), "the equilibrium is not shown to be stable")
    return state


def fills_every_compartment(rates: Rates) -> bool:
    """Whether an equilibrium at which any one infected compartment is occupied has no empty compartment.

    A compartment is not empty at an equilibrium if its rate would then be positive: if the terms that remain are all
    non-negative, and one of them is made of occupied compartments. Denominators with positive weights are positive.
    """
    context = rates.context
    size = len(context.states)
    if any(weight < 0 for form in rates.forms.values() for weight in form.values()):
        return False
    sources = {}
    for k, name in enumerate(context.states):
        remaining = {monomial: c for monomial, c in rates.of(rates.forms[name]).items() if monomial[k] <= 0}
        if all(c > 0 and min(monomial[:size]) >= 0 for monomial, c in remaining.items()):
            sources[name] = [{other for other, power in zip(rates.names, each) if power > 0} for each in remaining]
    for first in context.infected:
        occupied = {first}
        for _ in context.states:
            occupied |= {name for name, terms in sources.items() if any(term <= occupied for term in terms)}
        if len(occupied) < size:
            return False
    return True


def _suits(certificate: ConicLyapunov, goal: Goal) -> bool:
    return certificate.alone or goal.theorem == "endemic_global"


METHOD = Method(
    ConicLyapunov,
    check,
    settles=proves("endemic_unique", "endemic_local", "endemic_global"),
    rests_on_r0=True,
    suits=_suits,
)
