"""Where a function of one variable crosses zero. SciPy has this, but plain `analyze` does not load SciPy."""

from __future__ import annotations

import math
from collections.abc import Callable

_MOST_STEPS = 200


def crossing(function: Callable[[float], float], start: float, end: float, tolerance: float = 1e-15) -> float:
    """By the Illinois method, between two points at which the signs differ. `tolerance` is relative.

    The function may jump, or be infinite: a step that the secant cannot give is a halving.
    """
    at_start, at_end = function(start), function(end)
    if not at_start:
        return start
    for step in range(_MOST_STEPS):
        if not at_end or abs(end - start) <= tolerance * max(abs(start), abs(end)):
            break
        middle = (start + end) / 2
        if math.isfinite(at_start - at_end) and step % 4 < 3:  # every fourth step halves, so that the interval shrinks
            secant = end - at_end * (end - start) / (at_end - at_start)
            middle = secant if min(start, end) < secant < max(start, end) else middle
        at_middle = function(middle)
        if (at_middle > 0) == (at_end > 0):
            at_start /= 2
        else:
            start, at_start = end, at_end
        end, at_end = middle, at_middle
    return end
