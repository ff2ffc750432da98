"""Solving a programme with Clarabel, and refining the answer until the identity holds to rounding error."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import clarabel
import flint
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ....checker.conic.laurent import Exponent, over, product, unit
from .programme import Programme
from .subsystem import Affine

_WORK = 1_600_000_000
"""The allowance for one model: the sum over the solver's iterations of equations times unknowns."""
_ITERATIONS = 30
_WORTH_CHECKING = 1e-5
"""The largest residual, as a share of the margin, that the checker may accept."""
_BREAKDOWN = 1e-2
"""A residual above this shows that the solver has broken down."""
_USUAL_MARGIN, _HIGHEST_CEILING = 1e-2, 1e4
_LEAST_MARGIN = 3e-8
"""A margin below this cannot be told from the solver's own error."""
_PASSES, _REFINEMENTS = 3, 14
_DIVERGED = 1e6
"""A refinement often recovers from a residual that is less than this."""
_ROUNDING = 4e-15
"""A residual as small as this is all that floating point can give."""
_DAMPING = 1e-14
"""Added to the normal equations, whose rows may be dependent."""


@dataclass(frozen=True)
class Caution:
    """More of either makes the solver steadier and less accurate."""

    least_unit: float
    """No unknown is measured in a smaller unit than this."""
    regularisation: float


_CAUTIONS = (Caution(1e-12, 1e-8), Caution(1e-8, 2e-8), Caution(1e-5, 1e-7))


@dataclass(frozen=True)
class Solution:
    """The unknowns of a programme, in its own order."""

    margin: float
    candidates: Any
    multiples: Any
    means: list[Any]
    """For each mean, the weights of its points."""
    roots: list[Any]
    """For each Gram matrix Q, a matrix F with Q = F F^T."""


class Equations:
    """The identity as A x = 0. The unknowns x are the margin, candidates, multiples, means and Gram matrices."""

    def __init__(self, programme: Programme) -> None:
        self.programme = programme
        columns: list[dict[Any, float]] = [programme.margin, *(each.rate for each in programme.candidates)]
        columns += [product(each.tie.ratios, {each.monomial: 1}) for each in programme.multiples]
        self.free = len(columns)
        for index, mean in enumerate(programme.means):
            steps = [over(point, mean.centre) for point in mean.points]
            directions = _independent_columns(steps)
            for point, step in zip(mean.points, steps):
                balance = {(index, k, "balance"): step[k] for k in directions if step[k]}
                columns.append({**product(mean.slack.ratios, {point: 1, mean.centre: -1}), **balance})
        self.scalars = len(columns)
        for gram in programme.grams:
            for a, b in programme.pairs:
                weight = 1 if a == b else math.sqrt(2)  # Clarabel's packing of a symmetric matrix
                columns.append({key: weight * c for key, c in programme.gram_column(gram, a, b).items()})
        rows: dict[Hashable, int] = {}
        # Every column is flat but for the ties, so these equations follow from the others.
        system = programme.system
        implied = {system.one, *(unit(system.size, k) for k in system.independent)}
        entries = [
            (rows.setdefault(key, len(rows)), k, coefficient)
            for k, each in enumerate(columns)
            for key, coefficient in each.items()
            if key not in implied
        ]
        row, column, value = zip(*entries)
        self.matrix = sparse.csc_matrix((value, (row, column)), shape=(len(rows), len(columns)))
        self.order = len(programme.system.independent)
        self._lower = np.tril_indices(self.order)
        self._packing = np.where(self._lower[0] == self._lower[1], 1, math.sqrt(2))

    def packed(self, matrix: Any) -> Any:
        return matrix[..., self._lower[0], self._lower[1]] * self._packing

    def unpacked(self, vector: Any) -> Any:
        """The symmetric matrices that are packed one after another in a vector."""
        entries = vector.reshape(-1, len(self._packing)) / self._packing
        matrices = np.zeros((len(entries), self.order, self.order))
        matrices[:, self._lower[0], self._lower[1]] = matrices[:, self._lower[1], self._lower[0]] = entries
        return matrices

    def roots(self, unknowns: Any, floor: float = 0) -> Any:
        """For each Gram matrix Q, a matrix F with F F^T = Q + floor I."""
        values, vectors = np.linalg.eigh(self.unpacked(unknowns[self.scalars :]))
        return vectors * np.sqrt(np.maximum(values, 0) + floor)[:, None, :]

    def scaling(self, sizes: Any, roots: Any) -> Any:
        """The map that multiplies each scalar unknown by its size, and takes each Q to F Q F^T. It keeps the cones."""
        basis = self.unpacked(np.eye(len(self._packing)))
        blocks = [self.packed(root @ basis @ root.T).T for root in roots]
        return sparse.block_diag([sparse.diags(sizes), *blocks], format="csr")


def _first_guess(equations: Equations) -> Any:
    """Unknowns of about the right sizes: each makes its term about 1 where the variables are at their ceilings."""
    programme = equations.programme
    system = programme.system
    ceilings = np.clip([float(each) for each in system.ranges.ceilings], 1, _HIGHEST_CEILING)

    def size(form: Affine, *monomials: Exponent) -> float:
        terms = product(form.ratios, dict.fromkeys(monomials, 1))
        return 1 / (np.abs(list(terms.values())) * np.prod(ceilings ** np.array(list(terms)), axis=1)).max()

    scalars = [_USUAL_MARGIN, *(1.0 for _ in programme.candidates)]
    scalars += [size(each.tie, each.monomial) for each in programme.multiples]
    scalars += [size(mean.slack, point, mean.centre) for mean in programme.means for point in mean.points]
    diagonal = equations.packed(np.diag(ceilings[system.independent] ** -2))
    return np.concatenate([np.minimum(scalars, 1), *(diagonal * size(g.slack, g.monomial) for g in programme.grams)])


