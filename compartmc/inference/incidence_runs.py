"""Quantities of an incidence, such as peak(incidence(infection)), at many sets of values.

The compiled solvers cannot watch a count that reaches back in time. So the runs are read on a grid, and a peak is found
by reading them again on ever finer grids about each run's highest point.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..algebra.expression import TIME, ZERO, Expr
from ..compiler.numeric.functions import Array
from ..compiler.system import System
from ..simulation.counters import with_counters
from ..simulation.ensemble import Batch
from ..simulation.execution import Execution
from ..simulation.incidence import UNIT, gained, incidences, unit_before
from ..simulation.native_runs import Chunk
from ..simulation.steppers import Solver
from .formulas import Varied

Solve = Callable[[Batch, Array, Execution], Iterator[tuple[slice, Chunk]]]
"""Gives each chunk of a batch's runs at these inputs, with the rows that it is for."""

_FEWEST_STEPS, _MOST_STEPS = 1000, 200_000
"""Of the first grid, whose steps are also no longer than half the interval of an incidence."""
_POINTS, _ZOOMS = 17, 6
"""Each zoom narrows the search to the two gaps beside the highest of its points: an eighth of the width."""
_BLOCK = 64
"""The runs that are solved together in a zoom. All of them are read at the points of each."""


@dataclass(frozen=True, eq=False)
class IncidenceRuns:
    """An expression in states, parameters and incidences, along the run at each row of `inputs`."""

    model: System
    expr: Expr
    varied: Varied
    inputs: Array
    solve: Solve
    execution: Execution

    @cached_property
    def _counted(self) -> System:
        return with_counters(self.model, incidences(self.model, [self.expr]))

    def _batch(self, times: Array, runs: int) -> Batch:
        starts = dict.fromkeys(self._counted.states[len(self.model.states) :], ZERO)
        return Batch(self._counted, self.varied.names, times, Solver(rtol=1e-10), runs, starts=starts)

    def at(self, time: float) -> Array:
        """Its value in each run at one time."""
        found = np.empty(len(self.inputs))
        for rows, values in self._read(self.inputs, np.array([time]), self.execution):
            found[rows] = values[:, 0]
        return found

    def peaks(self) -> tuple[Array, Array] | None:
        """Its highest value in each run, and the time of that. None where runs made one by one would be faster."""
        start, end = float(self.model.spec.time.start), float(self.model.spec.time.end)
        steps = max(_FEWEST_STEPS, math.ceil(2 * (end - start) / UNIT))
        if steps > _MOST_STEPS or not self._batch(np.array([end]), len(self.inputs)).native:
            return None
        grid = np.linspace(start, end, steps + 1)
        heights, when = np.empty(len(self.inputs)), np.empty(len(self.inputs))
        for rows, values in self._read(self.inputs, grid, self.execution):
            heights[rows], when[rows] = values.max(axis=1), grid[values.argmax(axis=1)]
        solved, gap = np.flatnonzero(np.isfinite(heights)), (end - start) / steps
        if len(solved) < _BLOCK // 2:
            return None
        for _ in range(_ZOOMS):
            in_order = solved[np.argsort(when[solved], kind="stable")]  # so that a block's runs share points
            for block in np.array_split(in_order, math.ceil(len(solved) / _BLOCK)):
                points = np.clip(when[block, None] + np.linspace(-gap, gap, _POINTS), start, end)
                heights[block], when[block] = self._highest(self.inputs[block], points)
            gap /= (_POINTS - 1) / 2
        return heights, np.where(np.isfinite(heights), when, np.nan)

    def _highest(self, inputs: Array, points: Array) -> tuple[Array, Array]:
        """Each run's highest value at its own row of `points`, and the point at which it has that."""
        values = np.empty(points.shape)
        quietly = replace(self.execution, client=None, progress=None)
        for rows, found in self._read(inputs, points, quietly):
            values[rows] = found
        return values.max(axis=1), points[np.arange(len(points)), values.argmax(axis=1)]

    def _read(self, inputs: Array, times: Array, execution: Execution) -> Iterator[tuple[slice, Array]]:
        """Chunks of its values by run and time. `times` is one row for all of the runs, or has a row for each."""
        openings = unit_before(times, float(self.model.spec.time.start))
        grid, states = np.union1d(times, openings), self._counted.states
        shape = (len(inputs), times.shape[-1])
        now, before = (np.broadcast_to(np.searchsorted(grid, each), shape) for each in (times, openings))
        for rows, chunk in self.solve(self._batch(grid, len(inputs)), inputs, execution):
            runs, known = np.arange(len(chunk.values))[:, None], {TIME.name: grid[now[rows]].ravel()}
            for k, name in enumerate(states):
                if name in self.expr.symbols:
                    column = chunk.values[runs, now[rows], k]
                    if k >= len(self.model.states):
                        column = gained(column, chunk.values[runs, before[rows], k])
                    known[name] = column.ravel()
            (values,) = self.varied.evaluate([self.expr], np.repeat(inputs[rows], shape[1], axis=0), known)
            yield rows, values.reshape(-1, shape[1])
