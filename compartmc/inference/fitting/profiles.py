"""Profile-likelihood intervals, for an unknown or for any function of the unknowns.

The profile of a quantity q at c is the least value (minus the log-likelihood) among the points with q = c. Call
sqrt(2 (profile - the best value)) its height. The 95% interval ends where the height reaches 1.96. The height is nearly
linear in the distance of c from the estimate, so an end is bracketed and then found by linear interpolation.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...compiler.numeric.functions import Array
from .likelihood import Likelihood, Optimum

_END_HEIGHT = 1.959963984540054
"""The standard normal's quantile at 97.5%."""
PLAUSIBLE = _END_HEIGHT**2 / 2
"""A point whose value is within this of the best lies inside every interval."""
_MAX_TRIALS, _MAX_PLANES = 80, 30
SAME_VALUE = 1e-3
"""Optima whose values are this close count as equally good."""


class Tangent(NamedTuple):
    """A quantity's value and gradient at a point."""

    value: float
    gradient: Array


Quantity = Callable[[Array], Tangent]


class Better(Exception):
    """A profile came upon a better optimum than the one it started from."""

    def __init__(self, point: Array) -> None:
        self.point = point


class _Trial(NamedTuple):
    """The profile's height at a distance from the estimate."""

    distance: float
    height: float


class End(NamedTuple):
    """The furthest point of an interval that was found."""

    point: Array
    closed: bool
    """Whether the height reached 1.96 there. If not, the profile could be taken no further."""


def end_of_interval(likelihood: Likelihood, best: Array, value: float, quantity: Quantity, side: int) -> End:
    """The lower (`side` -1) or upper (1) end.

    `best` is the optimum to start from, and `value` the value at the best one.
    """
    estimate, gradient = quantity(best)
    spread = _standard_error(likelihood, best, gradient)
    inner, inner_point = _Trial(0.0, 0.0), best  # the furthest trial inside the interval
    outer: _Trial | None = None  # the nearest beyond it
    distance, point = _END_HEIGHT * spread, best
    for _ in range(_MAX_TRIALS):
        pull = 1e5 / min(spread, distance) ** 2  # far stiffer than the likelihood, whose curvature is 1 / spread^2
        held = _best_at_level(likelihood, quantity, estimate + side * distance, inner_point, pull)
        if held is None:
            return End(inner_point, closed=False)
        point = held.point
        if held.value < value - SAME_VALUE:
            raise Better(point)
        reached = side * (quantity(point).value - estimate)
        height = math.sqrt(2 * max(held.value - value, 0))
        if abs(height - _END_HEIGHT) < 2e-4 or (outer and outer.distance - inner.distance < 1e-7 * outer.distance):
            return End(point, closed=True)
        if height > _END_HEIGHT:
            outer = _Trial(min(reached, distance) if reached > inner.distance else distance, height)
        elif reached > inner.distance + 0.05 * (distance - inner.distance):
            inner, inner_point = _Trial(reached, height), point
        elif outer:  # the search could not get further out, so the next trial is nearer
            outer = _Trial(distance, math.inf)
        else:
            return End(point if reached > inner.distance else inner_point, closed=False)
        distance = _next_distance(inner, outer)
    return End(point, closed=outer is not None)


def _standard_error(likelihood: Likelihood, best: Array, gradient: Array) -> float:
    """By the delta method. The scale of the search adds a little information, so that the error is finite."""
    information = likelihood(best).information + np.diag(1 / likelihood.unknowns.box.scale**2)
    return math.sqrt(max(float(gradient @ np.linalg.pinv(information, 1e-15, hermitian=True) @ gradient), 1e-24))


def _best_at_level(
    likelihood: Likelihood, quantity: Quantity, level: float, point: Array, pull: float
) -> Optimum | None:
    """The optimum with the quantity held at a level, from a point nearby. None if the quantity is not defined there.

    What is held is the quantity's tangent plane, which is renewed until it touches at the optimum. Where the level
    surface is much curved, the planes would swing from side to side; each then turns only part of the way.
    """
    here, gradient = quantity(point)
    normal, share, last_turn = gradient, 1.0, 0 * gradient
    for _ in range(_MAX_PLANES):
        if not math.isfinite(here + gradient.sum()):
            return None
        found = likelihood.best(point, normal, level - here + float(normal @ point), pull)
        point = found.point
        here, gradient = quantity(point)
        turn = gradient - normal
        if np.abs(turn).max() <= 1e-3 * np.abs(normal).max():
            break
        if turn @ last_turn < 0:
            share /= 2
        normal, last_turn = normal + share * turn, turn
    return found


def _next_distance(inner: _Trial, outer: _Trial | None) -> float:
    """With no bracket yet, a little past where the end should be, and at most twice as far. Else inside the bracket."""
    if outer is None:
        return inner.distance * min(1.05 * _END_HEIGHT / max(inner.height, 1e-9), 2)
    share = (_END_HEIGHT - inner.height) / (outer.height - inner.height) if outer.height < 100 else 0.5
    return inner.distance + min(max(share, 0.02), 0.98) * (outer.distance - inner.distance)
