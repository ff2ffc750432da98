"""Which theorems look false at each of many sets of parameter values."""

from __future__ import annotations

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

SCREENED = ("disease_free_global", "endemic_unique", "endemic_local", "endemic_global")
"""The theorems that the endemic equilibria can refute."""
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


class Screen:
    """A model, compiled once for all the values that are tried."""

    def __init__(self, threshold: Threshold) -> None:
        self.space = Space(threshold.setting)
        self.invasion = Invasion(threshold, self.space)
        self.steady = Steady(threshold)

    def tuned(self, positions: Array, targets: Array) -> Array:
        """The values at these positions, once the transmission parameters have put R0 on target."""
        return self.space.values(self.invasion.tuned(positions, targets))

    def __call__(self, values: Array) -> Screened:
        r0 = np.where(self.space.admits(values), self.invasion.r0(values), np.nan)
        parameters = self.space.columns(values)
        disease_free = self.invasion.disease_free(parameters, len(values))
        disease_free[np.isnan(r0)] = np.nan
        return Screened(values, r0, self.steady.at(parameters, disease_free))
