"""The result of a fit, and the reasons to doubt it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...algebra.evaluation import decimal
from ...algebra.graphs import connected_components
from ...analysis.study import Study
from ...compiler.numeric.functions import Array
from ...diagnostics import SpecError, listed
from .likelihood import Likelihood

Interval = tuple[float | None, float | None]
"""An end is None where the data and the range both leave it open."""

_FAR = 12
"""An estimate this many powers of e from its start is taken to be on its way to zero or infinity."""
_FLAT = 1e-9
"""The data do not determine a direction whose eigenvalue, in the scaled information, is below this."""


@dataclass
class Fitted:
    """An optimum: its `point` in the coordinates of the search, and its `value`, which is minus the log-likelihood."""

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
    """The unknowns whose profile reached the edge of the search on some side."""
    overreached: list[str] = field(default_factory=list)
    """The assumptions that are false at the end of some interval."""

    @property
    def estimates(self) -> dict[str, float]:
        unknowns = self.likelihood.unknowns
        return dict(zip(unknowns.names, unknowns.values(self.point).tolist()))

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * self.value + 2 * len(self.point)

    @cached_property
    def study(self) -> Study:
        """The model at the estimates."""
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
        return self.likelihood(self.point).predicted

    @property
    def on_bound(self) -> list[str]:
        """The unknowns whose estimates are at the edge of the search, or far on their way to it."""
        unknowns, box = self.likelihood.unknowns, self.likelihood.unknowns.box
        gaps = np.minimum(np.abs(self.point - box.low), np.abs(self.point - box.high)) / box.scale
        far = unknowns.logs & (np.abs(self.point - unknowns.first) > _FAR)
        return [name for name, gap, gone in zip(unknowns.names, gaps, far) if gap < 1e-6 or gone]

    @cached_property
    def confounded(self) -> list[list[str]]:
        """The groups of unknowns that can move together without changing any prediction.

        Such moves are the null space of the information, scaled to a unit diagonal. Two unknowns are linked if the
        projection on that space has an entry for them.
        """
        information, names = self.likelihood(self.point).information, np.array(self.likelihood.unknowns.names)
        sizes = np.sqrt(information.diagonal())
        sizes = np.where(sizes > 0, sizes, 1)
        values, vectors = np.linalg.eigh(information / np.outer(sizes, sizes))
        flat = vectors[:, values < _FLAT]
        linked = np.abs(flat @ flat.T) > 1e-4
        groups = connected_components({k: np.flatnonzero(row).tolist() for k, row in enumerate(linked) if row.any()})
        return [names[group].tolist() for group in groups]

    @property
    def notes(self) -> list[str]:
        """What the user should know before trusting the estimates."""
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
        loose = [name for name in self.open_ended if not any(name in group for group in self.confounded)]
        if loose:
            notes.append(f"The data do not bound {listed(loose)} on both sides.")
        notes += [
            f"An interval reaches values against the assumption {text}; intervals are from the data alone."
            for text in dict.fromkeys(self.overreached)
        ]
        if self.agreeing == 1 and self.starts > 1:
            notes.append("Only one start reached this optimum, so a better one may exist. Try more --starts.")
        excess = self._dispersion
        if excess > 2:
            notes.append(
                f"The residuals have {excess:.3g} times the variance that the noise allows, so the intervals are too "
                "narrow. Use negative_binomial, or estimate the noise."
            )
        if not self.likelihood.unknowns.model.exact:
            notes.append("A jump moves with the unknowns, so gradients are by differences.")
        return notes

    @cached_property
    def residuals(self) -> Array:
        """Pearson's: the data less the mean, in standard deviations, by row and observation.

        The variance is noise^2 for a normal, the mean for a Poisson, and mean + mean^2 / noise for a negative binomial.
        """
        mean, noise = np.moveaxis(self.predicted, 2, 0)
        families = np.array([each.family for each in self.likelihood.unknowns.spec.observations])
        with np.errstate(all="ignore"):
            variance = np.select(
                [families == "normal", families == "poisson"], [noise**2, mean], mean + mean**2 / noise
            )
            return np.asarray((self.likelihood.data.values - mean) / np.sqrt(np.maximum(variance, 1e-12)))

    @property
    def _dispersion(self) -> float:
        """Pearson's statistic for each degree of freedom, if it is four standard deviations above 1; otherwise 1."""
        free = np.isfinite(self.residuals).sum() - len(self.point)
        ratio = float(np.nansum(self.residuals**2) / max(free, 1))
        return ratio if free > 0 and ratio > 1 + 4 * math.sqrt(2 / free) else 1.0
