"""Runs from several starts, for a phase portrait."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ...algebra.expression import symbol
from ...compiler.numeric.functions import Array, Function, floats
from ...diagnostics import SpecError, suggest
from ...model import families, initial
from ...simulation.ode import Integrator
from ...simulation.steppers import Solver
from ..study import Study

Mask = NDArray[np.bool_]
"""Which of the states belong to something."""

MAX_STARTS = 200
_OUTER, _INNER = 0.98, 0.45
"""The shares of the population that alternate starts put into the two axes."""


@dataclass(frozen=True)
class Portrait:
    """Each path and each equilibrium in the two coordinates. The first path is from the spec's own start."""

    names: tuple[str, str]
    paths: list[Array]
    equilibria: list[tuple[Array, str]]


def _under_ceilings(start: Array, study: Study, p: Array) -> Array:
    """A start with each total put right, and shrunk towards the spec's own until no eliminated class is negative."""
    system, coordinates = study.compiled.system, study.in_flow_coordinates.coordinates
    if not coordinates.written:
        return start
    own = floats(study.spec.values, [initial(name) for name in system.states])
    exact = {
        name: total for name, total in coordinates.totals.items() if total.symbols.isdisjoint(coordinates.restored)
    }
    completed = Function([exact.get(name, symbol(name)) for name in system.states], system.states, system.parameters)
    slacks = Function(list(coordinates.restored.values()), system.states, system.parameters)
    start = completed(0, start, p)
    before, after = slacks(0, own, p), slacks(0, start, p)
    share = min([1.0, *(room / (room - left) for room, left in zip(before, after) if left < 0)])
    return np.asarray(own + share * (start - own))


def portrait(study: Study, names: tuple[str, str], starts: int, end: float) -> Portrait:
    """Runs from the spec's own start, and from others that lie round the edge of what the population allows."""
    system, states = study.compiled.system, study.compiled.system.states
    members = families(states) | {name: [name] for name in states}
    for name in names:
        if name not in members:
            raise SpecError.of("E201", f"unknown compartment '{name}'", remedy=suggest(name, members))
    axes = np.array([np.isin(states, members[name]) for name in names])
    if (axes[0] & axes[1]).any() or not 1 <= starts <= MAX_STARTS:
        message = f"a phase portrait needs two different compartments, and from 1 to {MAX_STARTS} starts"
        raise SpecError.of("E001", message)
    integrator = Integrator(system, Solver(rtol=1e-7))
    y, p = integrator.inputs()
    populations = [
        np.isin(states, [n for group in system.populations if set(group) & set(members[name]) for n in group])
        for name in names
    ]
    points = [y]
    for k in range(1, starts):
        share, depth = k / starts, _OUTER if k % 2 else _INNER
        points.append(_other_start(study, y, axes, populations, (depth * share, depth * (1 - share))))
    paths = []
    for point in [_under_ceilings(point, study, p) for point in points]:
        steps = integrator.steps(point, p, float(study.spec.time.start), end)
        paths.append(np.concatenate([step(np.linspace(step.start, step.end, 3)) for step in steps]) @ axes.T)
    return Portrait(names, paths, _equilibria(study, axes, [n for name in names for n in members[name]]))


def _other_start(study: Study, y: Array, axes: Mask, populations: list[Mask], shares: tuple[float, float]) -> Array:
    """A state in which each axis holds a share of its population, and each population has the size that it has in `y`.

    Axes and populations are masks over the states. Those left over go evenly to the population's other compartments,
    the uninfected ones if there are any; with no other compartment, they go to the first axis.
    """
    start = y.copy()
    for population, axis, share in zip(populations, axes, shares):
        start[axis] = share * (y[population].sum() or 1) / axis.sum()
    uninfected = ~np.isin(study.compiled.system.states, study.infected.names)
    is_one_population = (populations[0] & populations[1]).any()
    for population in populations[:1] if is_one_population else populations:
        others = population & ~axes.any(axis=0)
        if (others & uninfected).any():
            others = others & uninfected
        left_over = (y[population].sum() or 1) - start[population & ~others].sum()
        if others.any():
            start[others] = max(left_over, 0) / others.sum()
        else:
            start[population & axes[0]] += left_over / axes[0].sum()
    return start


def _equilibria(study: Study, axes: Mask, plotted: list[str]) -> list[tuple[Array, str]]:
    """The place and the stability of each equilibrium. There are none where the plotted amounts never come to rest."""
    setting, states = study.setting, study.compiled.system.states
    if not setting.autonomous or setting.proportions or not set(setting.running_totals).isdisjoint(plotted):
        return []
    found = []
    for equilibrium in (*study.disease_free, *study.endemic.equilibria):
        if equilibrium.values:
            amounts = dict.fromkeys(states, Fraction(0)) | setting.as_written(equilibrium.values)
            found.append((axes @ floats(amounts, states), equilibrium.local or "undecided"))
    return found
