"""Looking for endemic equilibria by Newton's method from many starts. It may miss some, and results say so."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...algebra.evaluation import Point
from ...compiler.infection.infected import cycles
from ...compiler.numeric.functions import Array
from ..equilibria.balance import Constraint, State
from ..equilibria.newton import Newton
from ..reproduction.threshold import Threshold
from ..setting import Setting

_SEEDED_SHARES = (1e-2, 0.3, 1e-5)
"""What is put into each empty compartment to start from, as a share of the largest one."""
_RANDOM_STARTS = 24
_MOST_STRAINS = 8
"""Up to this many, each strain is also tried with the others absent."""
_NO_INFECTION = 1e-14
"""A share of the largest compartment below which infection is rounding error."""


def search_for_endemic_states(
    setting: Setting, threshold: Threshold | None, constraints: Sequence[Constraint], point: Point
) -> list[State]:
    """The distinct equilibria with infection that are found at these parameter values."""
    if threshold:
        base = threshold.y
    else:
        base = np.array([float(point.get(setting.start[name]) or 0) for name in setting.states])
    starts = _Starts(setting, Newton(setting.system, constraints, point.values), base)
    for absent in _absent_sets(setting):
        starts.try_without(absent)
    return starts.infected_states()


def _absent_sets(setting: Setting) -> list[list[str]]:
    """The compartments to keep empty: none, and then for each strain those of all the others."""
    strains = cycles(setting.system, setting.infected)
    if not 1 < len(strains) <= _MOST_STRAINS:
        return [[]]
    return [[], *([name for other in strains if other is not strain for name in other] for strain in strains)]


class _Starts:
    """Starts near the `base` state, which is disease-free if the model has such a state, and where they end."""

    def __init__(self, setting: Setting, newton: Newton, base: Array) -> None:
        self._setting, self._newton, self._base = setting, newton, base
        self._size = base.max(initial=0) or 1.0
        self._generator = np.random.default_rng(0)
        self._ends: list[Array | None] = []

    def try_without(self, absent: Sequence[str]) -> None:
        setting = self._setting
        occupied = self._newton.support([*setting.susceptible, *setting.infected] if absent else setting.states, absent)
        self._from_seeded_infection(occupied)
        if setting.symbolic:  # a large model has no time for more
            self._from_random_mixtures(occupied)

    def _from_seeded_infection(self, occupied: Array) -> None:
        newton, is_small = self._newton, self._setting.symbolic
        for share in _SEEDED_SHARES if is_small else _SEEDED_SHARES[:1]:
            y = (self._base + share * np.where(self._base > 0, 0, self._size)) * occupied
            balanced = newton.balance(y)
            self._ends.append(balanced)
            if is_small or balanced is None:
                self._ends.append(newton.settle(y, newton.pace(y)))

    def _from_random_mixtures(self, occupied: Array) -> None:
        """An unstable state often lies between the disease-free state and a stable one, so half the starts do too."""
        latest = self._ends[-2 * len(_SEEDED_SHARES) :]
        endemic = [y for y in latest if y is not None and self._has_infection(y)]
        for k in range(_RANDOM_STARTS):
            share = 10 ** self._generator.uniform(-4, 0)
            if endemic and k % 2:
                far = endemic[0]
            else:
                far = self._size * 10 ** self._generator.uniform(-2, 0, len(self._base))
            self._ends.append(self._newton.settle(((1 - share) * self._base + share * far) * occupied))

    def _has_infection(self, y: Array) -> bool:
        state = self._newton.distinct([y])[0]
        return any(state[name] for name in self._setting.infected) or not self._setting.infected

    def infected_states(self) -> list[State]:
        is_infected = np.isin(self._setting.states, self._setting.infected)
        ends = [y for y in self._ends if y is not None]
        if is_infected.any():
            ends = [y for y in ends if y[is_infected].max() > _NO_INFECTION * self._size]
        return self._newton.distinct(ends)
