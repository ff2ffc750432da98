"""Profile-likelihood intervals, for an unknown or for any function of the unknowns."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ...compiler.numeric.functions import Array
from .likelihood import Likelihood

_ROOT = 1.959963984540054
"""At the end of a 95% interval, twice the fall in log-likelihood is the square of this."""

Quantity = Callable[[Array], tuple[float, Array]]
"""A function's value and gradient."""


class Better(Exception):
    """A profile came upon a better optimum than the one it started from."""

    def __init__(self, point: Array) -> None:
        self.point = point


def end_of_interval(likelihood: Likelihood, best: Array, value: float, quantity: Quantity, side: int) -> Array | None:
    """The point at which the quantity's profile crosses the 95% level; None if it reaches the edge of the search first.

    Each step holds the quantity's tangent plane, and the plane is renewed until it touches at the optimum.
    """
    (centre, direction), scale = quantity(best), likelihood.unknowns.box[2]
    information = likelihood(best)[2] + np.diag(1 / scale**2)
    spread = math.sqrt(max(float(direction @ np.linalg.pinv(information, 1e-15, hermitian=True) @ direction), 1e-24))
    inner, outer, distance, point = (0.0, 0.0, best), None, _ROOT * spread, best
    for _ in range(80):
        point, wanted, found = inner[2], centre + side * distance, math.inf
        for _ in range(5):
            here, direction = quantity(point)
            if not math.isfinite(here + direction.sum()):
                return None
            point, found, _ = likelihood.best(
                point, direction, wanted - here + float(direction @ point), 1e5 / min(spread, distance) ** 2
            )
            if np.abs(quantity(point)[1] - direction).max() <= 1e-3 * np.abs(direction).max():
                break
        if found < value - 1e-3:
            raise Better(point)
        reached, height = side * (quantity(point)[0] - centre), math.sqrt(2 * max(found - value, 0))
        if abs(height - _ROOT) < 2e-4 or (outer and outer[0] - inner[0] < 1e-7 * outer[0]):
            return point
        if height > _ROOT:
            outer = (min(reached, distance) if reached > inner[0] else distance, height)
        elif reached > inner[0] + 0.05 * (distance - inner[0]):
            inner = (reached, height, point)
        elif outer:
            outer = (distance, math.inf)
        else:
            return None
        if outer:
            share = (_ROOT - inner[1]) / (outer[1] - inner[1]) if outer[1] < 100 else 0.5
            distance = inner[0] + min(max(share, 0.02), 0.98) * (outer[0] - inner[0])
        else:
            distance = inner[0] * min(1.05 * _ROOT / max(inner[1], 1e-9), 2)
    return point if outer else None
