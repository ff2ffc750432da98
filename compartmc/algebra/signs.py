"""Proving the sign of a rational function by reading its coefficients.

Each atom lies strictly inside a range, (0, infinity) unless another is given. Writing it as low + u, or as
(low + high*u)/(1 + u), makes it a function of a free positive u; a polynomial in such u whose coefficients share a
sign has that sign. The test is sufficient, never necessary: None means "not shown".
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction

from .expression import HALF, ONE, Expr, TooLarge
from .rational import Field, Ratio

Range = tuple[Fraction | None, Fraction | None]
POSITIVE: Range = (Fraction(0), None)
ANY: Range = (None, None)


class Signs:
    """Signs over a region. The `closed` names (compartments, slack variables) may also be zero.

    Each of the `assumed` expressions is positive throughout the region.
    """

    def __init__(
        self, field: Field, ranges: Mapping[str, Range], closed: Iterable[str] = (), assumed: Iterable[Expr] = ()
    ) -> None:
        self.assumed = tuple(assumed)
        self.field = field
        self.ranges = ranges
        self.closed = frozenset(closed)

    def with_closed(self, names: Iterable[str]) -> Signs:
        return Signs(self.field, self.ranges, self.closed | set(names), self.assumed)

    def positive(self, value: Ratio) -> bool:
        return self.sign(value, strict=True) == 1

    def non_negative(self, value: Ratio) -> bool:
        """Wherever the value is defined."""
        return self.sign(value) in (0, 1)

    def sign(self, value: Ratio, *, strict: bool = False) -> int | None:
        """1 if the value is never negative (with `strict`: always positive), -1 for the opposite, 0 for zero."""
        if not value:
            return 0
        try:
            above = self._polynomial(value.numerator, strict, False)
            if above and (below := self._polynomial(value.denominator, strict, False)):
                return above * below
            constant, factors = value.factor()
            result = 1 if constant > 0 else -1
            for factor, power in factors:
                if power % 2 or strict:
                    if (sign := self._polynomial(factor, strict, True)) is None:
                        return None
                    result *= sign ** (power % 2)
            return result
        except TooLarge:
            return None

    def _polynomial(self, polynomial: Ratio, strict: bool, thorough: bool) -> int | None:
        for root, square in self.field.squares.items():
            if polynomial.degree(root) == 1:
                return self._with_root(polynomial.coefficients(root), square, strict)
        ranges = {atom: self._range(atom) for atom in polynomial.atoms}
        if any(low is None or low < 0 for low, _ in ranges.values()) or len(polynomial.signs()) > 1:
            if not thorough:
                return None
            for atom, (low, high) in ranges.items():
                if low is None and high is None:
                    if any(polynomial.coefficients(atom)[1::2]):
                        return None
                elif (low, high) != POSITIVE:
                    polynomial = self._open_up(polynomial, atom, low, high)
        if len(signs := polynomial.signs()) != 1:
            return None
        if strict:
            zero = self.field.constant(0)
            may_vanish = [atom for atom, bounds in ranges.items() if bounds == ANY or self._may_touch(atom)]
            if not polynomial.substitute(dict.fromkeys(may_vanish, zero)):
                return None
            if any(atom.op != "symbol" and ranges[atom][1] is not None for atom in may_vanish) and thorough:
                return None  # a function such as cos may reach its upper bound, which no finite u does
        return 1 if True in signs else -1

    def _with_root(self, parts: list[Ratio], square: Ratio, strict: bool) -> int | None:
        """a + b sqrt(square) has the sign that its terms share, or that of the larger."""
        a, b = parts
        if (side := self.sign(b, strict=strict)) and self.sign(a) in (0, side):
            return side
        larger = self.sign(b * b * square - a * a, strict=strict)
        return None if not larger else side if larger == 1 else self.sign(a, strict=strict)

    def admit_roots(self) -> None:
        """Let the field reduce each square root that it has met, if that is of a sum shown to be positive."""
        for atom in list(self.field.atoms):
            if atom.op == "^" and atom.args[1] is HALF and atom.symbols.isdisjoint(self.closed):
                square, terms = self.field(atom.args[0]), [*map(self.field, atom.args[0].terms)]
                plain = square.denominator == 1 and all(inner.op == "symbol" for inner in square.atoms)
                if plain and (
                    self.positive(square) or (all(map(self.non_negative, terms)) and any(map(self.positive, terms)))
                ):
                    self.field.squares[atom] = square

    def _open_up(self, polynomial: Ratio, atom: Expr, low: Fraction | None, high: Fraction | None) -> Ratio:
        u = self.field.atom(atom)
        if low is not None and high is not None:
            return polynomial.substitute({atom: (u * high + low) / (u + 1)}).numerator
        return polynomial.substitute({atom: u + low if low is not None else -u + (high or 0)})

    def _may_touch(self, atom: Expr) -> bool:
        """Whether the atom can equal an end of its range."""
        if atom.op == "symbol":
            return atom.name in self.closed
        if atom.op == "exp":
            return self._range(atom)[1] is not None and not self.positive(-self.field(atom.args[0]))
        if atom.op in ("^", "min", "max"):
            positive = [self.positive(self.field(arg)) for arg in atom.args[: 1 if atom.op == "^" else None]]
            return not (any(positive) if atom.op == "max" else all(positive))
        return atom.op != "pi"

    def _range(self, atom: Expr) -> Range:
        op, zero, one = atom.op, Fraction(0), Fraction(1)
        if op == "symbol":
            return self.ranges.get(atom.name, POSITIVE)
        if op in ("pi", "abs"):
            return POSITIVE
        if op in ("sin", "cos"):
            return -one, one
        if op == "interpolate":
            return POSITIVE if min(atom.args[1].points[1]) >= 0 else ANY
        if op == "log":
            return POSITIVE if self.non_negative(self.field(atom.args[0] - ONE)) else ANY
        signs = [self.sign(self.field(arg)) for arg in atom.args[op == "if" :]]
        held = [sign in (0, 1) for sign in signs]
        if op == "exp":
            return (zero, one) if signs[0] == -1 else POSITIVE
        if op == "tanh":
            return (zero if held[0] else -one), one
        if op == "^" and atom.args[1].is_number and atom.args[1].value.denominator % 2 == 0:
            return POSITIVE
        non_negative = {"^": held[0], "floor": held[0], "mod": held[-1], "max": any(held)}
        return POSITIVE if non_negative.get(op, op in ("min", "if") and all(held)) else ANY