def _independent_columns(rows: list[Exponent]) -> list[int]:
    reduced, _, rank = flint.fmpz_mat([list(row) for row in rows]).rref()
    return [next(k for k, entry in enumerate(row) if entry) for row in reduced.tolist()[:rank]]


class Solver:
    """Solves the programmes of one model within one allowance of work."""

    def __init__(self) -> None:
        self.work_left = _WORK

    def solutions(self, programme: Programme) -> Iterator[Solution]:
        """Ever more accurate solutions, for as long as their margin is positive and work is left.

        Where rates span several decades, so do the unknowns, and the solver's answer is poor in the small ones. So
        each pass measures every unknown in units of the last answer, or at first of a guess.
        """
        equations = Equations(programme)
        guess = _first_guess(equations)
        count = 1 + len(programme.candidates)
        ends = np.cumsum([len(mean.points) for mean in programme.means], dtype=int)
        for _ in range(_PASSES):
            found = self._optimum(equations, guess)
            if found is None or found[0] < _LEAST_MARGIN:
                return
            exact, guess = _refined(equations, found), found
            self.work_left -= math.prod(equations.matrix.shape) * _REFINEMENTS
            if np.abs(equations.matrix @ exact).max() > _WORTH_CHECKING * exact[0]:
                continue
            means = np.split(exact[equations.free : equations.scalars], ends)[:-1]
            roots = list(equations.roots(exact))
            yield Solution(exact[0], exact[1:count], exact[count : equations.free], means, roots)

    def _optimum(self, equations: Equations, guess: Any) -> Any:
        """The unknowns, or None. If the solver breaks down, it is tried again with more caution."""
        size = math.prod(equations.matrix.shape)
        for caution in _CAUTIONS:
            if self.work_left < size * _ITERATIONS:
                break
            found, iterations = _clarabel(equations, guess, caution)
            self.work_left -= size * iterations
            if np.all(np.isfinite(found)) and np.abs(equations.matrix @ found).max() < _BREAKDOWN:
                return found
        return None


def _clarabel(equations: Equations, guess: Any, caution: Caution) -> tuple[Any, int]:
    """The unknowns with nearly the largest margin, and the number of iterations that they took."""
    programme, (height, width) = equations.programme, equations.matrix.shape
    identity, count = sparse.identity(width, format="csr"), len(programme.candidates)
    sizes = np.abs(guess[: equations.scalars]) + caution.least_unit
    scaling = equations.scaling(sizes, equations.roots(guess, caution.least_unit))
    scaled, _ = _with_unit_rows(equations.matrix @ scaling)
    weights = scaling[1 : 1 + count]
    floorless = programme.system.ranges.floorless
    lowest = [0.0 if each.logarithm in floorless else 1.0 for each in programme.candidates]
    matrix = sparse.vstack([scaled, weights, -weights, -identity[equations.free :]], format="csc")
    right = np.concatenate([np.zeros(height), np.ones(count), lowest, np.zeros(width - equations.free)])
    cones = [clarabel.ZeroConeT(height), clarabel.NonnegativeConeT(2 * count + equations.scalars - equations.free)]
    cones += [clarabel.PSDTriangleConeT(equations.order) for _ in programme.grams]
    cost = np.zeros(width)
    cost[0] = -1
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_iter, settings.max_threads = False, _ITERATIONS, 1
    settings.static_regularization_constant = caution.regularisation
    settings.tol_feas = settings.tol_gap_abs = 1e-11
    settings.tol_gap_rel = 1e-2  # Any positive margin will do, but the identity must be accurate.
    answer = clarabel.DefaultSolver(sparse.csc_matrix((width, width)), cost, matrix, right, cones, settings).solve()
    found = np.array(answer.x)
    found[equations.free :] = answer.s[height + 2 * count :]  # The same unknowns, but strictly inside their cones.
    return scaling @ found, answer.iterations


def _with_unit_rows(matrix: Any) -> tuple[Any, Any]:
    """The matrix with each row divided by its largest entry, and those entries."""
    largest = abs(matrix).max(axis=1).toarray().ravel() + 1e-30
    return sparse.diags(1 / largest) @ matrix, largest


def _refined(equations: Equations, found: Any) -> Any:
    """The unknowns after steps of affine scaling towards A x = 0.

    Each step is the least change, relative to each unknown's own size, that would remove the residual. It is cut off
    where it would leave a cone, so an unknown that must be zero shrinks quickly.
    """
    matrix, free, count = equations.matrix, equations.free, equations.scalars
    scalars, roots = found[:count], equations.roots(found)
    best, least = found, math.inf
    for _ in range(_REFINEMENTS):
        found = np.concatenate([scalars, equations.packed(roots @ roots.transpose(0, 2, 1)).ravel()])
        residual = matrix @ found
        error = np.abs(residual).max()
        if error < least:
            best, least = found, error
        if not _ROUNDING < error < _DIVERGED:
            break
        scaled, norms = _with_unit_rows(matrix @ equations.scaling(np.abs(scalars), roots))
        normal = scaled @ scaled.T + _DAMPING * sparse.identity(len(residual))
        try:
            factors = splu(normal.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        except RuntimeError:  # They are singular in floating point.
            break
        step = -scaled.T @ factors.solve(residual / norms)
        step[free:count] = np.maximum(step[free:count], -0.999)
        scalars = scalars + np.abs(scalars) * step[:count]
        values, vectors = np.linalg.eigh(equations.unpacked(step[count:]))
        roots = roots @ (vectors * np.sqrt(np.maximum(1 + values, 0.001))[:, None, :])
    return best
