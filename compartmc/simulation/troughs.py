"""Following an infection through a trough, however deep.

An epidemic's return depends on how far it fell, so no fixed absolute tolerance will do: below it the solver tracks
noise. Each group of compartments that can multiply itself gets a tolerance that follows the group's size down. Near
the end of the floating-point range its dynamics are linear, so it is carried at a larger scale.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..compiler.infection.infected import cycles, find_infected
from ..compiler.numeric.functions import Array
from ..compiler.system import System
from ..compiler.terms import is_zero_without
from ..diagnostics import SpecError

_HEADROOM = 1e-10
"""The tolerance is set for a group this much smaller than it is, and set again when the group gets near that."""
_SHIFT = 120
"""The powers of ten by which a group is scaled at a time."""
_LOW, _HIGH = 1e-200, 1e-50
"""A group is scaled up when its carried size falls below the first, and back when that passes the second."""
DEEPEST = 1000
"""Past this many powers of ten, a group is taken to be extinct."""


def multiplying_groups(system: System) -> list[list[str]]:
    """The sets of compartments that feed themselves in a cycle: first among the infected, then among the others."""
    try:
        infected = set(find_infected(system).names)
    except SpecError:
        infected = set()
    return [*cycles(system, infected), *cycles(system, set(system.states) - infected)]


class Troughs:
    """The scale and the absolute tolerance of each group in one run.

    `y` is always the solver's state, in which group g is 10^shifts[g] times its true size. A group's size is the sum of
    its members' absolute values.
    """

    def __init__(self, system: System, groups: Sequence[Sequence[str]], rtol: float, atol: float) -> None:
        index = {name: k for k, name in enumerate(system.states)}
        self._system, self._names = system, groups
        self._members = np.array([index[name] for group in groups for name in group], dtype=int)
        self._group = np.array([g for g, group in enumerate(groups) for _ in group], dtype=int)
        """For each of `_members`, the number of its group."""
        self._rtol, self._atol = rtol, atol
        self._floor = np.zeros(len(groups))
        """The size below which each group needs a new tolerance."""
        self.shifts = np.zeros(len(groups), dtype=int)
        """The powers of ten by which each group is now carried above its true size."""
        self.extinct: list[str] = []

    def _states_of(self, g: int) -> NDArray[np.int64]:
        return self._members[self._group == g]

    def _sizes(self, y: Array) -> Array:
        return np.bincount(self._group, np.abs(y[self._members]), len(self._floor)).astype(float)

    def due(self, y: Array) -> bool:
        """Whether the solver must start again with new tolerances."""
        sizes = self._sizes(y)
        return bool(((sizes < self._floor) | ((sizes > _HIGH) & (self.shifts > 0))).any())

    def reset(self, y: Array) -> Array:
        """Rescale `y` in place where needed, and return the absolute tolerances to go on with."""
        self._rescale(y)
        sizes = self._sizes(y)
        self._floor = sizes * _HEADROOM * 100
        atol = np.full(len(y), self._atol)
        wanted = np.where(sizes > 0, np.minimum(self._atol, sizes * _HEADROOM * self._rtol), self._atol)
        atol[self._members] = wanted[self._group]
        return atol

    def _rescale(self, y: Array) -> None:
        """Scales down the groups that have recovered, and up those near underflow. One that cannot be is extinct."""
        recovered = (self._sizes(y) > _HIGH) & (self.shifts > 0)
        for g in np.flatnonzero(recovered).tolist():
            self._shift(y, g, -_SHIFT)
        sizes = self._sizes(y)
        for g in np.flatnonzero((sizes < _LOW) & (sizes > 0)).tolist():
            if self.shifts[g] < DEEPEST and self._is_closed(g):
                self._shift(y, g, _SHIFT)
            else:
                y[self._states_of(g)] = 0
                self.shifts[g] = 0
                self.extinct += self._names[g]

    def jump(self, y: Array, before: Array, after: Array) -> None:
        """Give `y` an event's new true values, in place. A group that it leaves alone keeps its scale."""
        changed = before != after
        for g in np.unique(self._group[changed[self._members]]).tolist():
            changed[self._states_of(g)] = True
            self.shifts[g] = 0
        y[changed] = after[changed]

    def _shift(self, y: Array, g: int, powers: int) -> None:
        y[self._states_of(g)] *= 10.0**powers
        self.shifts[g] += powers

    def _is_closed(self, g: int) -> bool:
        """Whether every flow into the group vanishes with it. An inflow from outside would not scale with the group."""
        names = set(self._names[g])
        return all(is_zero_without(flow.rate, names) for flow in self._system.flows if names.intersection(flow.gainers))

    def factors(self, size: int) -> Array:
        """What to multiply the solver's state by to get true values."""
        result = np.ones(size)
        if self.shifts.any():
            result[self._members] = (10.0 ** -self.shifts.astype(float))[self._group]
        return result
