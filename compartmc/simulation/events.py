"""When events fire, and what they do."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ..algebra.evaluation import decimal, to_float
from ..algebra.expression import ONE, ZERO, Expr, call
from ..compiler.numeric.functions import Array, Function
from ..compiler.system import System
from ..diagnostics import ComputationError, SpecError
from ..model import Event
from .breaks import breaks, switches
from .native.runtime import FIRST_EVENT

MAX_FIRINGS = 100_000


def margin(condition: Expr) -> Expr:
    """Positive where the condition is true and negative where it is false."""
    op, args = condition.op, condition.args
    if op in ("and", "or"):
        return call("min" if op == "and" else "max", *map(margin, args))
    if op == "not":
        return -margin(args[0])
    if op == "!=":
        return call("abs", args[0] - args[1])
    return condition * 2 - ONE if not args else args[0] - args[1] if op[0] == ">" else args[1] - args[0]


class Events:
    def __init__(self, system: System) -> None:
        self.system = system
        self.triggered = [event for event in system.events if event.condition]
        conditions = [event.condition or ZERO for event in self.triggered]
        self._truths = self._function([call("if", condition, ONE, ZERO) for condition in conditions])
        self._margins = self._function([*map(margin, conditions)])
        self._timing = self._function(
            [part or ZERO for event in system.events for part in (event.time, event.interval)]
        )
        self._actions = {id(event): self._function(list(event.updates.values())) for event in system.events}
        self.switches = switches([*(flow.rate for flow in system.flows), *conditions], frozenset(system.states))

    def _function(self, outputs: list[Expr]) -> Function:
        return Function(outputs, self.system.states, self.system.parameters)

    @cached_property
    def slots(self) -> dict[str, int]:
        """Each name's place among the states and then the parameters."""
        return {name: k for k, name in enumerate([*self.system.states, *self.system.parameters])}

    def schedule(self, y: Array, p: Array, start: float, end: float) -> list[tuple[float, Event]]:
        """The timed firings in order; those at one time, as they were written."""
        found: list[tuple[float, Event]] = []
        timing = self._timing(start, y, p).reshape(-1, 2).tolist() if self.system.events else []
        for event, (first, interval) in zip(self.system.events, timing):
            if not math.isfinite(first + interval) or (event.interval and interval <= 0):
                raise SpecError.of("E303", "an event needs a finite time and a positive interval", event.span)
            if event.interval and len(found) + (end - max(first, start)) / interval > MAX_FIRINGS:
                raise SpecError.of(
                    "E005", f"events would fire more than the limit of {MAX_FIRINGS:,} times", event.span
                )
            if event.interval:  # in decimals, so that three times 0.1 is the output time 0.3
                first_exact, step = decimal(first), decimal(interval)
                turns = range(
                    max(0, math.ceil((decimal(start) - first_exact) / step)), (decimal(end) - first_exact) // step + 1
                )
                found += [(to_float(first_exact + k * step), event) for k in turns]
            elif event.time and start <= first <= end:
                found.append((first, event))
        return sorted(found, key=lambda item: item[0])

    def breaks(self, p: Array, start: float, end: float) -> Array:
        return breaks(self.switches, dict(zip(self.system.parameters, p.tolist())), start, end)

    def plan(self, y: Array, p: Array, start: float, end: float) -> tuple[Array, Any]:
        """For native code: the times at which to stop, and at each the kind that fires an event, or 0."""
        kinds = {id(event): FIRST_EVENT + k for k, event in enumerate(self.system.events)}
        found = [(time, kinds[id(event)]) for time, event in self.schedule(y, p, start, end)]
        found = sorted([*found, *((time, 0) for time in self.breaks(p, start, end).tolist())], key=lambda item: item[0])
        return np.array([time for time, _ in found], dtype=float), np.array([kind for _, kind in found], dtype=np.int64)

    @cached_property
    def timing(self) -> frozenset[str]:
        """The names that the plan depends on."""
        parts = [part for event in self.system.events for part in (event.time, event.interval) if part]
        return frozenset().union(*[part.symbols for part in (*parts, *self.switches)])

    def moves_breaks(self, event: Event) -> bool:
        return any(not switch.symbols.isdisjoint(event.updates) for switch in self.switches)

    def truths(self, t: float, y: Array, p: Array) -> Array:
        return self._truths(t, y, p) if self.triggered else np.empty(0)

    def next_change(
        self, state: Callable[[Array], Array], p: Array, span: tuple[float, float], truths: Array
    ) -> float | None:
        """The first time in a step at which a condition has changed. A near miss between samples is looked into."""

        def changed(t: float) -> bool:
            return bool((self.truths(t, state(np.array([t]))[0], p) != truths).any())

        low, high = span
        for _ in range(8):
            times = np.linspace(low, high, 9)
            away = np.array([self._margins(t, y, p) for t, y in zip(times, state(times))]) * (1 - 2 * truths)
            if first := next((k for k in range(1, 9) if away[k].max() >= 0 and changed(times[k])), None):
                low, high = times[first - 1], times[first]
                while low < (middle := (low + high) / 2) < high:
                    low, high = (low, middle) if changed(middle) else (middle, high)
                return float(high)
            reach = away.max(axis=0) + np.abs(np.diff(away, 2, axis=0)).max(axis=0)
            if not reach.max() > 0:
                return None
            nearest = int(away[:, int(reach.argmax())].argmax())
            low, high = times[max(nearest - 1, 0)], times[min(nearest + 1, 8)]
        return None

    def apply(self, event: Event, t: float, y: Array, p: Array) -> tuple[Array, Array]:
        """The new state and parameters."""
        both = np.concatenate([y, p])
        for name, value in zip(event.updates, self._actions[id(event)](t, y, p).tolist()):
            both[self.slots[name]] = self.checked(event, t, name, float(both[self.slots[name]]), value)
        return both[: len(y)], both[len(y) :]

    def checked(self, event: Event, t: float, name: str, old: float, new: float) -> float:
        parameter = self.system.spec.parameters.get(name)
        low, high = (parameter.low, parameter.high) if parameter else (0, None)
        if not parameter and -1e-9 * old <= new < 0:
            return 0.0
        if math.isfinite(new) and (low is None or new >= float(low)) and (high is None or new <= float(high)):
            return new
        if parameter or not math.isfinite(new):
            message, remedy = f"sets {name} to {new:.6g}, outside its range", "correct the value, or widen the range"
        else:
            message = f"overdraws {name}: it takes {old - new:.6g}, and {name} holds {old:.6g}"
            remedy = f"take at most what is there, with min({name}, ...)"
        raise ComputationError("E606", f"at t = {t:.6g} this event {message}", event.span, remedy)


def chatter(event: Event, t: float) -> ComputationError:
    remedy = "leave a gap between the level that switches on and the level that switches off"
    return ComputationError(
        "E607", f"at t = {t:.6g} events chatter: this one keeps firing and time stands still", event.span, remedy
    )
