"""Maximum likelihood from several starts, with intervals and an account of what went wrong."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..algebra.evaluation import decimal
from ..algebra.graphs import connected_components
from ..analysis.study import Study
from ..compiler.numeric.functions import Array
from ..compiler.trial_values import broken_assumptions
from ..diagnostics import ComputationError, SpecError, listed
from ..model import Inequality
from ..model import Quantity as Asked
from ..simulation.execution import Execution
from .at_many_values import Outputs
from .likelihood import Likelihood, Unknowns
from .profiles import Better, Quantity, end_of_interval

_R0 = Asked("R0")

Interval = tuple[float | None, float | None]
"""An end is None where the data and the range both leave it open."""


@dataclass
class Fitted:
    likelihood: Likelihood
    point: Array
    value: float
    converged: bool
    starts: int
    agreeing: int
    """The starts that reached this optimum."""
    intervals: dict[str, Interval] = field(default_factory=dict)
    r0_interval: Interval | None = None
    open_ended: list[str] = field(default_factory=list)
    overreached: list[str] = field(default_factory=list)
    """The assumptions that are false at the end of some interval."""

    @property
    def estimates(self) -> dict[str, float]:
        unknowns = self.likelihood.unknowns
        return dict(zip(unknowns.names, unknowns.values(self.point).tolist()))

    @property
    def aic(self) -> float:
        return 2 * self.value + 2 * len(self.point)

    @cached_property
    def study(self) -> Study:
        unknowns = self.likelihood.unknowns
        return unknowns.study.with_numbers(dict(zip(unknowns.varied, map(decimal, self.estimates.values()))))

    @cached_property
    def r0(self) -> float | None:
        try:
            return self.study.r0
        except SpecError:
            return None

    @cached_property
    def predicted(self) -> Array:
        """The mean and the noise, by row and observation."""
        return self.likelihood(self.point)[3]

    @property
    def on_bound(self) -> list[str]:
        unknowns = self.likelihood.unknowns
        gaps = np.abs(self.point - unknowns.box[:2]).min(axis=0)
        far = unknowns.logs & (np.abs(self.point - unknowns.first) > 12)
        return [name for name, gap, gone in zip(unknowns.names, gaps / unknowns.box[2], far) if gap < 1e-6 or gone]

    @cached_property
    def confounded(self) -> list[list[str]]:
        """The groups of unknowns that can move together without changing any prediction."""
        information, names = self.likelihood(self.point)[2], np.array(self.likelihood.unknowns.names)
        sizes = np.sqrt(information.diagonal())
        sizes = np.where(sizes > 0, sizes, 1)
        values, vectors = np.linalg.eigh(information / np.outer(sizes, sizes))
        flat = vectors[:, values < 1e-9]
        linked = np.abs(flat @ flat.T) > 1e-4
        groups = connected_components({k: np.flatnonzero(row).tolist() for k, row in enumerate(linked) if row.any()})
        return [names[group].tolist() for group in groups]

    @property
    def notes(self) -> list[str]:
        notes = [
            f"The data cannot tell {listed(group)} apart: only a combination of them is determined. Fix one of them."
            if len(group) > 1
            else f"The data say nothing about {group[0]}."
            for group in self.confounded
        ]
        if not self.converged:
            notes.append("The search did not converge, so these may not be the best values. Try other starting values.")
        if self.on_bound:
            notes.append(f"The search ended on a bound for {listed(self.on_bound)}; intervals are rough there.")
        if loose := [name for name in self.open_ended if not any(name in group for group in self.confounded)]:
            notes.append(f"The data do not bound {listed(loose)} on both sides.")
        notes += [
            f"An interval reaches values against the assumption {text}; intervals are from the data alone."
            for text in dict.fromkeys(self.overreached)
        ]
        if self.agreeing == 1 < self.starts:
            notes.append("Only one start reached this optimum, so a better one may exist. Try more --starts.")
        if (excess := self._dispersion) > 2:
            notes.append(
                f"The residuals have {excess:.3g} times the variance that the noise allows, so the intervals are too "
                "narrow. Use negative_binomial, or estimate the noise."
            )
        if not self.likelihood.unknowns.model.exact:
            notes.append("A jump moves with the unknowns, so gradients are by differences.")
        return notes

    @cached_property
    def residuals(self) -> Array:
        """In units of the noise's deviation."""
        (mean, noise), families = (
            np.moveaxis(self.predicted, 2, 0),
            [o.family for o in self.likelihood.unknowns.spec.observations],
        )
        with np.errstate(all="ignore"):
            variance = np.select(
                [np.equal(families, "normal"), np.equal(families, "poisson")], [noise**2, mean], mean + mean**2 / noise
            )
            return np.asarray((self.likelihood.data.values - mean) / np.sqrt(np.maximum(variance, 1e-12)))

    @property
    def _dispersion(self) -> float:
        """Pearson's statistic for each degree of freedom, if that is well beyond chance."""
        free = np.isfinite(self.residuals).sum() - len(self.point)
        ratio = float(np.nansum(self.residuals**2) / max(free, 1))
        return ratio if free > 0 and ratio > 1 + 4 * math.sqrt(2 / free) else 1.0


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
