"""Populations that have no steady size, and are therefore analysed in proportions.

If births and deaths are both proportional to a population's size N, and do not balance, N grows or shrinks for ever
and no disease-free equilibrium exists. Where the equations are homogeneous of degree 1, f(c x) = c f(x), the shares
x/N obey equations of their own, which do have one (Busenberg and van den Driessche, J. Math. Biol. 28, 1990).
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from ..compiler.conservation import conservation_laws
from ..compiler.coordinates.proportions import scales_with
from ..compiler.system import System


@dataclass(frozen=True)
class Scaling:
    population: list[str]
    """The compartments whose total is N."""
    divided: list[str]
    """The states that are divided by N: the population, and any reservoir that grows with it."""


def drifting_populations(system: System, healthy: System, infected: Collection[str], most: int) -> list[Scaling]:
    """How to scale `system`, whose part without infection is `healthy`. Empty if nothing drifts, or no scaling works.

    Each population is scaled by its own size if the equations allow that and there are at `most` so many. Failing
    that, all of them are scaled by their joint size.
    """
    sick = set(infected)
    steady = {name for law in conservation_laws(healthy, system.spec.values) for name in law}
    hosts = [group for group in system.populations if not sick.issuperset(group)]
    drifting = [group for group in hosts if steady.isdisjoint(group)]
    if not drifting:
        return []
    if len(drifting) <= most and all(scales_with(system, group) for group in drifting):
        return [Scaling(group, group) for group in drifting]
    if len(drifting) == len(hosts) and scales_with(system, system.states):
        reservoirs = {name for group in system.populations if sick.issuperset(group) for name in group}
        return [Scaling([name for name in system.states if name not in reservoirs], list(system.states))]
    return []
