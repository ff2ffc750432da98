"""The coefficients a and b of Castillo-Chavez and Song (2004) in floating point, at the spec's values.

With w and v the right and left null vectors of the Jacobian J at R0 = 1, a = v . D2f(w, w) and
b = v . (dJ/d parameter) w. `direction.py` says what their signs mean.
"""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from ...algebra.calculus import derivative
from ...algebra.evaluation import Undefined, decimal, to_float
from ...algebra.expression import Expr
from ...checker.linearisation import switches
from ...checker.methods.centre_manifold import along_w, direction_symbol
from ...compiler.conservation import weighted_total
from ...compiler.numeric.functions import Array
from ...compiler.system import jacobian
from ..reproduction.threshold import Threshold

_CANCELLED = 1e-9
"""A sum below this share of its terms is zero but for rounding."""


class NoDirection(Exception):
    """The coefficients do not give a direction. The message says why."""


def coefficients_at(threshold: Threshold, parameter: str, value: Fraction) -> tuple[float, float]:
    """a and b with the parameter at `value`. The infected part of w sums to 1, and v . w = 1. Raises NoDirection."""
    setting = threshold.setting
    states, rates = setting.states, setting.near_disease_free.rhs
    at = setting.typical.extended({**threshold.state.whole(setting), parameter: value})
    kinked = NoDirection("the rates are not twice differentiable at the disease-free state")
    if not all(at.get(switch) for switch in switches(rates.values(), states, 2)):
        raise kinked
    # A conserved total replaces one uninfected equation, so that w keeps the total.
    laws = zip(threshold.state.constraints, setting.laws)
    rows = rates | {next(iter(own)): weighted_total(law) for (own, _), law in laws}
    slopes = [along_w(rates[name], states) for name in setting.infected]
    try:
        matrix = np.array([[to_float(at(entry)) for entry in row] for row in jacobian(rows.values(), states)])
        right, left = _null_vectors(matrix, [name in setting.infected for name in states])
        at = at.extended({direction_symbol(name).name: decimal(x) for name, x in zip(states, right)})
        weights = dict(zip([name for name in states if name in setting.infected], left))

        def weighted(parts: list[Expr]) -> float:
            """v . parts, or 0 where its terms cancel to within rounding."""
            pairs = zip(setting.infected, parts)
            terms = [weights[name] * to_float(at(term)) for name, part in pairs for term in part.terms]
            return float(sum(terms)) if abs(sum(terms)) > _CANCELLED * np.abs(terms).sum() else 0.0

        a = weighted([along_w(slope, states) for slope in slopes])
        b = weighted([derivative(slope, parameter) for slope in slopes])
    except (Undefined, ZeroDivisionError):
        raise kinked from None
    except np.linalg.LinAlgError:
        raise NoDirection("zero is not a simple eigenvalue at R0 = 1") from None
    if not b:
        raise NoDirection(f"R0 is level in {parameter} where it is 1")
    return a, b


def _null_vectors(matrix: Array, is_infected: list[bool]) -> tuple[Array, Array]:
    """w over all compartments, and v over the infected. Raises LinAlgError unless the null space is a line."""
    sick, well = np.flatnonzero(is_infected), np.flatnonzero(np.logical_not(is_infected))
    block = matrix[np.ix_(sick, sick)]
    vectors = []
    for side in (block, block.T):
        values, columns = np.linalg.eig(side)
        order = np.argsort(np.abs(values))
        if len(order) > 1 and abs(values[order[1]]) < max(1e3 * abs(values[order[0]]), 1e-13 * np.abs(block).max()):
            raise np.linalg.LinAlgError
        vectors.append(np.abs(columns[:, order[0]].real))
    right = np.zeros(len(matrix))
    right[sick] = vectors[0] / vectors[0].sum()
    right[well] = -np.linalg.solve(matrix[np.ix_(well, well)], matrix[np.ix_(well, sick)] @ right[sick])
    overlap = vectors[1] @ right[sick]
    if overlap <= 0:
        raise np.linalg.LinAlgError
    return right, vectors[1] / overlap
