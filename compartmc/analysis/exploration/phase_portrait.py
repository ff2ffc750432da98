"""Runs from several starts, for a phase portrait."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...algebra.expression import symbol
from ...compiler.numeric.functions import Array, Function, floats
from ...diagnostics import SpecError, suggest
from ...model import families, initial
from ...simulation.ode import Integrator
from ...simulation.steppers import Solver
from ..study import Study

MAX_STARTS = 200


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
    """The other starts lie round the edge of what the population allows, and keep its size."""
    system, states = study.compiled.system, study.compiled.system.states
    members = families(states) | {name: [name] for name in states}
    for name in names:
        if name not in members:
            raise SpecError.of("E201", f"unknown compartment '{name}'", remedy=suggest(name, members))
    axes = np.array([np.isin(states, members[name]) for name in names])
    if (axes[0] & axes[1]).any() or not 1 <= starts <= MAX_STARTS:
        raise SpecError.of(
            "E001", f"a phase portrait needs two different compartments, and from 1 to {MAX_STARTS} starts"
        )
    integrator = Integrator(system, Solver(rtol=1e-7))
    (y, p), start = integrator.inputs(), float(study.spec.time.start)
    homes = [
        np.isin(states, [n for group in system.populations if set(group) & set(members[name]) for n in group])
        for name in names
    ]
    together, points = bool((homes[0] & homes[1]).any()), [y]
    for k in range(1, starts):
        share, depth = k / starts, (0.98, 0.45)[k % 2 == 0]
        points.append(moved := y.copy())
        for home, axis, part in zip(homes, axes, (depth * share, depth * (1 - share))):
            moved[axis] = part * (y[home].sum() or 1) / axis.sum()
        for home in homes[: 2 - together]:
            rest = home & ~axes.any(axis=0)
            rest = (
                rest & ~np.isin(states, study.infected.names)
                if (rest & ~np.isin(states, study.infected.names)).any()
                else rest
            )
            left = (y[home].sum() or 1) - moved[home & ~rest].sum()
            moved[rest if rest.any() else home & axes[0]] = (
                max(left, 0) / rest.sum() if rest.any() else moved[home & axes[0]] + left / axes[0].sum()
            )
    points = [_under_ceilings(point, study, p) for point in points]
    paths = []
    for point in points:
        steps = integrator.steps(point, p, start, end)
        paths.append(np.concatenate([step(np.linspace(step.start, step.end, 3)) for step in steps]) @ axes.T)
    setting, found = study.setting, []
    if (
        setting.autonomous
        and not setting.proportions
        and set(setting.running_totals).isdisjoint(members[names[0]] + members[names[1]])
    ):
        for state in (*study.disease_free, *study.endemic.equilibria):
            if state.values:
                found.append(
                    (
                        axes @ floats(dict.fromkeys(states, Fraction(0)) | setting.as_written(state.values), states),
                        state.local or "undecided",
                    )
                )
    return Portrait(names, paths, found)
