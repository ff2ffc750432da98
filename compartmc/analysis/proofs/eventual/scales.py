"""The sizes and the rates of a model, in floating point. They guide the search, and no proof rests on them."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from ....algebra.calculus import derivative
from ....algebra.evaluation import Point
from ....algebra.expression import Expr
from ....checker.eventual.premises import premises
from ..case import Case

_MOST_RATES = 6
"""How many rates of approach to a bound are tried."""
_DISTINCT, _FAR_APART = 1.05, 2.0
"""The least ratio to the rates already chosen, for an eigenvalue and for a compartment's own rate."""
_NEGLIGIBLE = 1e-10


def resting_state(case: Case) -> Point:
    """The disease-free state, or else the start."""
    given = case.disease_free or case.context.problem.start
    return Point({name: Point({}).get(value) or Fraction(0) for name, value in given.items()})


def sizes(case: Case) -> dict[Expr, float]:
    """For a compartment, the size of its population. For another variable, its value when all have those sizes."""
    rest, start = resting_state(case).values, case.context.problem.start
    found = dict.fromkeys(case.states, Fraction(0))
    for members in case.system.populations:
        size = sum(rest[name] for name in members) or sum(Point({}).get(start[name]) or 0 for name in members)
        found |= dict.fromkeys(members, Fraction(size))
    full, small = Point({name: size or Fraction(1) for name, size in found.items()}), resting_state(case)
    return {
        variable: float(max(full.get(variable) or 0, small.get(variable) or 0))
        for variable in premises(case.context).variables
    }


def jacobian(case: Case, names: tuple[str, ...]) -> np.ndarray:
    """Of these compartments, at the resting state. What is undefined there counts as zero."""
    rest, rhs = resting_state(case), case.context.problem.rhs
    return np.array([[float(rest.get(derivative(rhs[row], column)) or 0) for column in names] for row in names])


def rates_of_approach(case: Case, names: tuple[str, ...]) -> list[float]:
    """A few of the rates at which these compartments relax, slowest first.

    The best bound in a direction is usually at an eigenvalue. The compartments' own rates fill any wide gaps.
    """
    matrix = jacobian(case, names)
    least = _NEGLIGIBLE * np.abs(matrix).max()
    found: list[float] = []
    for rates, apart in ((np.linalg.eigvals(matrix).real, _DISTINCT), (np.diag(matrix), _FAR_APART)):
        for rate in sorted(np.abs(rates)):
            is_new = all(max(rate, other) > apart * min(rate, other) for other in found)
            if rate > least and is_new and len(found) < _MOST_RATES:
                found.append(float(rate))
    return sorted(found) or [1.0]
