"""The least value of an affine form on a bounded polyhedron of non-negative states, by the exact simplex method."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import flint

from ...algebra.evaluation import from_flint, to_flint
from ..context import require
from .forms import CONSTANT, Form, combined, linear_part


class Polyhedron:
    """The non-negative states at which none of the `faces` is negative."""

    def __init__(self, faces: Sequence[Form], names: Sequence[str]) -> None:
        ceilings = [face for face in faces if all(weight < 0 for weight in linear_part(face).values())]
        roof = combined((1, face) for face in ceilings)
        require(all(name in roof for name in names), "a compartment has no ceiling that is a rational number")
        self.faces, self.names = [roof, *faces], names

    def least(self, form: Form) -> Fraction:
        """A lower bound. If form - sum(m_k face_k) has no negative weight, with m >= 0, its constant is one."""
        multipliers = self._multipliers(form)
        rest = combined([(1, form), *((-weight, face) for weight, face in zip(multipliers, self.faces))])
        require(min([*multipliers, *linear_part(rest).values()]) >= 0, "a linear programme was not solved")
        return rest.get(CONSTANT, Fraction(0))

    def greatest(self, form: Form) -> Fraction:
        return -self.least(combined([(-1, form)]))

    def _multipliers(self, form: Form) -> list[Fraction]:
        """The best m, by Bland's rule. Each row of the tableau is one compartment's weight, and the last is the cost.

        The first face has a negative weight for every compartment, so enough of it gives a feasible start.
        """
        count, size = len(self.faces), len(self.names)
        rows = [
            [
                *(to_flint(face.get(name, 0)) for face in self.faces),
                *(flint.fmpq(int(i == k)) for k in range(size)),
                to_flint(form.get(name, 0)),
            ]
            for i, name in enumerate([*self.names, CONSTANT])
        ]
        basis = list(range(count, count + size))

        def pivot(row: int, column: int) -> None:
            leading = [entry / rows[row][column] for entry in rows[row]]
            rows[:] = [[a - other[column] * b for a, b in zip(other, leading)] for other in rows]
            rows[row], basis[row] = leading, column

        worst = max(range(size), key=lambda i: rows[i][-1] / rows[i][0])
        if rows[worst][-1] < 0:
            pivot(worst, 0)
        while True:
            entering = next((k for k, cost in enumerate(rows[-1][:-1]) if cost < 0), None)
            if entering is None:
                break
            limits = [(rows[i][-1] / rows[i][entering], basis[i], i) for i in range(size) if rows[i][entering] > 0]
            require(limits, "the bounds leave no state")
            pivot(min(limits)[2], entering)
        values = {column: from_flint(row[-1]) for column, row in zip(basis, rows)}
        return [values.get(k, Fraction(0)) for k in range(count)]
