"""The 95% intervals of a fit, for each unknown and for R0, from their profiles."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...analysis.study import Study
from ...compiler.numeric.functions import Array
from ...model import Quantity as Asked
from ...simulation.execution import Execution
from ..at_many_values import Outputs
from .fitted import Fitted, Interval
from .profiles import Quantity, Tangent, end_of_interval
from .unknowns import Box

_R0 = Asked("R0")
_STEP = 1e-5
"""Of a difference, as a share of a coordinate's scale."""


def add_intervals(result: Fitted) -> None:
    """Fills in the result's intervals, and what is wrong with them. Raises `Better` if it is not the optimum."""
    unknowns, intervals = result.likelihood.unknowns, {}
    for k, (name, unit) in enumerate(zip(unknowns.names, np.eye(len(result.point)))):
        points = _end_points(result, _coordinate(unit))
        ends = []
        for point, limit in zip(points, unknowns.ranges[:, k]):
            ends.append(limit if point is None else unknowns.values(point)[k])
            if point is not None:
                result.overreached += [each.text for each in unknowns.broken_assumptions(point)]
        low, high = (float(end) if math.isfinite(end) else None for end in ends)
        intervals[name] = low, high
        if any(point is None for point in points):
            result.open_ended.append(name)
    result.r0_interval = _r0_interval(result)
    result.intervals = intervals


def _end_points(result: Fitted, quantity: Quantity) -> list[Array | None]:
    return [end_of_interval(result.likelihood, result.point, result.value, quantity, side) for side in (-1, 1)]


def _r0_interval(result: Fitted) -> Interval | None:
    """None if there is no R0, if no unknown moves it, or if it is a periodic R0, which is too slow to profile."""
    if not result.r0 or not result.study.threshold:
        return None
    log_r0 = _log_r0(result)
    quantity = _by_differences(log_r0, result.likelihood.unknowns.box)
    if not quantity(result.point).gradient.any():
        return None
    low, high = (None if point is None else math.exp(log_r0(point[None])[0]) for point in _end_points(result, quantity))
    return low or 0.0, high


def _coordinate(unit: Array) -> Quantity:
    """The coordinate along a unit vector."""
    return lambda u: Tangent(float(unit @ u), unit)


def _by_differences(function: Callable[[Array], Array], box: Box) -> Quantity:
    """With a gradient by forward differences, or backward at the box's edge. `function` takes a row for each point."""

    def quantity(u: Array) -> Tangent:
        steps = _STEP * box.scale * np.where(u + _STEP * box.scale < box.high, 1, -1)
        values = function(np.vstack([u, u + np.diag(steps)]))
        return Tangent(float(values[0]), np.round((values[1:] - values[0]) / steps, 8))

    return quantity


def _log_r0(result: Fitted) -> Callable[[Array], Array]:
    """The logarithm of R0 at each row of points, as a sweep would give it."""
    unknowns, study = result.likelihood.unknowns, result.study
    if study.spec.assumptions:  # a profile, like the likelihood, goes wherever the ranges allow
        study = Study(replace(study.spec, assumptions=()))
    outputs = Outputs(study, unknowns.varied, [], Execution())

    def log_r0(points: Array) -> Array:
        r0 = outputs.analysed(_R0, unknowns.values(points))
        return np.log(np.where(r0 > 0, r0, np.nan))

    return log_r0
