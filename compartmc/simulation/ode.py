"""One deterministic run."""

from __future__ import annotations

import warnings
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..algebra.expression import TIME, walk
from ..compiler.numeric.functions import MAX_DENSE, Array, Function, floats
from ..compiler.system import System
from ..diagnostics import ComputationError, Diagnostic, listed
from ..model import Event, initial
from . import steppers
from .breaks import RESOLUTION
from .events import MAX_FIRINGS, Events, chatter
from .native.firing import CHATTER
from .steppers import Solver
from .troughs import DEEPEST, Troughs, multiplying_groups

MAX_STEPS = 500_000
_MAX_STALLED = 1000
_WINDOW = 15_000
_STIFF_STEPS = 1500


@dataclass(frozen=True)
class Step:
    """A stretch of the solution. Calling it gives the states at times inside, one row each.

    The start of a run and each firing of an event are steps of no length.
    """

    start: float
    end: float
    state: Array
    """At the end."""
    p: Array
    _interpolate: Callable[[Array], Array] | None = None
    _factors: Array | float = 1.0
    event: Event | None = None
    fresh: bool = False
    """Whether the solver started anew here."""

    def __call__(self, times: Array) -> Array:
        if self._interpolate is None:
            return np.tile(self.state, (len(times), 1))
        return np.maximum(self._interpolate(times).T * self._factors, 0)


class Integrator:
    """Solves one system, as often as wanted."""

    def __init__(self, system: System, solver: Solver) -> None:
        self.system, self.solver = system, solver
        self.rhs = system.function
        self.events = Events(system)
        self.warnings: list[Diagnostic] = []

    @cached_property
    def _groups(self) -> list[list[str]]:
        return multiplying_groups(self.system) if self.solver.atol is None and self.solver.method != "rk4" else []

    def inputs(self) -> tuple[Array, Array]:
        """The spec's initial state and parameter values. A counter that the spec does not declare starts at zero."""
        spec = self.system.spec
        spec.require([*self.system.parameters, *map(initial, spec.compartments)], "simulation")
        state = np.array([float(spec.values.get(initial(name), 0)) for name in self.system.states])
        return state, floats(spec.values, self.system.parameters)

    def steps(self, y: Array, p: Array, start: float, end: float) -> Iterator[Step]:
        return _Course(self, y, p, start, end).steps()

    def _check_rates(self, t: float, y: Array, p: Array) -> None:
        if np.isfinite(self.rhs(t, y, p)).all():
            return
        system = self.system
        rates = Function([flow.rate for flow in system.flows], system.states, system.parameters)(t, y, p)
        flow = system.flows[int(np.argmin(np.isfinite(rates)))]
        message = f"the flow {flow.arrow} has no finite value at {TIME.name} = {t:.6g}"
        raise ComputationError(
            "E602", message, flow.span, "look for a division by zero, or a root or log of a negative"
        )

    def _check_signs(self, t: float, y: Array, p: Array, noise: Array) -> None:
        """A state within the solver's error of zero is reported as zero; a clearly negative one ends the run."""
        for k in np.flatnonzero(y < -noise):
            name, system = self.system.states[k], self.system
            leaving = [flow for flow in system.flows if name in flow.change]
            rates = Function([f.rate * f.change[name] for f in leaving], system.states, system.parameters)
            pull = rates(t, np.maximum(y, 0), p)
            if pull.sum() < 0:
                flow = leaving[int(np.argmin(pull))]
                message = f"{name} goes negative near t = {t:.6g}: the flow {flow.arrow} drains it when it is empty"
                raise ComputationError("E603", message, flow.span, f"make this flow vanish with {name}")
            if self.solver.method == "rk4":
                message = f"{name} goes negative at t = {t:.6g}, because the step is too long for this model"
                raise ComputationError("E603", message, remedy="use a smaller --step, or --method auto")

    def _too_slow(self, t: float, count: int) -> ComputationError:
        message, system = f"{count:,} steps reached only t = {t:.6g}", self.system
        for flow in system.flows if self.solver.method != "rk4" else ():
            switches = [node.args[0] for node in walk([flow.rate]) if node.op in ("if", "floor", "mod")]
            if any(not switch.symbols.isdisjoint(system.states) for switch in switches):
                message += f": the flow {flow.arrow} may be switching back and forth"
                return ComputationError("E601", message, flow.span, "use a pair of 'when' events, or a smooth function")
        remedies = {"rk45": "the model may be stiff: use --method auto", "rk4": "use a larger --step"}
        return ComputationError("E601", message, remedy=remedies.get(self.solver.method, "shorten the run"))

    def _failure(self, t: float, y: Array, largest: Array) -> ComputationError:
        worst = int(np.argmax(largest))
        smaller = "use a smaller --step, or --method auto" if self.solver.method == "rk4" else ""
        name = self.system.states[worst]
        if largest[worst] > 1e8 * max(1, float(self.system.spec.values.get(initial(name), 1))):
            message = f"the solution blows up near t = {t:.6g}, where {name} is {y[worst]:.3g}"
            return ComputationError("E601", message, remedy=smaller or f"check the flows into {name}")
        remedy = smaller or "a rate may be undefined or infinite just after this time"
        return ComputationError("E601", f"the solver cannot get past t = {t:.6g}", remedy=remedy)

    def sample(
        self, y: Array, p: Array, start: float, times: Array, watch: Callable[[Step], None] | None = None
    ) -> Array:
        """The states at `times`, which do not decrease and are not before `start`. At an event, the state after it."""
        values, done = np.empty((len(times), len(y))), 0
        near = RESOLUTION * max(abs(start), abs(times[-1]))
        for step in self.steps(y, p, start, float(times[-1])):
            if watch:
                watch(step)
            if step.event:
                done = int(np.searchsorted(times, step.end - near))
            if done < len(times) and times[done] <= step.end + near:
                reached = int(np.searchsorted(times, step.end + near, "right"))
                values[done:reached] = step(np.minimum(times[done:reached], step.end))
                done = reached
        return values


