"""Maximum likelihood from several starts, with intervals and an account of what went wrong."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...algebra.evaluation import decimal
from ...analysis.study import Study
from ...compiler.numeric.functions import Array
from ...compiler.trial_values import broken_assumptions
from ...diagnostics import ComputationError, SpecError, listed
from ...model import Inequality
from ...model import Quantity as Asked
from ...simulation.execution import Execution
from ..at_many_values import Outputs
from .fitted import Fitted
from .likelihood import Likelihood
from .profiles import Better, Quantity, end_of_interval
from .unknowns import Unknowns

_R0 = Asked("R0")


def fit(likelihood: Likelihood, starts: int, seed: int, intervals: bool) -> Fitted:
    """The first start is the spec's values; the others are spread ever more widely around them."""
    unknowns, count = likelihood.unknowns, int(np.isfinite(likelihood.data.values).sum())
    if not 1 <= starts <= 100_000 or seed < 0:
        raise SpecError.of("E001", "the number of starts must be from 1 to 100,000, and the seed must not be negative")
    if count < len(unknowns.names):
        raise SpecError.of("E706", f"{count} observed values cannot settle {len(unknowns.names)} unknowns")
    found = [likelihood.best(unknowns.first)]
    if starts > 1:
        random, ends = np.random.default_rng(seed), unknowns.box[:2]
        for k in range(1, starts):
            reach = unknowns.box[2] * (0.5 + 2 * k / starts)
            low, high = np.clip([unknowns.first - reach, unknowns.first + reach], *ends)
            guesses = random.uniform(low, high, (8, len(reach)))
            found.append(likelihood.best(min(guesses, key=lambda guess: likelihood(guess)[0])))
    least = min(value for _, value, _ in found)
    if least == math.inf:
        remedy = "check that 'simulate' runs, that no noise parameter is 0, and that the model is not very stiff"
        raise ComputationError("E610", "the likelihood could not be worked out at any start", remedy=remedy)
    near = [each for each in found if each[1] < least + 1e-3]
    near = [each for each in near if not _broken(unknowns, each[0])] or near
    result = Fitted(
        likelihood,
        *next((each for each in near if each[2] and each[1] < least + 1e-6), min(near, key=lambda each: each[1])),
        starts,
        len(near),
    )
    _check_assumptions(result)
    for _ in range(10 if intervals else 0):
        try:
            _add_intervals(result)
            break
        except Better as better:
            result = Fitted(likelihood, *likelihood.best(better.point), starts, 1)
            _check_assumptions(result)
    return result


def _broken(unknowns: Unknowns, point: Array) -> list[Inequality]:
    """The declared assumptions that are false at a point of the search."""
    values = dict(zip(unknowns.varied, map(decimal, unknowns.values(point))))
    return list(broken_assumptions(unknowns.spec, {**unknowns.spec.values, **values}))


def _check_assumptions(result: Fitted) -> None:
    for assumption in _broken(result.likelihood.unknowns, result.point):
        values = listed(f"{name} = {value:.6g}" for name, value in result.estimates.items())
        message = f"the best fit ({values}) is against the assumption {assumption.text}"
        remedy = "remove the assumption, or hold the search inside it with ranges such as 'in [0, 1]'"
        raise SpecError.of("E306", message, assumption.span, remedy)


def _add_intervals(result: Fitted) -> None:
    likelihood, unknowns, intervals = result.likelihood, result.likelihood.unknowns, {}
    for k, (name, unit) in enumerate(zip(unknowns.names, np.eye(len(result.point)))):
        points = [end_of_interval(likelihood, result.point, result.value, _coordinate(unit), side) for side in (-1, 1)]
        ends = [
            limit if point is None else unknowns.values(point)[k] for point, limit in zip(points, unknowns.ranges[:, k])
        ]
        low, high = (float(end) if math.isfinite(end) else None for end in ends)
        intervals[name] = low, high
        result.overreached += [each.text for end in points if end is not None for each in _broken(unknowns, end)]
        result.open_ended += [name] * any(point is None for point in points)
    if (
        result.r0
        and (log_r0 := _log_r0(result))
        and (quantity := _with_slope(log_r0, unknowns.box))(result.point)[1].any()
    ):
        points = [end_of_interval(likelihood, result.point, result.value, quantity, side) for side in (-1, 1)]
        low, high = (None if point is None else math.exp(log_r0(point[None])[0]) for point in points)
        result.r0_interval = low or 0.0, high
    result.intervals = intervals


def _coordinate(unit: Array) -> Quantity:
    return lambda u: (float(unit @ u), unit)


def _with_slope(function: Callable[[Array], Array], box: Array) -> Quantity:
    """`function` takes a row for each point."""

    def quantity(u: Array) -> tuple[float, Array]:
        steps = 1e-5 * box[2] * np.where(u + 1e-5 * box[2] < box[1], 1, -1)
        values = function(np.vstack([u, u + np.diag(steps)]))
        return float(values[0]), np.round((values[1:] - values[0]) / steps, 8)

    return quantity


def _log_r0(result: Fitted) -> Callable[[Array], Array] | None:
    """At each row of points, as a sweep would give it. A periodic R0 is too slow to profile."""
    unknowns, study = result.likelihood.unknowns, result.study
    if not study.threshold:
        return None
    if study.spec.assumptions:  # a profile, like the likelihood, goes wherever the ranges allow
        study = Study(replace(study.spec, assumptions=()))
    outputs = Outputs(study, unknowns.varied, [], Execution())

    def log_r0(points: Array) -> Array:
        r0 = outputs.analysed(_R0, unknowns.values(points))
        return np.log(np.where(r0 > 0, r0, np.nan))

    return log_r0
