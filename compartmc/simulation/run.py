"""A deterministic run from the spec's own values, as one record."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..compiler.numeric.functions import Array
from ..compiler.system import System
from ..diagnostics import Diagnostic
from ..model import Measure, families
from .breaks import RESOLUTION
from .events import Firing
from .grid import check_fits
from .incidence import by_interval, incidences, with_opening
from .ode import Integrator, Step
from .peaks import Peaks
from .steppers import Solver

Column = Callable[[float, Array, Array], float]
"""A function of time, state and parameters."""


@dataclass(frozen=True, eq=False)
class Run:
    """`values` has a row for each time and a column for each compartment; `outputs` has the further columns."""

    integrator: Integrator
    times: Array
    values: Array
    outputs: dict[str, Array]
    warnings: tuple[Diagnostic, ...]
    counts: frozenset[str] = frozenset()
    """The outputs that hold an incidence, and so belong to the interval that ends at each time."""
    firings: tuple[Firing, ...] = ()

    @property
    def system(self) -> System:
        return self.integrator.system

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.system.spec.compartments)

    @cached_property
    def peaks(self) -> dict[str, tuple[float, float]]:
        """The highest value and its time, for each compartment and each grouped name's total.

        Watching for them slows a run, so it is repeated when they are asked for.
        """
        grouped, size = families(self.names), len(self.names)
        starts = np.cumsum([0, *map(len, grouped.values())])[:-1]
        watchers = [(self.names, Peaks(size, lambda step, times: step(times)[:, :size]))]
        if len(grouped) < size:
            totals = Peaks(len(grouped), lambda step, times: np.add.reduceat(step(times)[:, :size], starts, axis=1))
            watchers.append((tuple(grouped), totals))
        y, p = self.integrator.inputs()
        for step in self.integrator.steps(y, p, float(self.system.spec.time.start), float(self.times[-1])):
            for _, watcher in watchers:
                watcher(step)
        return {n: (float(x), float(t)) for names, watcher in watchers for n, x, t in zip(names, *watcher.result())}


def run(
    system: System,
    times: Array,
    solver: Solver,
    columns: Mapping[str, Column] | None = None,
    measures: Sequence[Measure] = (),
) -> Run:
    """Solves the system. Each of `columns` is worked out at each time, with the parameters then in force.

    `measures` are what the columns stand for. A column finds each incidence in its counter's place among the states.
    """
    check_fits(len(times), len(system.states) + len(columns or ()))
    integrator = Integrator(system, solver)
    y, p = integrator.inputs()
    firings: list[Step] = []

    def note_firing(step: Step) -> None:
        if step.event:
            firings.append(step)

    start = float(system.spec.time.start)
    counters = [system.states.index(label) for label in incidences(system, [measure.value for measure in measures])]
    if counters:
        values = by_interval(integrator.sample(y, p, start, with_opening(times, start), note_firing), counters)
    else:
        values = integrator.sample(y, p, start, times, note_firing)
    fired_by = np.searchsorted([step.end for step in firings], times + RESOLUTION * np.abs(times).max(), "right")
    parameters_after = [p, *(step.p for step in firings)]
    outputs = {
        name: np.array([column(t, state, parameters_after[k]) for t, state, k in zip(times, values, fired_by)])
        for name, column in (columns or {}).items()
    }
    counts = frozenset(measure.text for measure in measures if measure.has_incidence)
    fired = tuple(Firing(step.end, step.event) for step in firings if step.event)
    compartments = values[:, : len(system.spec.compartments)]
    return Run(integrator, times, compartments, outputs, tuple(integrator.warnings), counts, fired)
