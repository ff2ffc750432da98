"""Finding the floors under the populations, which keep limit sets away from the states where one is empty."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from ....algebra.calculus import substitute
from ....algebra.expression import ZERO, Expr, add, symbol
from ....checker import Rejected
from ....checker.method import Goal
from ....checker.methods.absorbing_set import AbsorbingSet
from ....checker.methods.extinction import Extinction
from ....checker.methods.persistence import Persistence, transmission_cycles
from ....checker.population_floors import PopulationFloor, check_floor, held_by_bounds, vanishing_denominators
from ....checker.whole_orbits import Group
from ..case import Case
from ..growth import Monomial, majorant, net_flows
from ..populations import bounded_region
from ..search import Search


def candidates(search: Search, goal: Goal) -> Iterator[Persistence]:
    case = search.case
    cycles = transmission_cycles(case.context)
    boundedness = search.prove("boundedness").certificate
    region = search.once(bounded_region)
    absorbing = boundedness if isinstance(boundedness, AbsorbingSet) else None
    floors = _floors(case, held_by_bounds(case.context, region.bounds))
    certificate = Persistence(search.prove("well_posed").certificate, region, floors, absorbing_set=absorbing)
    yield certificate
    if len(cycles) > 1:
        for comparison in search.proof_by(Extinction, "disease_free_global"):
            yield replace(certificate, comparison=comparison)


def _floors(case: Case, held: Sequence[Group]) -> tuple[PopulationFloor, ...]:
    """Floors for the denominators that need one, and for the populations that have no steady source."""
    groups, found = list(held), []

    def attempt(floor: PopulationFloor) -> bool:
        with suppress(Rejected), case.context.effort():
            groups.append(check_floor(case.context, floor, groups))
            found.append(floor)
            return True
        return False

    populations = [_sum(members) for members in case.system.populations]
    for divisor in vanishing_denominators(case.context, groups):
        own = _sum([name for name in case.states if name in divisor.symbols])
        for total in dict.fromkeys([own, *(each for each in populations if each.symbols <= own.symbols)]):
            if divisor in vanishing_denominators(case.context, groups):
                floor = _with_source(case, total)
                if not attempt(floor) and floor.decay is not ZERO:
                    attempt(replace(floor, decay=ZERO))
    state = case.disease_free or {}
    for members in case.system.populations:
        healthy = [name for name in members if state[name] is not ZERO]
        if healthy and _source(case, _sum(members)) is ZERO and not any(group <= set(members) for group in groups):
            for total in dict.fromkeys([_sum(members), _sum(healthy)]):
                if attempt(PopulationFloor(total)):
                    break
    return tuple(found)


def _sum(names: Sequence[str]) -> Expr:
    return add(*map(symbol, names))


def _source(case: Case, total: Expr) -> Expr:
    """What flows into the total when every compartment is empty."""
    parts = []
    for rate in net_flows(case, total):
        with suppress(ZeroDivisionError):
            left = substitute(rate, dict.fromkeys(case.states, ZERO))
            parts.append(case.tidy(case.signs.without_zero_powers(case.field(left))))
    return add(*parts)


def _with_source(case: Case, total: Expr) -> PopulationFloor:
    """The decay is the sum of the rates at which members are lost. With no source, the floor rests on growth."""
    source = _source(case, total)
    if source is ZERO:
        return PopulationFloor(total)
    losses = []
    for rate in net_flows(case, total):
        for coefficient, powers in majorant(case, -rate):
            member = next((atom for atom in powers if atom.name in total.symbols), None)
            if member:
                losses.append(Monomial(coefficient / member, powers).expr)
    return PopulationFloor(total, source, add(*dict.fromkeys(losses)))
