"""Statistics of many runs, gathered chunk by chunk in bounded memory."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..compiler.numeric.functions import Array

LEVELS = (0.025, 0.25, 0.5, 0.75, 0.975)
_SAMPLE = 8_000_000
"""The floats that are kept for quantiles: 64 MB."""


class Summary:
    """Of the states and then the `totals` of some of them. Means and deviations use every run that did not fail.

    Quantiles use the first runs that fit in 64 MB, or all if `keep_all`.
    """

    def __init__(self, shape: tuple[int, int], totals: Sequence[Sequence[int]], runs: int, keep_all: bool) -> None:
        shape = (shape[0], shape[1] + len(totals))
        self._totals, self.count, self.kept = totals, 0, 0
        self.mean, self._squares = np.zeros(shape), np.zeros(shape)
        room = runs if keep_all else min(runs, max(100, _SAMPLE // (shape[0] * shape[1])))
        self._sample = np.empty((room, *shape))

    def add(self, values: Array) -> None:
        """Takes in a chunk, indexed by run, time and state. A failed run is NaN throughout."""
        values = values[~np.isnan(values[:, 0, 0])]
        if not len(values):
            return
        values = np.concatenate(
            [values, *(values[:, :, each].sum(axis=2, keepdims=True) for each in self._totals)], axis=2
        )
        taken = values[: len(self._sample) - self.kept]
        self._sample[self.kept : self.kept + len(taken)] = taken
        self.kept += len(taken)
        self.count += len(values)
        mean = values.mean(axis=0)
        gap, share = mean - self.mean, len(values) / self.count  # Chan's update, which loses no digits
        values -= mean
        self._squares += np.einsum("rtc,rtc->tc", values, values) + gap**2 * share * (self.count - len(values))
        self.mean += gap * share

    @property
    def deviation(self) -> Array:
        return np.sqrt(self._squares / max(self.count - 1, 1))

    @cached_property
    def quantiles(self) -> Array:
        """One array for each of LEVELS."""
        if not self.kept:
            return np.full((len(LEVELS), *self.mean.shape), np.nan)
        return np.quantile(self._sample[: self.kept], LEVELS, axis=0, overwrite_input=True)
