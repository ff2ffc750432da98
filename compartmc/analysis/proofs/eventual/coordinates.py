"""Polynomials as columns of numbers, with each variable measured in a unit of its own size."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

from ....algebra.expression import Expr
from ....algebra.rational import Field, Ratio

Monomial = tuple[int, ...]
"""The places of its variables, in order and with repeats: x0 * x2^2 is (0, 2, 2)."""
Coefficients = dict[Monomial, float]


def times(first: Monomial, second: Monomial) -> Monomial:
    return tuple(sorted(first + second))


def degree(polynomial: Ratio) -> int:
    return max(0, int(polynomial.parts[0].total_degree()))


def power_of_ten(size: float | Fraction) -> Fraction:
    """The nearest one, or 1 for zero. Scaling by these keeps decimals short."""
    return Fraction(10) ** round(math.log10(abs(float(size)))) if float(size) else Fraction(1)


def short(value: float, digits: int = 15) -> Fraction:
    return Fraction(f"{value:.{digits - 1}e}")


class Coordinates:
    def __init__(self, field: Field, sizes: Mapping[Expr, float]) -> None:
        self.field, self.variables = field, tuple(sizes)
        self.units = [power_of_ten(size) for size in sizes.values()]
        self.place = {variable: k for k, variable in enumerate(self.variables)}
        self._exact: dict[Monomial, Ratio] = {(): field.constant(1)}
        self._columns: dict[int, tuple[Ratio, Coefficients]] = {}

    def coefficients(self, polynomial: Ratio) -> Coefficients:
        """In the scaled variables."""
        if id(polynomial) not in self._columns:
            column = {monomial: float(c) for monomial, c in self.exact_coefficients(polynomial).items()}
            self._columns[id(polynomial)] = (polynomial, column)  # holding the polynomial keeps its id its own
        return self._columns[id(polynomial)][1]

    def exact_coefficients(self, polynomial: Ratio) -> dict[Monomial, Fraction]:
        found = {}
        for coefficient, powers in polynomial.terms():
            monomial = tuple(sorted(self.place[atom] for atom, power in powers for _ in range(power)))
            found[monomial] = coefficient * math.prod(self.units[k] for k in monomial)
        return found

    def exact(self, monomial: Monomial) -> Ratio:
        """A monomial in the scaled variables, as a polynomial in the model's own."""
        if monomial not in self._exact:
            last = monomial[-1]
            self._exact[monomial] = self.exact(monomial[:-1]) * self.field(self.variables[last]) / self.units[last]
        return self._exact[monomial]

    def normalised(self, polynomial: Ratio) -> Ratio:
        """The multiple whose largest coefficient, in the scaled variables, is near 1."""
        return polynomial / self.size(polynomial)

    def size(self, polynomial: Ratio) -> Fraction:
        return power_of_ten(max(map(abs, self.coefficients(polynomial).values()), default=0))


def monomials(places: Sequence[int], most: int) -> list[Monomial]:
    """All those in these variables, up to a degree."""
    return [each for n in range(most + 1) for each in itertools.combinations_with_replacement(places, n)]
