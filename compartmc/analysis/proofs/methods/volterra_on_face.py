"""Finding the responses of a model, or the stages in which it settles, and a Lyapunov function for each cycle."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from ....algebra.calculus import Substitution
from ....algebra.expression import ZERO, symbol
from ....algebra.graphs import reachable, reverse, strong_components
from ....checker import Rejected
from ....checker.method import Goal
from ....checker.methods.cascade import Stage
from ....checker.methods.limit_system import Reduction
from ....checker.methods.volterra_on_face import VolterraOnFace, suits
from ....compiler.infection.infected import cycles
from ....compiler.terms import expand
from ..case import Case
from ..flow_weights import Reductions
from ..incidences import integral_function
from ..search import Search


def candidates(search: Search, goal: Goal) -> Iterator[VolterraOnFace]:
    """Why there is none is left to other methods."""
    if goal.theorem != "endemic_global":
        yield from (found for found in search.proof_by(VolterraOnFace, "endemic_global") if suits(found, goal))
        return
    case = search.case
    targets = _targets(case)
    if not targets and not _has_spillover(case):
        return
    system = Reductions(search)
    with suppress(Rejected, ZeroDivisionError):
        reduction = system.without_returns(system.reduction({}, added={}))
        limits = {name: case.name(f"{name}_star") for name in case.states}
        stages = _without(case, reduction, targets) if targets else _stages(system, reduction, limits)
        yield VolterraOnFace(reduction, stages, targets, limits)


def _targets(case: Case) -> dict[str, str]:
    """Each uninfected compartment that feels only itself and one infected compartment, which it clears."""
    rates, found = case.system.rhs, {}
    for name in case.context.uninfected:
        felt = rates[name].symbols.intersection(case.states) - {name}
        if len(felt) == 1 and name not in case.setting.susceptible:
            (target,) = felt
            if target in case.context.infected and _clears(case, name, target):
                found[name] = target
    return found


def _clears(case: Case, response: str, target: str) -> bool:
    """Whether the target's rate has a term in the product of the two, and no other with the response."""
    terms = expand(case.system.rhs[target], set(case.states))
    return {shape.symbols for _, shape in terms if response in shape.symbols} == {frozenset([response, target])}


def _has_spillover(case: Case) -> bool:
    """Whether infection passes beyond one cycle of transmission: to another, or to hosts that do not pass it on."""
    new, rates, states = case.context.problem.new, case.system.rhs, set(case.states)
    entered = {name for name, inflow in new.items() if inflow is not ZERO}
    if not any(entered.issubset(group) for group in cycles(case.system, new)):
        return True
    felt = reachable({name: rate.symbols & states for name, rate in rates.items()}, entered)
    return any(len(shape.symbols & states) > 1 for name in states - felt for _, shape in expand(rates[name], states))


def _without(case: Case, reduction: Reduction, responses: dict[str, str]) -> tuple[Stage, ...]:
    """The one stage that is the core without its responses."""
    absent = Substitution(dict.fromkeys(responses, ZERO))
    rates = {name: absent(reduction.rates[name]) for name in reduction.core if name not in responses}
    return (Stage(tuple(rates), integral_function(case, rates)),)


def _stages(system: Reductions, reduction: Reduction, limits: dict[str, str]) -> tuple[Stage, ...]:
    """The groups of compartments that feel one another, each after those that it feels."""
    case, stages = system.case, []
    rates = {name: system.at_limits(rate) for name, rate in reduction.rates.items()}
    feels = {name: [other for other in rates if other in rate.symbols] for name, rate in rates.items()}
    for members in strong_components(reverse(feels)):
        at_rest = Substitution({name: symbol(limits[name]) for name in rates if name not in members})
        own = {name: at_rest(rates[name]) for name in members}
        slopes = case.context.jacobian(own.values(), members)
        linear = all(case.context.is_constant(slope) for row in slopes for slope in row)
        stages.append(Stage(tuple(members), None if linear else integral_function(case, own)))
    return tuple(stages)
