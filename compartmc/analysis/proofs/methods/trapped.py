"""Finding a polygon round a stable endemic state that the flow crosses only outward, in a model with two dimensions.

Suppose that an orbit comes back to a ray from the equilibrium E further out than it began. Adding a pull of the right
strength towards E closes it up. Without the pull, the flow crosses that closed curve outward everywhere, and so it does
a polygon with enough vertices on the curve.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from ....algebra.calculus import substitute
from ....algebra.evaluation import Point, to_float
from ....algebra.expression import Expr, add, symbol
from ....algebra.linear import echelon
from ....checker.method import Goal
from ....checker.methods.trapped import MOST_VERTICES, Plane, Trapped, in_axes
from ....compiler.numeric.functions import Array, Function
from ...equilibria.balance import State
from ...numerics.crossing import crossing
from ..case import Case
from ..search import Search

_RADII = (0.1, 0.3, 0.6, 1, 1.5, 2, 3, 4, 5, 6, 8, 11)
"""The orbits that are tried start with infection below its level at E by these natural logarithms."""
_START = -math.pi / 2
_LEAST_GAIN = 1.001
_MOST_EVALUATIONS = 3000
"""An orbit is given up if one turn takes more."""
_FIRST_VERTICES = 32
_DIGITS = 9
_CONSTANT = 1
"""The key of the constant term in a linear equation, whose other keys are compartments."""


class _NoTurn(Exception):
    """An orbit could not be followed once round the equilibrium."""


def candidates(search: Search, goal: Goal) -> Iterator[Trapped]:
    if not search.deep or not search.equilibria:
        return
    case = search.case
    solved = _settled_totals(case)
    free = [name for name in (*case.setting.uninfected, *case.setting.infected) if name not in solved]
    if len(free) != 2 or _CONSTANT in solved:
        return
    axes, zero = (free[0], free[1]), Fraction(0)
    plane: Plane = {
        name: (-row.get(_CONSTANT, zero), -row.get(axes[0], zero), -row.get(axes[1], zero))
        for name, row in solved.items()
    }
    rates = {name: substitute(case.system.rhs[name], in_axes(axes, plane)) for name in axes}
    for state in search.equilibria().states:
        if min(state.values()) > 0:
            search.progress("looking for a cycle round the endemic state")
            with np.errstate(all="ignore"), suppress(_NoTurn, OverflowError):
                polygon = _Orbits(rates, state).polygon()
                vertices = tuple((Fraction(f"{x:.{_DIGITS}g}"), Fraction(f"{y:.{_DIGITS}g}")) for x, y in polygon)
                yield Trapped(axes, plane, state, vertices)


def _settled_totals(case: Case) -> dict[Any, dict[Any, Fraction]]:
    """In echelon form: each conserved total at its value, and each population with N' = a - b N at a / b."""
    point, field = Point({}), case.field
    rows: list[dict[Any, Fraction]] = []
    for weights, value in case.context.problem.levels:
        rows.append({**weights, _CONSTANT: -(point.get(value) or Fraction(0))})
    for members in case.system.populations:
        total, rate = field(add(*map(symbol, members))), field(add(*[case.system.rhs[name] for name in members]))
        ((slope,),) = case.context.jacobian([rate.expr], members[:1])
        inflow = rate - slope * total
        if slope and slope.is_constant and inflow.is_constant:
            rows.append({**dict.fromkeys(members, Fraction(1)), _CONSTANT: inflow.constant / slope.constant})
    order: list[Any] = [*reversed(case.setting.uninfected), *case.setting.infected, _CONSTANT]
    return echelon(rows, order)


