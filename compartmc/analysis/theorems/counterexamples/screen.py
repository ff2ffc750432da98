"""Which theorems look false at each of many sets of parameter values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....checker.theorems import ABOVE_ONE, BELOW_ONE
from ....compiler.numeric.functions import Array
from ...endemic.on_faces import Steady, SteadyStates
from ...numerics.batch import Mask
from ...reproduction.threshold import Threshold
from .invasion import Invasion
from .space import Space

_RAISED = 1.05
"""By how much R0 - 1 is multiplied, to see how infection answers."""
_WORK = 1_200_000
"""The allowance for one search, in entries of Jacobians."""
_APART = 1e-5
"""How far R0 must be from 1."""
_CLEAR_GROWTH = 1e-3
"""An eigenvalue's real part has a clear sign if it is this share of its modulus,"""
_ROUNDING = 1e-11
"""and this share of the largest eigenvalue's."""


@dataclass(frozen=True)
class Screened:
    """Sets of values, one a row, with what was found at each."""

    values: Array
    r0: Array
    """NaN where the values are not admissible."""
    steady: SteadyStates

    def is_on(self, side: int) -> Mask:
        return side * (self.r0 - 1) > _APART

    @cached_property
    def _growth(self) -> Array:
        """For each state, 1 if it is clearly unstable, -1 if it is clearly stable, and otherwise 0."""
        real, moduli = self.steady.spectra.real, np.abs(self.steady.spectra)
        floor = np.maximum(_CLEAR_GROWTH * moduli, _ROUNDING * moduli.max(axis=2, keepdims=True))
        return np.asarray(1.0 * (real > floor).any(axis=2) - 1.0 * (real < -floor).all(axis=2))

    def refutes(self, theorem: str) -> Mask:
        """For each row, whether the states that were found contradict the theorem, as the checker would judge them."""
        steady, is_unstable = self.steady, self._growth > 0
        if theorem == "disease_free_global":
            return self.is_on(BELOW_ONE) & steady.is_found.any(axis=1)
        keeps_a_start = steady.is_positive | (self._growth < 0)
        is_false = {
            "endemic_unique": steady.is_found.sum(axis=1) > 1,
            "endemic_local": is_unstable.any(axis=1),
            "endemic_global": (keeps_a_start.sum(axis=1) > 1) | (keeps_a_start & is_unstable).any(axis=1),
        }
        return np.asarray(self.is_on(ABOVE_ONE) & is_false[theorem])

    @property
    def oscillation(self) -> Array:
        """The greatest Re z / |z| over the eigenvalues z at a positive state. It passes zero at a Hopf point."""
        spectra = self.steady.spectra
        is_resolved = np.abs(spectra) > _ROUNDING * np.abs(spectra).max(axis=2, keepdims=True)
        counts = is_resolved & self.steady.is_positive[:, :, None]
        return np.asarray(np.where(counts, spectra.real / np.abs(spectra), -np.inf).max(axis=(1, 2)))

    def infection(self, infected: Sequence[int]) -> Array:
        """The greatest sum of these compartments at a positive state. Zero if there is none."""
        totals = self.steady.states[:, :, infected].sum(axis=2)
        return np.asarray(np.where(self.steady.is_positive, totals, 0).max(axis=1))


class Screen:
    """A model, compiled once for all the values that are tried."""

    def __init__(self, threshold: Threshold) -> None:
        self.space = Space(threshold.setting)
        self.invasion = Invasion(threshold, self.space)
        self.steady = Steady(threshold)
        self.affordable = _WORK // (self.steady.attempts * len(threshold.setting.states) ** 2)
        """After how many sets of values one search should stop. It is fewer for a larger model."""
        self._infected = [*map(threshold.setting.states.index, threshold.setting.infected)]

    def tuned(self, positions: Array, targets: Array) -> Array:
        """The values at these positions, once the transmission parameters have put R0 on target."""
        return self.space.values(self.invasion.tuned(positions, targets))

    def steepness(self, screened: Screened) -> Array:
        """Minus one over the elasticity of endemic infection in R0 - 1. It nears zero where the branch folds."""
        raised = self(self.tuned(self.space.positions(screened.values), 1 + (screened.r0 - 1) * _RAISED))
        growth = np.log(raised.infection(self._infected) / screened.infection(self._infected))
        return np.where(np.isfinite(growth) & (growth > 0), -np.log(_RAISED) / growth, -np.inf)

    def __call__(self, values: Array) -> Screened:
        r0 = np.where(self.space.admits(values), self.invasion.r0(values), np.nan)
        parameters = self.space.columns(values)
        disease_free = self.invasion.disease_free(parameters, len(values))
        disease_free[np.isnan(r0)] = np.nan
        return Screened(values, r0, self.steady.at(parameters, disease_free))
