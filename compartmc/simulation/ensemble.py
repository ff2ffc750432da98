"""Many deterministic runs of one model."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..algebra.evaluation import to_float
from ..algebra.expression import TIME, Expr, symbol, walk
from ..compiler.numeric.functions import Array
from ..compiler.numeric.tape import on_arrays
from ..compiler.system import System
from ..diagnostics import ComputationError, SpecError
from ..model import initial
from .execution import Execution
from .native import loader, runtime
from .native.generate import Layout, explicit_source, implicit_source
from .ode import Integrator
from .peaks import Peaks
from .steppers import Solver

MAX_NATIVE_STATES = 400
_MAX_NATIVE_NODES = 30_000
_SMALL_JOB = 32
"""Fewer runs than this do not repay loading Numba."""
_PYTHON = threading.Lock()
"""Some of SciPy's solvers keep global state."""

REASONS = {
    runtime.UNDEFINED: "the solution blows up, or a rate is undefined",
    runtime.NEGATIVE: "a compartment goes negative",
    runtime.BAD_EVENT: "an event overdraws a compartment or leaves a parameter's range",
    runtime.CHATTERING: "events chatter",
    runtime.TOO_LONG: "the solver took too many steps",
}


@dataclass(frozen=True)
class Chunk:
    """Some runs. A failed one has NaN throughout, and its reason in `failures` under its place in the chunk."""

    values: Array
    peaks: Array
    """For each run and watched state, the highest value and its time."""
    failures: dict[int, str]


def fits_native(system: System) -> bool:
    return len(system.states) <= MAX_NATIVE_STATES and sum(1 for _ in walk(system.rhs.values())) <= _MAX_NATIVE_NODES


