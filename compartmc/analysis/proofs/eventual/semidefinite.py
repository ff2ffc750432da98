"""A linear programme with one more constraint: that a matrix, linear in the unknowns, is positive definite."""

from __future__ import annotations

from collections.abc import Mapping

import clarabel
import numpy as np
from scipy import sparse

from .programme import Programme

_CUSHION = 1e-7
"""The least coefficient and the least eigenvalue that are asked for."""
_MOST_STEPS = 60


def solve_semidefinite(programme: Programme, matrices: Mapping[int, np.ndarray]) -> list[float] | None:
    """The solver's last values, whatever it says of them. `matrices` has each unknown's share of the matrix."""
    unknowns, count = programme.unknowns, len(programme.unknowns)
    lows, highs = np.array([each.low for each in unknowns]), np.array([each.high for each in unknowns])
    has_low, has_high = np.flatnonzero(np.isfinite(lows)), np.flatnonzero(np.isfinite(highs))
    size = len(next(iter(matrices.values())))
    triangle = np.zeros((size * (size + 1) // 2, count))
    for column, matrix in matrices.items():
        triangle[:, column] = _packed(matrix)
    unit, rows = sparse.identity(count, format="csr"), programme.matrix.shape[0]
    blocks = [programme.total, -programme.matrix, -unit[has_low], unit[has_high], -triangle]
    sides = [np.ones(1), np.full(rows, -_CUSHION), -lows[has_low], highs[has_high], -_CUSHION * _packed(np.eye(size))]
    cones = [
        clarabel.ZeroConeT(1),
        clarabel.NonnegativeConeT(rows + len(has_low) + len(has_high)),
        clarabel.PSDTriangleConeT(size),
    ]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_iter = False, _MOST_STEPS
    constraints = sparse.vstack([sparse.csc_matrix(block) for block in blocks], format="csc")
    costs, no_quadratic_cost = np.array([float(each.cost) for each in unknowns]), sparse.csc_matrix((count, count))
    values = clarabel.DefaultSolver(no_quadratic_cost, costs, constraints, np.hstack(sides), cones, settings).solve().x
    return list(values) if np.isfinite(values).all() else None


def _packed(matrix: np.ndarray) -> np.ndarray:
    """A symmetric matrix as Clarabel takes it: one triangle, with the entries off the diagonal times sqrt(2)."""
    rows, columns = np.tril_indices(len(matrix))
    return matrix[rows, columns] * np.where(rows == columns, 1, np.sqrt(2))
