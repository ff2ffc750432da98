"""The incidence of a named flow: how much has passed along it in the interval that ends at a time.

With C(t) the flow's total since the start, and 0 before the start, the incidence over an interval h is C(t) - C(t - h).
In a column of a run, the interval reaches back to the row before, as it does in `observations:`. Inside peak(...),
peak_time(...), final(...) and value(...), it is one unit of the model's time.

In an expression, an incidence is the symbol "incidence(NAME)". A system gets a counter of that name, which holds C.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..algebra.expression import Expr
from ..compiler.numeric.functions import Array
from ..compiler.system import System
from ..model import Flow
from .ode import Step

UNIT = 1.0
"""The interval of an incidence that is inside a quantity."""
_SOLVER_ERROR = 1e-8
"""A total that falls by less than this share of itself has not fallen."""


def incidences(system: System, exprs: Iterable[Expr]) -> dict[str, list[Flow]]:
    """The flows of each incidence that these expressions use. A grouped flow has one for each of its elements."""
    used = frozenset().union(*[expr.symbols for expr in exprs])
    found: dict[str, list[Flow]] = {}
    for flow in system.flows:
        label = f"incidence({flow.name})"
        if flow.name and label in used:
            found.setdefault(label, []).append(flow)
    return found


def gained(later: Array, earlier: Array) -> Array:
    """What a counter has gained between two readings."""
    gain = later - earlier
    return np.where((gain < 0) & (gain > -_SOLVER_ERROR * later), 0, gain)


def unit_before(times: Array, start: float) -> Array:
    """Where the unit of time that ends at each of these begins. Nothing flows before the start of the run."""
    return np.maximum(times - UNIT, start)


def with_opening(times: Array, start: float) -> Array:
    """The output times, after the time at which the first one's interval opens.

    That interval is as long as the next, or one unit if there is no next. So a first row at the start counts nothing.
    """
    interval = times[1] - times[0] if len(times) > 1 else UNIT
    return np.concatenate([[max(times[0] - interval, start)], times])


def by_interval(values: Array, counters: Sequence[int]) -> Array:
    """From the states at the times `with_opening`, those at the output times, with each counter's gain in its place.

    The last two indices are the time and the state.
    """
    rows = values[..., 1:, :].copy()
    rows[..., counters] = gained(values[..., 1:, counters], values[..., :-1, counters])
    return rows


def over_last_unit(steps: Iterable[Step], counters: Sequence[int], start: float) -> Iterator[Step]:
    """The same run, with each counter's gain over the last unit of time in its place.

    A step is cut wherever the run had a new step one unit earlier, so that each piece is as smooth as a step is.
    """
    recent: deque[Step] = deque()
    for step in steps:
        recent.append(step)
        low = step.start
        while True:
            while len(recent) > 1 and recent[0].end + UNIT <= low:
                recent.popleft()
            high = min(step.end, recent[0].end + UNIT)
            yield _piece(step, recent[0], counters, start, (low, high))
            if high >= step.end:
                break
            low = high


def _piece(step: Step, earlier: Step, counters: Sequence[int], start: float, span: tuple[float, float]) -> Step:
    """The part `span` of a step, during which the time one unit before is in the step `earlier`."""

    def states(times: Array) -> Array:
        values = step(times)
        values[:, counters] = gained(values[:, counters], earlier(unit_before(times, start))[:, counters])
        return values

    low, high = span
    return _Piece(low, high, states(np.array([high]))[0], step.p, states)


class _Piece(Step):
    """A step whose values may be negative, as the incidence of a flow that runs backwards is."""

    def __call__(self, times: Array) -> Array:
        assert self._interpolate
        return self._interpolate(times)
