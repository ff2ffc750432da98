"""Extra columns of many runs at once: expressions in the states, and the totals and incidences of flows."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..algebra.expression import TIME, ZERO
from ..compiler.numeric.functions import Array
from ..compiler.system import System
from ..diagnostics import SpecError, listed
from ..model import Measure
from ..simulation.counters import with_counters
from ..simulation.incidence import by_interval, incidences, with_opening
from .formulas import Varied


class Columns:
    """Solve `system` at `times` from `starts`. Calling this on a chunk of those runs then gives the rows to report."""

    def __init__(self, system: System, varied: Varied, measures: Sequence[Measure], times: Array) -> None:
        self._varied, self._reported, self._size = varied, times, len(system.states)
        self._exprs = [system.spec.expand(measure.value) for measure in measures]
        changing = {name for event in system.events for name in event.updates}.difference(system.states)
        counted = {}
        for measure, expr in zip(measures, self._exprs):
            for label, quantity in measure.quantities.items():
                if quantity.kind not in ("total", "incidence"):
                    remedy = "a column of many runs is an expression, incidence(FLOW) or total(FLOW)"
                    raise SpecError.of("E501", f"'{quantity.kind}' cannot be a column here", measure.span, remedy)
                counted[label] = [flow for flow in system.flows if flow.name == quantity.arguments[0].name]
            if not changing.isdisjoint(expr.symbols):
                message = (
                    f"a column of many runs cannot use {listed(sorted(changing & expr.symbols))}, which events change"
                )
                raise SpecError.of("E501", message, measure.span, "for a flow, name it and ask for incidence(NAME)")
        self.counted = counted
        """The flows of each counter that `system` has after the compartments."""
        self.system = with_counters(system, counted) if counted else system
        self.starts = dict.fromkeys(counted, ZERO)
        self._incidences = [self.system.states.index(label) for label in incidences(system, self._exprs)]
        self.times = with_opening(times, float(system.spec.time.start)) if self._incidences else times

    def __call__(self, values: Array, inputs: Array) -> Array:
        """The compartments and then the measures, by run, time and column. `inputs` has a row for each run."""
        if not self._exprs:
            return values
        if self._incidences:
            values = by_interval(values, self._incidences)
        runs, count, size = values.shape  # each time of each run becomes a row of its own
        known = dict(zip(self.system.states, values.reshape(-1, size).T))
        known[TIME.name] = np.tile(self._reported, runs)
        found = self._varied.evaluate(self._exprs, np.repeat(inputs, count, axis=0), known)
        columns = np.column_stack(found).reshape(runs, count, -1)
        columns[np.isnan(values[:, 0, 0])] = np.nan  # a run that failed
        return np.concatenate([values[:, :, : self._size], columns], axis=2)
