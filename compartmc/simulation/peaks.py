"""The highest value of each quantity and its time, found between the solver's steps and not on an output grid."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..compiler.numeric.functions import Array
from .ode import Step

_POINTS = 9
"""The samples in a step, or in a part of one."""
_ZOOMS = 10
"""Each narrows the search to the two gaps beside the highest sample: a quarter of the width, or less."""
_MAX_REFINED = 200
"""With more quantities than this, no steps are kept, and a peak is the highest sample."""


class Peaks:
    """Watches a run. `measure` gives `size` quantities at times within a step, a row each; by default, the states."""

    def __init__(self, size: int, measure: Callable[[Step, Array], Array] = Step.__call__) -> None:
        self._measure = measure
        self._best, self._when = np.full(size, -np.inf), np.zeros(size)
        self._near: dict[int, list[Step]] = {}
        """For each quantity, the step with its highest sample and the steps on either side."""
        self._previous: list[Step] = []
        self._just_rose: list[int] = []
        """The quantities whose highest sample is in the last step."""

    def __call__(self, step: Step) -> None:
        times = np.linspace(step.start, step.end, _POINTS)
        values = self._measure(step, times)
        higher = np.flatnonzero(values.max(axis=0) > self._best)
        self._best[higher] = values[:, higher].max(axis=0)
        self._when[higher] = times[values[:, higher].argmax(axis=0)]
        if len(self._best) <= _MAX_REFINED:
            for k in self._just_rose:
                self._near[k].append(step)
            self._just_rose = higher.tolist()
            self._near.update((k, [*self._previous, step]) for k in self._just_rose)
            self._previous = [step]

    def result(self) -> tuple[Array, Array]:
        """The peak values and their times."""
        for k, steps in self._near.items():
            for step in steps:
                low, high = step.start, step.end
                for _ in range(_ZOOMS):
                    times = np.linspace(low, high, _POINTS)
                    values = self._measure(step, times)[:, k]
                    top = int(values.argmax())
                    low, high = times[max(top - 1, 0)], times[min(top + 1, _POINTS - 1)]
                if values[top] > self._best[k]:
                    self._best[k], self._when[k] = values[top], times[top]
        self._near.clear()
        self._just_rose = []
        return self._best, self._when
