"""Linear programmes whose constraints say that a polynomial has no negative coefficient, and their exact solutions.

The solver works in floating point. Its answer is made exact in one of two ways. Either each coefficient is asked to
exceed a small cushion, which rounding cannot use up. Or, where some must be exactly zero, those are solved for again in
rational arithmetic.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import flint
import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csc_array

from ....algebra.evaluation import from_flint, to_flint
from ....algebra.rational import Ratio
from .coordinates import Coordinates, Monomial, short, times

_OPTIONS = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9, "presolve": False}
_STEPS_PER_ROW = 20
"""The simplex method is stopped after this many steps for each constraint."""
_TIGHT = 1e-9
"""A coefficient below this is taken to be one that must be zero."""
_MOST_RESOLVED = 120
"""How many coefficients may be solved for in rational arithmetic."""
_MOST_BITS = 1000
"""The longest entry that is solved for so. Exact values feed later programmes, and would grow with each."""
_MAGNIFIED = 1e3
"""Each constraint is multiplied by this, since the solver drops entries below 1e-9 and has absolute tolerances."""

Row = tuple[int, Monomial]
"""Which of the programme's polynomials, and which of its coefficients."""


@dataclass(frozen=True)
class Unknown:
    """A number that multiplies `shift` times each of its `parts`: one for each of the programme's polynomials."""

    parts: tuple[Ratio | None, ...]
    shift: Monomial = ()
    low: float = 0.0
    high: float = np.inf
    cost: float = 0.0


@dataclass(frozen=True)
class Solution:
    values: list[float]
    cost: float
    coefficients: dict[Row, float]
    prices: dict[Row, float]
    """The dual solution. It acts as the moments of a measure on the states that stand in the way of a lower cost."""


class Programme:
    """Minimise the cost. Only the first polynomial is part of a proof, so only that is cushioned and made exact."""

    def __init__(self, coordinates: Coordinates, unknowns: Sequence[Unknown], total: Sequence[int] = ()) -> None:
        """The unknowns at the places in `total`, if there are any, must sum to 1."""
        self.coordinates, self.unknowns = coordinates, unknowns
        self.total = np.zeros((1, len(unknowns)))
        self.total[0, list(total)] = 1
        self._rows: dict[Row, int] = {}
        rows, columns, entries = [], [], []
        for column, unknown in enumerate(unknowns):
            for k, part in enumerate(unknown.parts):
                for monomial, entry in coordinates.coefficients(part).items() if part else ():
                    rows.append(self._rows.setdefault((k, times(monomial, unknown.shift)), len(self._rows)))
                    columns.append(column)
                    entries.append(entry)
        self.matrix = csc_array((entries, (rows, columns)), shape=(len(self._rows), len(unknowns)))
        self.work = len(entries) * (50 + len(self._rows))
        """A measure of what it takes to solve."""

    def solve(self, cushion: float) -> Solution | None:
        result = linprog(
            [unknown.cost for unknown in self.unknowns],
            A_ub=self.matrix * -_MAGNIFIED,
            b_ub=[-cushion * _MAGNIFIED * (k == 0) for k, _ in self._rows],
            A_eq=self.total,
            b_eq=[self.total.max()],
            bounds=np.array([(unknown.low, unknown.high) for unknown in self.unknowns]),
            method="highs-ds",
            options={**_OPTIONS, "maxiter": _STEPS_PER_ROW * (10 + len(self._rows))},
        )
        if result.status != 0:
            return None
        coefficients = dict(zip(self._rows, self.matrix @ result.x))
        return Solution(list(result.x), result.fun, coefficients, dict(zip(self._rows, -result.ineqlin.marginals)))

    def exact(self, solution: Solution) -> list[Fraction] | None:
        """Rational values near the solution at which the first polynomial has no negative coefficient, if found."""
        clipped = [min(max(value, each.low), each.high) for value, each in zip(solution.values, self.unknowns)]
        for digits in (12, 16):
            values = [short(value, digits) if value else Fraction(0) for value in clipped]
            if self._holds(values):
                return values
        resolved = self._resolved(solution, [short(value, 12) for value in clipped])
        return resolved if resolved and self._holds(resolved) else None

    def _column(self, unknown: Unknown) -> Ratio:
        return (unknown.parts[0] or self.coordinates.field.constant(0)) * self.coordinates.exact(unknown.shift)

    def _polynomial(self, values: Sequence[Fraction]) -> Ratio:
        terms = (self._column(unknown) * value for unknown, value in zip(self.unknowns, values) if value)
        return self.coordinates.field.sum(terms)

    def _holds(self, values: Sequence[Fraction]) -> bool:
        signed = all(value >= 0 or unknown.low < 0 for unknown, value in zip(self.unknowns, values))
        return signed and False not in self._polynomial(values).signs()

    def _resolved(self, solution: Solution, values: list[Fraction]) -> list[Fraction] | None:
        """The values, corrected so that the coefficients that are nearly zero are exactly so."""
        tight = [monomial for (k, monomial), value in solution.coefficients.items() if k == 0 and value < _TIGHT]
        free = [k for k, each in enumerate(self.unknowns) if values[k] and each.low < each.high and each.parts[0]][::-1]
        if not tight or min(len(tight), len(free)) > _MOST_RESOLVED:
            return None
        polynomials = [*(self._column(self.unknowns[k]) for k in free), self._polynomial(values)]
        columns = [self.coordinates.exact_coefficients(polynomial) for polynomial in polynomials]
        matrix = flint.fmpq_mat([[to_flint(column.get(row, 0)) for column in columns] for row in tight])
        if any(entry.height_bits() > _MOST_BITS for entry in matrix.entries()):
            return None
        reduced, rank = matrix.rref()
        for row in reduced.tolist()[:rank]:
            pivot = next(k for k, entry in enumerate(row) if entry)
            if pivot == len(free):
                return None
            values[free[pivot]] -= from_flint(row[-1])
        return values
