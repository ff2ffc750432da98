"""Following an infection through a trough, however deep.

An epidemic's return depends on how far it fell, so no fixed absolute tolerance will do: below it the solver tracks
noise. Each group of compartments that can multiply itself gets a tolerance that follows the group's size down. Near
the end of the floating-point range its dynamics are linear, so it is carried at a larger scale.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..compiler.infection.infected import cycles, find_infected
from ..compiler.numeric.functions import Array
from ..compiler.system import System
from ..compiler.terms import is_zero_without
from ..diagnostics import SpecError

_HEADROOM = 1e-10
"""The tolerance is set for a group this much smaller than it is, and set again when the group gets near that."""
_SHIFT = 120
_LOW, _HIGH = 1e-200, 1e-50
DEEPEST = 1000
"""Past this many powers of ten, a group is taken to be extinct."""


def multiplying_groups(system: System) -> list[list[str]]:
    try:
        infected = set(find_infected(system).names)
    except SpecError:
        infected = set()
    return [*cycles(system, infected), *cycles(system, set(system.states) - infected)]


class Troughs:
    def __init__(self, system: System, groups: Sequence[Sequence[str]], rtol: float, atol: float) -> None:
        index = {name: k for k, name in enumerate(system.states)}
        self._system, self._names = system, groups
        self._members = np.array([index[name] for group in groups for name in group], dtype=int)
        self._group = np.array([g for g, group in enumerate(groups) for _ in group], dtype=int)
        self._rtol, self._atol = rtol, atol
        self._floor = np.zeros(len(groups))
        self.shifts = np.zeros(len(groups), dtype=int)
        """The powers of ten by which each group is now carried above its true size."""
        self.extinct: list[str] = []

    def _sizes(self, y: Array) -> Array:
        return np.bincount(self._group, np.abs(y[self._members]), len(self._floor)).astype(float)

    def due(self, y: Array) -> bool:
        """Whether the solver must start again with new tolerances."""
        sizes = self._sizes(y)
        return bool(((sizes < self._floor) | ((sizes > _HIGH) & (self.shifts > 0))).any())

    def reset(self, y: Array) -> Array:
        """Rescale `y` in place where needed, and return the absolute tolerances to go on with."""
        for g in np.flatnonzero((self._sizes(y) > _HIGH) & (self.shifts > 0)).tolist():
            self._shift(y, g, -_SHIFT)
        for g in np.flatnonzero((self._sizes(y) < _LOW) & (self._sizes(y) > 0)).tolist():
            if self.shifts[g] < DEEPEST and self._is_closed(g):
                self._shift(y, g, _SHIFT)
            else:
                y[self._members[self._group == g]], self.shifts[g] = 0, 0
                self.extinct += self._names[g]
        sizes = self._sizes(y)
        self._floor = sizes * _HEADROOM * 100
        atol = np.full(len(y), self._atol)
        wanted = np.where(sizes > 0, np.minimum(self._atol, sizes * _HEADROOM * self._rtol), self._atol)
        atol[self._members] = wanted[self._group]
        return atol

    def jump(self, y: Array, before: Array, after: Array) -> None:
        """Give `y` an event's new true values, in place. A group that it leaves alone keeps its scale."""
        changed = before != after
        for g in np.unique(self._group[changed[self._members]]).tolist():
            changed[self._members[self._group == g]], self.shifts[g] = True, 0
        y[changed] = after[changed]

    def _shift(self, y: Array, g: int, powers: int) -> None:
        y[self._members[self._group == g]] *= 10.0**powers
        self.shifts[g] += powers

    def _is_closed(self, g: int) -> bool:
        names = set(self._names[g])
        return all(is_zero_without(flow.rate, names) for flow in self._system.flows if names.intersection(flow.gainers))

    def factors(self, size: int) -> Array:
        """What to multiply the solver's state by to get true values."""
        result = np.ones(size)
        if self.shifts.any():
            result[self._members] = (10.0 ** -self.shifts.astype(float))[self._group]
        return result
