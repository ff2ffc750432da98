"""The outputs that need a simulation, at many sets of values: each set is one run of an ensemble."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..algebra.calculus import derivative, substitute
from ..algebra.expression import TIME, ZERO, Expr, add, split_coefficient, symbol
from ..compiler.numeric.functions import Array
from ..compiler.system import System
from ..diagnostics import ComputationError, SpecError
from ..model import Flow, Measure, Override, Quantity, initial
from ..simulation.counters import with_counters
from ..simulation.ensemble import Batch
from ..simulation.execution import Execution
from ..simulation.grid import output_times
from ..simulation.incidence import incidences
from ..simulation.native_runs import Chunk
from ..simulation.run_quantities import SIMULATED
from ..simulation.steppers import Solver
from .ensemble_columns import Columns
from .formulas import Varied
from .incidence_runs import IncidenceRuns


class _Reading(NamedTuple):
    """An expression in the states, to be worked out at one time of each run."""

    expr: Expr
    time: float


@dataclass
class _Request:
    """What to ask of an ensemble. `readings` and `watched` are by the label of the quantity that each one gives."""

    system: System
    """The model, with any states that are added to count a flow or to follow a total."""
    readings: dict[str, _Reading] = field(default_factory=dict)
    watched: dict[str, str] = field(default_factory=dict)
    """The state whose peak is wanted."""
    starts: dict[str, Expr] = field(default_factory=dict)
    """The initial value of each added state."""


class Runs:
    """Solves a model at rows of values of the varied parameters. A run that fails gives NaN."""

    def __init__(self, system: System, varied: Varied, execution: Execution) -> None:
        self._system, self._varied, self._execution = system, varied, execution
        self._spec = varied.spec
        self._changing = {name for event in system.events for name in event.updates}.difference(system.states)
        """The parameters that events change."""
        self.failure: ComputationError | None = None
        """Why the first failed run failed."""

    def quantities(self, asked: Mapping[str, Quantity], inputs: Array) -> dict[str, Array]:
        """By label, a value at each row for those of the quantities that one ensemble can give."""
        return self._of_incidences(asked, inputs) | self._of_states(asked, inputs)

    def _of_incidences(self, asked: Mapping[str, Quantity], inputs: Array) -> dict[str, Array]:
        """Those whose expression holds an incidence, and no parameter that events change."""
        found: dict[str, Array] = {}
        peaks: dict[Expr, tuple[Array, Array] | None] = {}
        for label, quantity in asked.items():
            if quantity.kind not in SIMULATED or quantity.kind == "total":
                continue
            expr = self._spec.expand(quantity.arguments[0])
            if not incidences(self._system, [expr]) or not self._changing.isdisjoint(expr.symbols):
                continue
            runs = IncidenceRuns(self._system, expr, self._varied, inputs, self._solve, self._execution)
            if quantity.kind in ("value", "final"):
                time = quantity.arguments[1].value if quantity.kind == "value" else self._spec.time.end
                found[label] = runs.at(output_times(self._spec.time, [float(time)], None, None)[0])
                continue
            if expr not in peaks:
                peaks[expr] = runs.peaks()
            peak = peaks[expr]
            if peak:
                heights, when = peak
                found[label] = when if quantity.kind == "peak_time" else heights
        return found

    def _of_states(self, asked: Mapping[str, Quantity], inputs: Array) -> dict[str, Array]:
        request = self._request(asked)
        if not request.readings and not request.watched:
            return {}
        system, time = request.system, self._spec.time
        moments = {reading.time for reading in request.readings.values()}
        if request.watched:
            moments.add(float(time.end))
        ordered = sorted(moments)
        times, watched = output_times(time, ordered, None, None), tuple(request.watched.values())
        batch = Batch(system, self._varied.names, times, Solver(rtol=1e-9), len(inputs), watched, request.starts)
        found = {label: np.empty(len(inputs)) for label in (*request.readings, *request.watched)}
        for rows, chunk in self._solve(batch, inputs, self._execution):
            for label, reading in request.readings.items():
                state = dict(zip(system.states, chunk.values[:, ordered.index(reading.time)].T))
                known = state | {TIME.name: reading.time}
                found[label][rows] = self._varied.evaluate([reading.expr], inputs[rows], known)[0]
            for k, label in enumerate(request.watched):
                heights, when = chunk.peaks[:, k].T
                found[label][rows] = when if asked[label].kind == "peak_time" else heights
        return found

    def _request(self, asked: Mapping[str, Quantity]) -> _Request:
        """Leaves out what reads a parameter that events change, and the peak of anything but a total of states."""
        spec, request, end = self._spec, _Request(self._system), float(self._spec.time.end)
        for label, quantity in asked.items():
            if quantity.kind not in SIMULATED:
                continue
            if quantity.kind == "total":
                flows = [flow for flow in request.system.flows if flow.name == quantity.arguments[0].name]
                request.system = with_counters(request.system, {label: flows})
                request.readings[label] = _Reading(symbol(label), end)
                request.starts[label] = ZERO
                continue
            expr = spec.expand(quantity.arguments[0])
            if not self._changing.isdisjoint(expr.symbols) or incidences(self._system, [expr]):
                continue
            if quantity.kind == "value":
                request.readings[label] = _Reading(expr, float(quantity.arguments[1].value))
            elif quantity.kind == "final":
                request.readings[label] = _Reading(expr, end)
            elif _is_state(request.system, expr):
                request.watched[label] = expr.name
            elif _is_weighted_total(request.system, expr):
                request.system = _with_total(request.system, label, expr)
                request.watched[label] = label
                at_start = substitute(expr, {name: symbol(initial(name)) for name in expr.symbols})
                request.starts[label] = spec.resolved.follow(at_start)
        if request.watched:  # a peak is over the spec's own time, so the runs must not go on past its end
            request.readings = {label: each for label, each in request.readings.items() if each.time <= spec.time.end}
        return request

    def curves(self, measures: Sequence[Measure], inputs: Array, times: Array) -> Array:
        """The measures along each run, indexed by row, time and measure."""
        for measure in measures:
            is_single = any(quantity.kind != "incidence" for quantity in measure.quantities.values())
            if is_single or not self._changing.isdisjoint(self._spec.expand(measure.value).symbols):
                remedy = "ask for curves of compartments and for single quantities in separate sweeps"
                raise SpecError.of("E501", "this output cannot be one of a family of curves", measure.span, remedy)
        curves = np.empty((len(inputs), len(times), len(measures)))
        columns, solver = Columns(self._system, self._varied, measures, times), Solver(rtol=1e-9)
        batch = Batch(columns.system, self._varied.names, columns.times, solver, len(inputs), starts=columns.starts)
        for rows, chunk in self._solve(batch, inputs, self._execution):
            curves[rows] = columns(chunk.values, inputs[rows])[:, :, len(self._system.states) :]
        return curves

    def _solve(self, batch: Batch, inputs: Array, execution: Execution) -> Iterator[tuple[slice, Chunk]]:
        """Each chunk of runs, with the rows of the inputs that it is for."""
        done = 0
        for chunk in batch.chunks(lambda start, end: inputs[start:end], execution):
            yield slice(done, done + len(chunk.values)), chunk
            done += len(chunk.values)
            if chunk.failures and not self.failure:
                reason = next(iter(chunk.failures.values()))
                self.failure = ComputationError("E601", f"a run failed: {reason}")


def _is_state(system: System, expr: Expr) -> bool:
    return expr.op == "symbol" and expr.name in system.states


def _is_weighted_total(system: System, expr: Expr) -> bool:
    """Whether it is a sum of states, each times a positive number."""
    terms = map(split_coefficient, expr.terms)
    return all(weight.value > 0 and _is_state(system, factor) for weight, factor in terms)


def _with_total(system: System, name: str, total: Expr) -> System:
    """With a state that equals a weighted total of others, so that a solver can watch it."""
    rate = add(*[derivative(total, each) * system.rhs[each] for each in system.states if each in total.symbols])
    span = next(iter(system.spec.compartments.values())).span
    events = [
        replace(e, assignments=(*e.assignments, Override(name, substitute(total, e.updates)))) for e in system.events
    ]
    return replace(with_counters(system, {name: [Flow((), (), rate, span)]}), events=tuple(events))
