"""The growth of a few cases over one period, and the R0 that it gives.

Near the disease-free solution the infected follow x' = (F(t) - V(t)) x. R0 is the number d for which
x' = (F(t)/d - V(t)) x has a leading Floquet multiplier of 1 (Wang and Zhao 2008).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...compiler.numeric.functions import Array
from ..numerics import matrices
from ..setting import NoThreshold
from .floquet import Samples, exponentials

_TINY = 1e-300
"""Keeps a logarithm or a quotient finite."""
OVERFLOW = 1e6
"""The growth that stands for any which is too great to compute."""


@dataclass(frozen=True)
class Cycle:
    """One period: F and V mixed into exponents (`Samples.exponents`), with the pulses that follow each exponent."""

    new: Array
    moves: Array
    pulses: dict[int, Array]
    samples: Samples

    def growth(self, divisor: float) -> float:
        """The logarithm of the leading Floquet multiplier, with new infections divided by `divisor`."""
        with np.errstate(all="ignore"):
            factors = exponentials(self.new / divisor - self.moves)
            for k, pulse in self.pulses.items():
                factors[k] = pulse @ factors[k]
            log_size = 0.0
            while len(factors) > 1:  # multiply neighbours in pairs, taking out their sizes so that nothing overflows
                sizes = np.abs(factors).max(axis=(1, 2), keepdims=True) + _TINY
                log_size += np.log(sizes).sum()
                factors = factors / sizes
                even = len(factors) // 2 * 2
                factors = np.concatenate([factors[1:even:2] @ factors[:even:2], factors[even:]])
            if not np.isfinite(factors).all():
                return OVERFLOW
            return float(log_size + np.log(np.abs(np.linalg.eigvals(factors[0])).max() + _TINY))

    def r0(self, guess: float, spread: float) -> float:
        """The divisor at which growth is zero. It is sought within a factor `spread` of the guess, and then wider."""
        from scipy.optimize import brentq

        low, high = guess / spread, guess * spread
        while self.growth(low) < 0:
            low /= 4
            if low < 1e-9 * guess:
                return 0.0
        while self.growth(high) > 0:
            high *= 4
            if high > 1e9 * guess:
                raise NoThreshold("infection does not die away even without new infections, so R0 is infinite")
        return float(brentq(self.growth, low, high, rtol=1e-12, xtol=_TINY))

    def averaged_r0(self, period: float) -> float | None:
        """The spectral radius of F V^-1 for the means of F and V over the period. None if the mean of V is singular."""
        new, moves = self.new.sum(axis=0) / period, self.moves.sum(axis=0) / period
        if matrices.solve(moves, np.ones(len(moves))) is None:
            return None
        return matrices.perron(new, moves)[0]