class _Course:
    """One run in progress. `y` is the solver's state, in which a group deep in a trough is scaled up."""

    def __init__(self, integrator: Integrator, y: Array, p: Array, start: float, end: float) -> None:
        self.integrator, self.events = integrator, integrator.events
        self.y, self.p, self.t, self.end, self.length = y.copy(), p, start, end, end - start
        self.solver = solver = integrator.solver
        if solver.method == "rk4" and not solver.step and end > start:
            self.solver = replace(solver, step=self.length / 1000)
        self.atol = solver.atol or solver.rtol * 1e-4 * max(min(y[y > 0], default=1.0), 1e-20)
        self.troughs = Troughs(integrator.system, integrator._groups, solver.rtol, self.atol)
        self.largest, self.count, self.near = np.abs(y), 0, RESOLUTION * max(abs(start), abs(end))
        self.timed = deque(self.events.schedule(y, p, start, end))
        self.breaks = self.events.breaks(p, start, end)
        self.truths = self.events.truths(start, y, p)
        self.fired: list[float] = []
        self.pace = start, 0.0
        self.stalled = 0
        """The steps in a row that were too short to move the time."""

    @property
    def state(self) -> Array:
        return np.maximum(self.y * self.troughs.factors(len(self.y)), 0)

    def steps(self) -> Iterator[Step]:
        yield Step(self.t, self.t, self.state, self.p)
        while True:
            while self.timed and self.timed[0][0] <= self.t:
                yield self._fire(self.timed.popleft()[1])
            yield from self._fire_triggered()
            if self.t >= self.end:
                break
            later = self.breaks[np.searchsorted(self.breaks, self.t, "right") :]
            stop = min(self.end, self.timed[0][0] if self.timed else self.end, *later[:1].tolist())
            if stop - self.t > 4 * self.near:
                yield from self._smooth(stop)
            else:
                yield Step(self.t, stop, self.state, self.p)
                self.t = stop
        if extinct := self.troughs.extinct:
            message = f"{listed(extinct)} fell too low to follow (at most 1e-{DEEPEST}) and was set to zero"
            self.integrator.warnings.append(Diagnostic("W601", message))

    def _fire(self, event: Event) -> Step:
        before = self.state
        after, self.p = self.events.apply(event, self.t, before, self.p)
        self.troughs.jump(self.y, before, after)
        if self.events.moves_breaks(event):
            self.breaks = self.events.breaks(self.p, self.t, self.end)
        return Step(self.t, self.t, self.state, self.p, event=event)

    def _fire_triggered(self) -> Iterator[Step]:
        """One event can turn another's condition true."""
        while self.events.triggered:
            before, self.truths = self.truths, self.events.truths(self.t, self.state, self.p)
            if not (turned := np.flatnonzero(self.truths > before).tolist()):
                return
            self.fired.append(self.t)
            stuck = len(self.fired) > CHATTER and self.t - self.fired[-CHATTER] <= 1e-6 * self.length
            if stuck or len(self.fired) > MAX_FIRINGS:
                raise chatter(self.events.triggered[turned[0]], self.t)
            yield from (self._fire(self.events.triggered[k]) for k in turned)

    def _smooth(self, stop: float) -> Iterator[Step]:
        """Until `stop`, a change in a condition, or a need to start again."""
        integrator, start, p = self.integrator, self.t, self.p
        # Rates are never asked for at a break itself, where they may belong to its other side.
        inside = (start + self.near, stop - self.near) if self.events.switches else (-np.inf, np.inf)
        integrator._check_rates(max(start, inside[0]), self.y, p)
        stepper = steppers.start(
            self.solver, integrator.rhs, p, (start, stop), inside, self.y, self.troughs.reset(self.y)
        )
        factors = self.troughs.factors(len(self.y))
        while stepper.status == "running" and self._advance(stepper):
            if stepper.t == self.t:
                continue
            before, self.t, self.y, dense = self.t, stepper.t, stepper.y.copy(), stepper.dense_output()
            step = Step(before, self.t, self.state, p, dense, factors, fresh=before == start)
            change = self.events.next_change(step, p, (before, self.t), self.truths) if self.events.triggered else None
            if change is not None:
                self.t, self.y = change, dense(np.array([change]))[:, 0].copy()
                step = replace(step, end=change, state=self.state)
            np.maximum(self.largest, self.y, out=self.largest)
            if self.y.min() < 0:
                integrator._check_signs(self.t, self.y, p, 1e3 * (self.atol + self.solver.rtol * self.largest))
            yield step
            if change is not None or self.troughs.due(self.y):
                return

    def _advance(self, stepper: Any) -> bool:
        """False if the run must go on with another method."""
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            try:
                stepper.step()
            except (ValueError, RuntimeError):  # a linear solver met a NaN or a singular matrix
                stepper.status = "failed"
        self.count += 1
        self.stalled = self.stalled + 1 if stepper.t == self.t else 0
        if self.stalled > _MAX_STALLED:
            raise self.integrator._failure(self.t, self.y, self.largest)
        failed = stepper.status == "failed" or not np.isfinite(stepper.y).all()
        if self.solver.method == "auto" and np.abs(self.y).max() < 1e100:
            # LSODA gives up on some sharp starts; a large model starts with an explicit method, which may crawl.
            crawling = (
                len(self.y) > MAX_DENSE
                and self.count % 100 == 0
                and _STIFF_STEPS * (stepper.t - self.t) < self.end - self.t
            )
            if failed or crawling:
                self.solver = replace(self.solver, method="stiff")
                return False
        if failed:
            raise self.integrator._failure(self.t, self.y, self.largest)
        if self.count > MAX_STEPS + 20 * len(self.breaks) or (self.count % _WINDOW == 0 and self._crawls()):
            raise self.integrator._too_slow(self.t, self.count)
        return True

    def _crawls(self) -> bool:
        """Whether the pace of the last steps is far too slow to finish, and is not picking up."""
        (since, before), gone = self.pace, self.t - self.pace[0]
        self.pace = self.t, gone
        return gone < 2 * before and (self.end - since) * _WINDOW > 20 * MAX_STEPS * gone
