"""Rigorous numerics in ball arithmetic: each ball is certain to hold the true value."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import flint

from .balls import BITS, Balls, definite_sign
from .calculus import Derivative
from .evaluation import Undefined, to_flint
from .expression import Expr
from .hurwitz import routh
from .linear import blocks, submatrix

__all__ = ["BITS", "Balls", "ball_stability", "enclose"]


def enclose(equations: Sequence[Expr], near: Mapping[str, Fraction]) -> dict[str, Any] | None:
    """Tiny balls near a guess that hold exactly one root, by Krawczyk's test. No coordinate may be zero."""
    names, size = list(near), len(near)
    slopes = [Derivative(name) for name in names]
    jacobian = [[slope(equation) for slope in slopes] for equation in equations]

    def at(x: Any, rows: Sequence[Sequence[Expr]]) -> Any:
        balls = Balls(dict(zip(names, x.entries())))
        return flint.arb_mat([[balls(entry) for entry in row] for row in rows])

    column = [[equation] for equation in equations]
    x = flint.arb_mat([[to_flint(value)] for value in near.values()]).mid()
    try:
        for _ in range(6):
            inverse = at(x, jacobian).mid().inv().mid()
            x = (x - inverse * at(x, column)).mid()
        spread = flint.arb_mat([[value * flint.arb(0, 2.0 ** (-BITS // 3))] for value in x.entries()])
        identity = flint.arb_mat([[int(i == j) for j in range(size)] for i in range(size)])
        image = (identity - inverse * at(x + spread, jacobian)) * spread - inverse * at(x, column)
    except (Undefined, ZeroDivisionError):
        return None
    if not all(outer.contains_interior(inner) for outer, inner in zip(spread.entries(), image.entries())):
        return None
    return dict(zip(names, (x + spread).entries()))


def ball_stability(matrix: Sequence[Sequence[Any]]) -> bool | None:
    """Whether every matrix in the balls is stable (True) or unstable (False)."""
    pattern = [[not entry.is_zero() for entry in row] for row in matrix]
    polynomials = [flint.arb_mat(submatrix(matrix, block)).charpoly() for block in blocks(pattern)]
    verdicts = [routh(polynomial.coeffs()[::-1], definite_sign) for polynomial in polynomials]
    return False if False in verdicts else None if None in verdicts else True