class _Orbits:
    """Orbits in polar coordinates about the equilibrium, on logarithmic axes. The angle takes the place of time."""

    def __init__(self, rates: Mapping[str, Expr], state: State) -> None:
        self._function = Function(list(rates.values()), list(rates), ())
        self._centre = np.array([to_float(state[name]) for name in rates])
        _, turning = self._polar_rates(_START, _RADII[0])
        self._sense = 1 if turning > 0 else -1

    def _point(self, angle: float, radius: float) -> Array:
        return self._centre * np.array([math.exp(radius * math.cos(angle)), math.exp(radius * math.sin(angle))])

    def _rates(self, point: Array) -> Array:
        return self._function(0, point, np.empty(0))

    def _polar_rates(self, angle: float, radius: float) -> tuple[float, float]:
        """The rates of the logarithm of the radius, and of the angle."""
        point, cos, sin = self._point(angle, radius), math.cos(angle), math.sin(angle)
        u, v = self._rates(point) / point
        return (u * cos + v * sin) / radius, (v * cos - u * sin) / radius

    def _turn(self, radius: float, pull: float) -> Callable[[float], float]:
        """The radius over one turn, as a function of the angle that has been swept."""
        from scipy.integrate import solve_ivp

        evaluations = iter(range(_MOST_EVALUATIONS))

        def slope(swept: float, logarithm: Array) -> list[float]:
            if next(evaluations, None) is None or not abs(logarithm[0]) < math.log(100):
                raise _NoTurn
            outward, turning = self._polar_rates(_START + self._sense * swept, math.exp(logarithm[0]))
            return [outward / abs(turning) - pull]

        run = solve_ivp(slope, (0, math.tau), [math.log(radius)], rtol=1e-7, atol=1e-7, max_step=0.1, dense_output=True)
        if not run.success:
            raise _NoTurn
        return lambda swept: math.exp(run.sol(swept)[0])

    def _gain(self, radius: float, pull: float = 0) -> float:
        """How many times further out an orbit is after one turn. Zero if it makes none."""
        try:
            return self._turn(radius, pull)(math.tau) / radius
        except (_NoTurn, OverflowError):
            return 0.0

    def _most_outward(self) -> tuple[float, float]:
        """The greatest gain, and its radius. A narrow band of outward orbits is sought about each peak of the gain."""
        gains = {radius: self._gain(radius) for radius in _RADII}
        for inner, peak, outer in zip(_RADII, _RADII[1:], _RADII[2:]):
            if gains[peak] > max(gains[inner], gains[outer]):
                gains |= {radius: self._gain(radius) for radius in np.linspace(inner, outer, 7)[1:-1].tolist()}
        return max((gain, radius) for radius, gain in gains.items())

    def polygon(self) -> list[Array]:
        """Anticlockwise. Raises _NoTurn if no orbit moves outward."""
        gain, radius = self._most_outward()
        if gain < _LEAST_GAIN or self._gain(radius, pull=1) > 1:
            raise _NoTurn
        closed = self._turn(radius, crossing(lambda pull: self._gain(radius, pull) - 1, 0, 1, tolerance=1e-7))

        @cache
        def vertex(swept: float) -> Array:
            return self._point(_START + self._sense * swept, closed(swept % math.tau))

        angles = np.linspace(0, math.tau, _FIRST_VERTICES + 1).tolist()[:: self._sense]
        k = 0
        while k < len(angles) - 1:
            if len(angles) > MOST_VERTICES:
                raise _NoTurn
            if self._is_crossed_outward([vertex(angles[k]), vertex(angles[k + 1])]):
                k += 1
            else:
                angles.insert(k + 1, (angles[k] + angles[k + 1]) / 2)
        return [vertex(swept) for swept in angles[:-1]]

    def _is_crossed_outward(self, edge: Sequence[Array]) -> bool:
        """At its ends and its middle, and nowhere by much less than elsewhere."""
        start, end = edge
        normal = np.array([end[1] - start[1], start[0] - end[0]])
        flows = [normal @ self._rates(point) for point in (start, (start + end) / 2, end)]
        return bool(min(flows) > max(flows) / 10 > 0)