@dataclass(frozen=True, eq=False)
class Batch:
    """What the runs of a job share. Calling it with the `varied` parameters' columns solves a chunk.

    `starts` gives the initial value of each state that the spec does not declare.
    """

    system: System
    varied: tuple[str, ...]
    times: Array
    solver: Solver
    runs: int
    watched: tuple[str, ...] = ()
    starts: Mapping[str, Expr] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @cached_property
    def _integrator(self) -> Integrator:
        return Integrator(self.system, self.solver)

    @cached_property
    def _inputs(self) -> list[Expr]:
        """The initial states and the parameters, in the varied parameters."""
        spec, system = self.system.spec, self.system
        spec.require({*system.parameters, *map(initial, spec.compartments)}, "simulation")
        states = [self.starts.get(name) or spec.resolved.follow(symbol(initial(name))) for name in system.states]
        return [*states, *map(spec.first_value, system.parameters)]

    @cached_property
    def _layout(self) -> Layout:
        own = zip(self.system.parameters, self._inputs[len(self.system.states) :])
        return Layout(self.system, frozenset(name for name, value in own if not value.symbols.isdisjoint(self.varied)))

    @cached_property
    def _source(self) -> str:
        return explicit_source(self._layout)

    @cached_property
    def native(self) -> bool:
        """It depends on the job alone and not on the cache, so that a job's digits are the same every time."""
        events = self._integrator.events
        possible = self.solver.method == "auto" and not any(map(events.moves_breaks, self.system.events))
        return possible and self.runs >= _SMALL_JOB and fits_native(self.system)

    def chunks(
        self, inputs: Callable[[int, int], Array], execution: Execution, into: Array | None = None
    ) -> Iterator[Chunk]:
        """`inputs` gives the varied parameters of the runs from one place to another, a row each."""
        size = max(1, min(2048, 2**21 // (len(self.times) * len(self.system.states)))) if self.native else 4
        if self.native and not execution.client:
            loader.load(loader.kernel("explicit")), loader.load(self._source)  # here, where Ctrl-C can stop it
        local = into is not None and not execution.client
        parts = (
            (
                min(size, self.runs - k),
                (inputs(k, min(k + size, self.runs)), into[k : k + size] if local and into is not None else None),
            )
            for k in range(0, self.runs, size)
        )
        for k, chunk in enumerate(execution.map(self, parts, self.runs)):
            if into is not None and not local:
                into[k * size : (k + 1) * size] = chunk.values
            yield chunk

    def __call__(self, part: tuple[Array, Array | None], stop: Any) -> Chunk:
        (given, into), system, n = part, self.system, len(self.system.states)
        needed = frozenset().union(*[expr.symbols for expr in self._inputs]).difference(self.varied)
        known = {name: to_float(system.spec.values[name]) for name in needed} | dict(zip(self.varied, given.T))
        inputs = np.array(on_arrays(self._inputs, known, (len(given),))).T
        values = np.empty((len(given), len(self.times), n)) if into is None else into
        chunk = Chunk(values, np.full((len(given), len(self.watched), 2), -np.inf), {})
        declared = len(system.spec.compartments)
        for k in np.flatnonzero(~np.isfinite(inputs).all(axis=1) | (inputs[:, :declared] < 0).any(axis=1)).tolist():
            chunk.failures[k] = "an initial value is negative, or a value is undefined"
        for k in self._natively(inputs, chunk, stop) if self.native else range(len(given)):
            if k not in chunk.failures and not stop[0]:
                self._in_python(k, inputs[k], chunk)
        failed = list(chunk.failures)
        values[failed], chunk.peaks[failed] = np.nan, np.nan
        return chunk

    def _in_python(self, k: int, inputs: Array, chunk: Chunk) -> None:
        n, columns = len(self.system.states), [self.system.states.index(name) for name in self.watched]
        peaks = Peaks(len(columns), lambda step, times: step(times)[:, columns])
        try:
            with _PYTHON:
                start = float(self.system.spec.time.start)
                chunk.values[k] = self._integrator.sample(
                    inputs[:n], inputs[n:], start, self.times, peaks if columns else None
                )
                chunk.peaks[k] = np.column_stack(peaks.result())
        except (ComputationError, SpecError) as error:
            chunk.failures[k] = (
                error.diagnostic if isinstance(error, ComputationError) else error.diagnostics[0]
            ).message

    @cached_property
    def _plans(self) -> dict[bytes, tuple[Array, Any]]:
        return {}

    def _stops(self, inputs: Array, chunk: Chunk) -> tuple[Any, Array, Any]:
        """One plan for each distinct set of the values that time the events and the breaks."""
        events, n, span = (
            self._integrator.events,
            len(self.system.states),
            (float(self.system.spec.time.start), self.times[-1]),
        )
        timing = inputs[:, [n + k for k, name in enumerate(self.system.parameters) if name in events.timing]]
        same = (timing == timing[0]).all()
        firsts, which = ([0], np.zeros(len(inputs), dtype=int)) if same else np.unique(timing, True, True, axis=0)[1:]
        plans = []
        for j, k in enumerate(firsts):
            try:
                plans.append(
                    self._plans.get(key := timing[k].tobytes()) or events.plan(inputs[k, :n], inputs[k, n:], *span)
                )
                if same:
                    self._plans[key] = plans[-1]
            except SpecError as error:
                plans.append((np.empty(0), np.empty(0, dtype=np.int64)))
                chunk.failures.update(dict.fromkeys(np.flatnonzero(which == j).tolist(), error.diagnostics[0].message))
        edges = np.cumsum([0, *(len(times) for times, _ in plans)])
        places = np.column_stack([edges[:-1], edges[1:]])[np.ravel(which)]
        return places, np.concatenate([times for times, _ in plans]), np.concatenate([kinds for _, kinds in plans])

    @cached_property
    def _groups(self) -> Any:
        found = {name: g for g, group in enumerate(self._integrator._groups, 1) for name in group}
        return np.array([found.get(name, 0) for name in self.system.states], dtype=np.int64)

    @cached_property
    def _implicit(self) -> tuple[Any, Any]:
        source, places = implicit_source(self._layout)
        return loader.load(source).scalar.address, places

    def _natively(self, inputs: Array, chunk: Chunk, stop: Any) -> Sequence[int]:
        """Gives the runs that are left to Python: the deepest troughs, and stiff runs that need a look inside steps."""
        system, layout, solver, n = self.system, self._layout, self.solver, len(self.system.states)
        column = {name: n + k for k, name in enumerate(system.parameters)}
        starts = np.full((len(inputs), len(layout.slots)), float(system.spec.time.start))
        starts[:, :-1] = inputs[:, [*range(n), *map(column.__getitem__, layout.own)]]
        shared = inputs[0, [column[name] for name in layout.shared]].copy()
        atols = np.full(len(inputs), solver.atol or 0.0)
        if not solver.atol:
            smallest = np.where(inputs.T[:n] > 0, inputs.T[:n], np.inf).min(axis=0)
            atols += solver.rtol * 1e-2 * np.where(np.isinf(smallest), 1, smallest)
        plans, stops, actions = self._stops(inputs, chunk)
        status = np.zeros(len(inputs), dtype=np.int64)
        status[list(chunk.failures)] = runtime.STOPPED
        model, watched = (
            loader.load(self._source),
            np.array([system.states.index(n) for n in self.watched], dtype=np.int64),
        )
        loader.load(loader.kernel("explicit")).run(
            model.lanes.address,
            model.scalar.address,
            starts,
            shared,
            self.times,
            plans,
            stops,
            actions,
            layout.triggered,
            layout.limits,
            self._groups,
            solver.rtol,
            atols,
            watched,
            chunk.values,
            chunk.peaks,
            status,
            TIME.name in system.symbols,
        )
        for k in np.flatnonzero(status == runtime.STIFF) if not self.watched and not len(layout.triggered) else ():
            own = slice(*plans[k])
            status[k] = (
                runtime.STOPPED
                if stop[0]
                else loader.load(loader.kernel("implicit")).run(
                    *self._implicit,
                    starts[k],
                    shared,
                    self.times,
                    stops[own],
                    actions[own],
                    layout.limits,
                    self._groups,
                    solver.rtol,
                    atols[k],
                    chunk.values[k],
                )
            )
        chunk.failures.update((k, REASONS[status[k]]) for k in np.flatnonzero(status).tolist() if status[k] in REASONS)
        return np.flatnonzero((status == runtime.STIFF) | (status == runtime.DEEP)).tolist()
