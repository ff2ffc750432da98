"""The plane of two strains' reproduction numbers, and the curves in it on which an invasion number is 1.

Each number is moved by a parameter that scales that strain's transmission alone. The equilibrium of one strain alone
is followed numerically as its number falls to 1, and at each step the other's parameter is solved for.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...algebra.evaluation import decimal
from ...algebra.expression import ZERO
from ...compiler.numeric.functions import Array
from ..equilibria.newton import Newton
from ..reproduction.threshold import Threshold
from ..study import Study
from .identification import Strain, strains
from .rare_cases import RareCases

_POINTS = 48
_LEAST_TOP, _MARGIN = 3.0, 1.4
"""The plane reaches at least this far, and this factor beyond the spec's point."""
_SECANT_STEPS = 30
_TOLERANCE = 1e-8
_FAR = 1e3
"""A strain that cannot invade at this multiple of the plane's height is taken never to."""
_SEEDS = (0.05, 0.5, 1e-3)
"""Shares of the largest compartment that are put into each empty one, to start Newton's method."""


@dataclass(frozen=True)
class InvasionCurve:
    """Where the resident's number is resident[k], the other strain invades if its own exceeds invader[k]."""

    resident: Array
    invader: Array

    def at(self, resident: Array) -> Array:
        """Below 1 the resident is absent, so the other invades as it would alone."""
        return np.where(resident < 1, 1.0, np.interp(resident, self.resident, self.invader))


@dataclass(frozen=True)
class Regions:
    """Each pair is for the first strain and then the second."""

    strains: tuple[Strain, Strain]
    parameters: tuple[str, str]
    curves: tuple[InvasionCurve, InvasionCurve]
    """With that strain as the resident."""
    top: float
    """Both numbers run from 0 to this."""


@dataclass(frozen=True)
class _Dial:
    """A strain's number is `number` where the parameter is `value`, and is proportional to this power of it."""

    strain: Strain
    parameter: str
    value: float
    number: float
    power: float

    def setting_for(self, number: float) -> float:
        return float(self.value * (number / self.number) ** (1 / self.power))


def regions(study: Study) -> Regions | None:
    """None unless there are two strains, each with a parameter of its own and an equilibrium that can be followed."""
    threshold, found = study.threshold, study.result(strains)
    if not threshold or len(found) != 2 or not study.setting.has_values or not study.setting.symbolic:
        return None
    one, other = _dial(threshold, found[0], found[1]), _dial(threshold, found[1], found[0])
    if not one or not other:
        return None
    top = max(_LEAST_TOP, _MARGIN * one.number, _MARGIN * other.number)
    first, second = _curve(study, threshold, one, other, top), _curve(study, threshold, other, one, top)
    if not first or not second:
        return None
    return Regions((found[0], found[1]), (one.parameter, other.parameter), (first, second), top)


def _dial(threshold: Threshold, strain: Strain, rival: Strain) -> _Dial | None:
    """A parameter that scales the strain's number, and that plays no part while the strain is absent."""
    setting = threshold.setting
    system, rare = setting.system, RareCases(threshold, setting.infected)
    absent = dict.fromkeys(set(strain.compartments) - set(rival.spills_into), ZERO)
    without = setting.healthy if rival.spills_into else system.substituted(absent)
    fixed = without.symbols.union(*[total.symbols for _, total in threshold.state.constraints])
    options = []
    for k, name in enumerate(system.parameters):
        if name in fixed or not strain.value:
            continue
        moved = [setting.numbers.copy(), setting.numbers.copy()]
        moved[0][k] *= 2
        moved[1][k] *= 4
        twice, four_times = (rare.radius(strain.cycle, threshold.y, p) or 0 for p in moved)
        is_power = twice > strain.value * (1 + _TOLERANCE) and math.isclose(twice**2, four_times * strain.value)
        if is_power and math.isclose(rare.radius(rival.cycle, threshold.y, moved[1]) or 0, rival.value or 0):
            options.append(_Dial(strain, name, setting.numbers[k], strain.value, math.log2(twice / strain.value)))
    return min(options, key=lambda dial: not dial.parameter.startswith("beta"), default=None)


def _curve(study: Study, threshold: Threshold, resident: _Dial, invader: _Dial, top: float) -> InvasionCurve | None:
    numbers = 1 + (top - 1) * np.linspace(1, 0, _POINTS, endpoint=False) ** 2
    if resident.strain.spills_into:
        return InvasionCurve(np.array([1.0, top]), np.zeros(2))
    setting = study.setting
    newton = Newton(setting.system, study.endemic.constraints, setting.typical.values)
    occupied = newton.support([*setting.susceptible, *resident.strain.cycle], invader.strain.compartments)
    occupied = np.maximum(occupied, threshold.y > 0)
    y, rare, critical = None, None, []
    for number in numbers:
        newton.at({**setting.typical.values, resident.parameter: decimal(resident.setting_for(number))})
        y = _resident_state(newton, threshold, resident.strain, occupied, y)
        if y is None:
            return None
        rare = rare or RareCases(threshold, [name for name, size in zip(setting.states, y) if not size])
        critical.append(_critical(rare, y, newton.p.copy(), invader, top))
    if None in critical:
        return None
    return InvasionCurve(np.array([1, *numbers[::-1]]), np.array([1, *critical[::-1]]))


def _resident_state(
    newton: Newton, threshold: Threshold, strain: Strain, occupied: Array, last: Array | None
) -> Array | None:
    """The equilibrium of the strain alone, from the `last` one if possible."""
    base, in_cycle = threshold.y, np.isin(threshold.setting.states, strain.cycle)
    starts = [(base + share * np.where(base > 0, 0, base.max())) * occupied for share in _SEEDS]
    for start in starts if last is None else [last, *starts]:
        for solve in (newton.balance, lambda y: newton.settle(y, newton.pace(y))):
            y = solve(start)
            if y is not None and y[in_cycle].min() > 0:
                return y
    return None


def _critical(rare: RareCases, y: Array, p: Array, invader: _Dial, top: float) -> float | None:
    """The invader's own number at which its invasion number is 1, by the secant method in logarithms."""
    column = rare.setting.system.parameters.index(invader.parameter)
    number, slope, previous = 1.0, 1.0, None
    for _ in range(_SECANT_STEPS):
        p[column] = invader.setting_for(number)
        invasion = rare.radius(invader.strain.compartments, y, p)
        if invasion is None:
            return None
        if not invasion or number > _FAR * top:
            return _FAR * top
        miss = math.log(invasion)
        if abs(miss) < _TOLERANCE:
            return number
        if number < 1 / _FAR:
            return 0.0
        if previous:
            slope = max((miss - previous[1]) / math.log(number / previous[0]), 0.05)
        previous = number, miss
        number *= math.exp(-miss / slope)
    return None
