"""Models that settle stage by stage, as when a reservoir settles first and then drives its hosts.

A stage's rates depend only on its own compartments, those of earlier stages, and totals that tend to limits. It either
transmits, as one cycle of infection, or is linear. Whether a cycle ends with infection depends on the parameters.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ...algebra.calculus import Substitution, substitute
from ...algebra.expression import ZERO, symbol
from ...algebra.hurwitz import is_hurwitz, is_metzler
from ...algebra.signs import Signs
from ..bounds import check_bounds
from ..context import Context, require
from ..next_generation import splitting
from ..problem import Named
from ..smoothness import require_smooth
from ..volterra_terms import Decrease, FlowSystem, require_decrease
from . import region, well_posed
from .integral_function import IntegralFunction, flow_system
from .limit_system import Reduction


@dataclass(frozen=True)
class Stage:
    """Some compartments, with a Lyapunov function if they transmit. In it, earlier stages stand at their limits."""

    members: tuple[str, ...]
    function: IntegralFunction | None = None


def check_cascade(
    context: Context, reduction: Reduction, stages: Sequence[Stage], limits: Mapping[str, str]
) -> list[Decrease]:
    """If R0 > 1, one equilibrium with infection attracts every positive start. `limits` names its coordinates.

    A positive start has a compact, chain-transitive limit set, on which the exact totals are at their limits. Suppose
    that the earlier stages are at rest there, at values that do not depend on the start. A linear stage is stable, so
    it is at rest too. A stage that transmits has one state x0 without infection, where its infected obey y' = A y + g.

    - If the forcing g is not zero, its whole orbits are positive. It has a positive equilibrium, and by its Lyapunov
      function no other bounded whole orbit.
    - If g = 0 and A has a positive eigenvalue, x0 repels infection. So the stage has a positive equilibrium, which by
      the function attracts all its states with infection. The limit set is that or x0; and not x0, since near it the
      model itself has (c y)' > 0, for A's left Perron vector c.
    - Otherwise x0 is its only bounded whole orbit (see `_require_fading`).

    So the solution converges. If every stage ended without infection, its limit would be the disease-free state, and no
    diagonal block of F - V would have a positive eigenvalue; so R0 <= 1. If only one stage transmits, its positive
    equilibrium thus exists whenever R0 > 1; then it is stable, and the only endemic one.
    """
    rates = _limit_rates(context, reduction)
    require(all(stage.members for stage in stages), "a stage has no compartment")
    members = [name for stage in stages for name in stage.members]
    require(sorted(members) == sorted(context.states), "the stages do not list each compartment once")
    context.require_new(limits[name] for name in members)
    earlier: dict[str, str] = {}
    found = []
    for stage in stages:
        at_rest = Substitution({name: symbol(limit) for name, limit in earlier.items()})
        own = {name: at_rest(rates[name]) for name in stage.members}
        felt = {name for rate in own.values() for name in rate.symbols.intersection(context.states)}
        require(felt <= own.keys(), "a stage feels a later one")
        signs = context.signs.with_closed(earlier.values())
        if stage.function is None:
            require(_is_linear_and_stable(context, own, signs), f"{stage.members[0]} is not shown to settle")
        else:
            system = replace(flow_system(context, stage.function, own, list(earlier.values())), forced=True)
            found.append(require_decrease(system))
            _require_fading(context, system, own)
            _require_forcing(context, reduction.rates, stage.members)
        earlier |= {name: limits[name] for name in stage.members}
    return found


def _limit_rates(context: Context, reduction: Reduction) -> Named:
    """The model's rates with its exact totals at their limits, near which they are smooth for all states."""
    field, problem = context.field, context.problem
    splitting(context)
    context.once(well_posed.check, reduction.well_posed)
    context.once(region.check, reduction.region)
    bounds = reduction.region.bounds
    require(all(bound.kind != "falling" for bound in bounds), "a population is never renewed, and may dwindle away")
    totals = check_bounds(context, bounds)
    require(reduction.coordinates == {name: symbol(name) for name in context.states}, "a coordinate is changed")
    written_out, at_limits = Substitution(totals.exact), Substitution(totals.limits)
    used = [name for name in totals.exact if any(name in reduction.rates[state].symbols for state in context.states)]
    for name in used:
        limit, at_rest = field(totals.limits[name]), field(substitute(totals.exact[name], problem.disease_free or {}))
        require(at_rest == limit and context.signs.positive(limit), "a total does not tend to its disease-free size")
    for name, model in problem.rhs.items():
        rate = reduction.rates[name]
        holds = rate.symbols <= context.names.union(used) and not field(written_out(rate) - model)
        require(holds, "the reduced system is not the model")
        require_smooth(rate, {*context.states, *used}, context.signs)
        require(name not in context.infected or not field(context.healthy(rate)), "infection arises from nothing")
    return {name: at_limits(reduction.rates[name]) for name in context.states}


def _is_linear_and_stable(context: Context, rates: Named, signs: Signs) -> bool:
    block = context.jacobian(rates.values(), list(rates))
    return all(context.is_constant(entry) for row in block for entry in row) and is_hurwitz(block, signs)


def _require_forcing(context: Context, rates: Named, members: Sequence[str]) -> None:
    """What a stage's infected gain from outside is never negative, even before the rest has settled."""
    infected = [name for name in members if name in context.infected]
    absent = Substitution(dict.fromkeys(infected, ZERO))
    holds = all(context.signs.non_negative(context.field(absent(rates[name]))) for name in infected)
    require(holds, "infection from an earlier stage may be negative")


def _require_fading(context: Context, system: FlowSystem, rates: Named) -> None:
    """Without forcing, a stage whose A has no positive eigenvalue has no bounded whole orbit but x0.

    Its uninfected obey a stable cooperative linear system, less losses to infection, so they are at most x0. The rates
    of the infected rise with the uninfected and are concave in the infected, so y' <= A y, and c y never rises. On the
    orbit's limit set in the far past c y is constant. If it were positive, so would all the infected be; some
    susceptible class would be strictly below x0, and c y would fall.
    """
    signs, cases = system.signs, system.cases
    absent = Substitution({name: ZERO for name in rates if name in cases})
    healthy = {name: absent(rate) for name, rate in rates.items() if name not in cases}
    cooperative = is_metzler(context.jacobian(healthy.values(), list(healthy)), signs)
    require(cooperative and _is_linear_and_stable(context, healthy, signs), "a stage may not settle without infection")
    drained, infecting = set(), set()
    for name, terms in system.rates.items():
        for powers, coefficient in terms.items():
            uninfected, carried = dict(powers).keys() - cases.keys(), not dict(powers).keys().isdisjoint(cases)
            if name in healthy and carried:
                require(signs.non_negative(-coefficient), f"the infected return to {name}")
                if signs.positive(-coefficient):
                    drained.add(name)
            elif name not in healthy and uninfected:
                require(signs.non_negative(coefficient), f"the uninfected reduce {name}")
                if carried and signs.positive(coefficient):
                    infecting |= uninfected
            elif name not in healthy and not dict(powers).keys() <= system.rates.keys():
                require(signs.non_negative(coefficient), f"an outflow of {name} saturates")
    require(drained & infecting, "infection is not shown to use up the susceptibles of its stage")
