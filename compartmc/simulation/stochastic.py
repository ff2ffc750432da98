"""Stochastic runs, in chunks that each have their own stream of random numbers."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..compiler.numeric.functions import Array, Function
from ..compiler.system import System
from ..diagnostics import ComputationError, SpecError
from ..model import initial
from .ensemble import REASONS, fits_native
from .execution import Execution
from .native import loader, runtime
from .native.generate import Layout, can_unroll, direct_source, stochastic_source
from .ode import Integrator
from .steppers import Solver

METHODS = ("ssa", "tau")
MAX_STEPS = 1_000_000_000
_SMALL_JOB = 20_000
"""A job of fewer steps than this is done in plain Python, with the same result."""


@dataclass(frozen=True)
class Paths:
    values: Array
    highest: Array
    """Each run's greatest weighted total."""
    steps: int


def check_countable(system: System) -> None:
    spec = system.spec
    spec.require([*system.parameters, *map(initial, spec.compartments)], "simulation")
    for name, compartment in spec.compartments.items():
        value = spec.values[initial(name)]
        if value.denominator != 1 or value > 2**53:
            message = f"a stochastic run counts whole individuals, but {name} starts at {float(value):g}"
            remedy = "for a model in fractions, multiply these by the population, and divide contact rates by it"
            raise SpecError.of("E608", message, compartment.value_span, remedy)
    if not fits_native(system):
        raise SpecError.of(
            "E005", "this model is too large for stochastic runs", remedy="the limit is 400 compartments"
        )
    events = Integrator(system, Solver()).events
    if event := next(filter(events.moves_breaks, system.events), None):
        remedy = "for a stochastic run, set the rate itself in the event"
        raise SpecError.of("E608", "this event moves the time at which a rate switches", event.span, remedy)


@dataclass(frozen=True, eq=False)
class Jumps:
    """Calling it with a chunk's number and size makes that chunk. `weights` define the total that `highest` is of."""

    system: System
    method: str
    times: Array
    runs: int
    seed: int
    weights: Array

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def chunks(self, execution: Execution) -> Iterator[Paths]:
        """Sizes depend on the job alone, so one seed gives one result on any workers."""
        size = max(1, min(self.runs // 32, 512, 2**20 // (len(self.times) * len(self.system.states))))
        parts = ((min(size, self.runs - k), (k // size, min(size, self.runs - k))) for k in range(0, self.runs, size))
        if self.runs * len(self.times) <= 10 * _SMALL_JOB and not all(map(loader.is_loaded, self._sources)):
            small, parts = [], iter(every := list(parts))  # type: ignore[assignment]
            for _, part in every:
                if not (paths := self._run(part, np.zeros(1, dtype=np.int64), _SMALL_JOB // self.runs, native=False)):
                    break
                small.append(paths)
            else:
                return iter(small)
        if not execution.client:
            [*map(loader.load, self._sources)]  # here, where Ctrl-C can stop it
        return execution.map(self, parts, self.runs)

    def __call__(self, part: tuple[int, int], stop: Any) -> Paths:
        if paths := self._run(part, stop, MAX_STEPS, native=True):
            return paths
        remedy = "use --method tau, or look for a population that grows without bound"
        raise ComputationError("E601", f"a run passed the limit of {MAX_STEPS:,} events", remedy=remedy)

    @cached_property
    def _layout(self) -> Layout:
        return Layout(self.system)

    @cached_property
    def _sources(self) -> list[str]:
        if self.method == "ssa" and can_unroll(self.system):
            return [direct_source(self._layout)]
        return [loader.kernel("jumps"), stochastic_source(self._layout)]

    @cached_property
    def _inputs(self) -> tuple[Array, Array, tuple[Any, ...]]:
        system, layout, integrator = self.system, self._layout, Integrator(self.system, Solver())
        (y, p), start = integrator.inputs(), float(system.spec.time.start)
        known = dict(zip(system.parameters, p))
        changes = [(layout.slots[name], count) for flow in system.flows for name, count in flow.change.items()]
        general = (
            np.array(changes, dtype=np.int64).reshape(-1, 2),
            np.cumsum([0, *(len(flow.change) for flow in system.flows)], dtype=np.int64),
            *integrator.events.plan(y, p, start, self.times[-1]),
            layout.triggered,
            layout.limits,
            "t" in system.symbols,
            self.method == "tau",
            np.array([name in system.symbols or bool(len(layout.triggered)) for name in system.states]),
        )
        return (
            np.array([*y, *map(known.__getitem__, layout.own), start]),
            np.array([known[n] for n in layout.shared], dtype=float),
            general,
        )

    def _run(self, part: tuple[int, int], stop: Any, limit: int, *, native: bool) -> Paths | None:
        """None if a run passes the limit of steps."""
        solver, *model = (loader.load(source, native=native) for source in self._sources)
        (start, shared, general), (number, size) = self._inputs, part
        random = np.random.Generator(np.random.SFC64(np.random.SeedSequence(self.seed, spawn_key=(number,))))
        x, values, highest = start.copy(), np.empty((size, len(self.times), len(self.system.states))), np.empty(size)
        more = (model[0].scalar.address, *general) if model else ()
        with np.errstate(all="ignore"):
            status, steps = solver.run(random, x, shared, self.times, self.weights, limit, stop, values, highest, *more)
        if status in REASONS and status != runtime.TOO_LONG:
            raise self._failure(status, x, shared)
        return Paths(values, highest, steps) if status != runtime.TOO_LONG else None

    def _failure(self, status: int, x: Array, shared: Array) -> ComputationError:
        system, layout, n, when = self.system, self._layout, len(self.system.states), f"at t = {x[-1]:.6g}"
        if status in (runtime.BAD_EVENT, runtime.CHATTERING):
            code, event = ("E606", system.events[0]) if status == runtime.BAD_EVENT else ("E607", system.events[-1])
            return ComputationError(code, f"{when} {REASONS[status]}", event.span if len(system.events) == 1 else None)
        function = Function([flow.rate for flow in system.flows], system.states, [*layout.own, *layout.shared])
        rates = function(x[-1], np.maximum(x[:n], 0), np.append(x[n:-1], shared))
        if status == runtime.NEGATIVE:
            name = system.states[int(x[:n].argmin())]
            flow = max(zip(rates, system.flows), key=lambda item: (name in item[1].losers, item[0]))[1]
            message = f"{when} the flow {flow.arrow} fired with too few in {name}"
            return ComputationError("E603", message, flow.span, f"make its rate vanish when {name} cannot supply it")
        worst = int(np.argmin(np.where(np.isfinite(rates), rates, -np.inf)))
        message = (
            f"{when} the flow {system.flows[worst].arrow} has the rate {rates[worst]:.6g}, so it cannot be an event"
        )
        remedy = "write gains and losses as separate flows, each with a rate that is never negative"
        return ComputationError("E608", message, system.flows[worst].span, remedy)
