"""Exact rational functions over FLINT polynomials, with every step bounded by size.

Whatever is not rational (`exp(-mu*tau)`, a square root, an `if`) becomes one more variable, called an atom like the
symbols. So a result of zero is always an identity, while a non-zero result with such an atom in it may not be.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import flint

from .evaluation import from_flint, to_flint
from .expression import Expr, TooLarge, add, call, mul, number, power, symbol

# Past any of these bounds, a step raises TooLarge.
MAX_TERMS = 6_000  # in one quotient
MAX_PRODUCT = 400_000  # pairs of terms in one multiplication
MAX_DEGREE = 200  # of a power
MAX_ATOMS = 1024  # in one field
DEFAULT_WORK = 3_000_000  # terms handled under one budget
_MAX_RESULTANT = 20_000  # pairs of terms in one resultant

_FIRST_VARIABLES = 24
"""A FLINT context has a fixed number of variables. A field starts with these, and doubles them when they run out."""
_CANCEL_FIRST = 200
"""In a product with more pairs of terms than this, common factors are cancelled before multiplying."""

Monomial = tuple[tuple[Expr, int], ...]
"""Atoms, each with its power."""


class Field:
    """The rational functions in a growing list of atoms. The order of the atoms is the order of printing.

    Call a field on an `Expr` to get its `Ratio`. Arithmetic on ratios is charged to the field's budget of work.
    """

    def __init__(self, names: Iterable[str] = (), work: int = DEFAULT_WORK) -> None:
        self.atoms: list[Expr] = []
        self.index: dict[Expr, int] = {}
        self.context = flint.fmpq_mpoly_ctx.get(("x", _FIRST_VARIABLES), "lex")
        self.squares: dict[Expr, Ratio] = {}
        """Square roots of polynomials that are known to be positive. Their powers are reduced."""
        self._converted: dict[Expr, Ratio] = {}
        self._work = work
        for name in names:
            self._register(symbol(name))

    def _register(self, atom: Expr) -> int:
        if atom not in self.index:
            if len(self.atoms) >= MAX_ATOMS:
                raise TooLarge("too many names")
            if len(self.atoms) == self.context.nvars():
                self.context = flint.fmpq_mpoly_ctx.get(("x", 2 * len(self.atoms)), "lex")
            self.index[atom] = len(self.atoms)
            self.atoms.append(atom)
        return self.index[atom]

    @contextmanager
    def budget(self, work: int = DEFAULT_WORK) -> Iterator[None]:
        """Give the enclosed steps their own allowance of work, counted in terms handled."""
        outer, self._work = self._work, work
        try:
            yield
        finally:
            self._work = outer

    def charge(self, work: int) -> None:
        """Spend some of the present budget. Raises TooLarge once it is used up."""
        self._work -= work
        if self._work < 0:
            raise TooLarge("the algebra passed its bound on work")

    def reduced(self, polynomial: Any) -> Any:
        """A FLINT polynomial with each r^n written as d^(n // 2) * r^(n % 2), for each r = sqrt(d) in `squares`."""
        for root, square in self.squares.items():
            k = self.index[root]
            if polynomial.context() is self.context and polynomial.degrees()[k] > 1:
                parts = enumerate(_coefficients(polynomial, k))
                r, d = self.context.gen(k), square.parts[0]
                polynomial = sum((_product(c, d ** (n // 2)) * r ** (n % 2) for n, c in parts), 0 * r)
        return polynomial

    def constant(self, value: Fraction | int) -> Ratio:
        return Ratio(self, self.context.constant(to_flint(value)))

    def atom(self, atom: Expr) -> Ratio:
        k = self._register(atom)
        return Ratio(self, self.context.gen(k))

    def sum(self, terms: Iterable[Ratio]) -> Ratio:
        return sum(terms, self.constant(0))

    def __call__(self, expr: Expr) -> Ratio:
        result = self._converted.get(expr)
        if result is None:
            result = self._converted[expr] = self._convert(expr)
        return result

    def _convert(self, expr: Expr) -> Ratio:
        if expr.is_number:
            return self.constant(expr.value)
        if expr.op in ("+", "*"):
            result = self(expr.args[0])
            for arg in expr.args[1:]:
                result = result + self(arg) if expr.op == "+" else result * self(arg)
            return result
        if expr.op == "^" and expr.args[1].is_number:
            whole, part = divmod(expr.args[1].value, 1)
            result = self(expr.args[0]) ** int(whole)
            return result * self._function("^", (expr.args[0], number(part))) if part else result
        if expr.args and expr.op not in ("if", "interpolate"):
            return self._function(expr.op, expr.args)
        return self.atom(expr)

    def _function(self, op: str, args: tuple[Expr, ...]) -> Ratio:
        """One atom for all spellings of a call: exp(a*b) is exp(b*a), and max(a, b) is max(b, a)."""
        ratios = [self(arg) for arg in args]
        if all(ratio.is_constant for ratio in ratios):
            folded = call(op, *[number(ratio.constant) for ratio in ratios])
            return self.constant(folded.value) if folded.is_number else self.atom(folded)
        for atom in self.atoms:
            if atom.op == op and len(atom.args) == len(args):
                known = [self(arg) for arg in atom.args]
                if known == ratios or (op in ("min", "max") and set(known) == set(ratios)):
                    return self.atom(atom)
        return self.atom(call(op, *args))


class Ratio:
    """A quotient of polynomials in lowest terms, with a monic denominator."""

    __slots__ = ("_atoms", "_bottom", "_top", "field")

    def __init__(self, field: Field, top: Any, bottom: Any = None) -> None:
        if field.squares:
            top, bottom = field.reduced(top), None if bottom is None else field.reduced(bottom)
        if bottom is None:
            bottom = top.context().constant(1)
        elif not bottom.is_one():
            if bottom.is_zero():
                raise ZeroDivisionError("division by zero")
            if len(top) + len(bottom) > 4 * MAX_TERMS:
                raise TooLarge("a formula has too many terms")
            field.charge(min(len(top), len(bottom)) * int(top.total_degree()))
            common = top.gcd(bottom) * bottom.leading_coefficient()
            if not common.is_one():
                top, bottom = top / common, bottom / common
        size = len(top) + len(bottom)
        if size > MAX_TERMS:
            raise TooLarge("a formula has too many terms")
        field.charge(size)
        self.field, self._top, self._bottom = field, top, bottom
        self._atoms: list[Expr] | None = None

    @property
    def parts(self) -> tuple[Any, Any]:
        """The FLINT numerator and denominator, in the field's present context."""
        context = self.field.context
        if self._top.context() is not context:
            self._top, self._bottom = self._top.project_to_context(context), self._bottom.project_to_context(context)
        return self._top, self._bottom

    def _operands(self, other: Ratio | Fraction | int) -> tuple[Any, Any, Any, Any]:
        """The FLINT polynomials a, b, c and d, where this is a/b and the other is c/d."""
        if not isinstance(other, Ratio):
            other = self.field.constant(other)
        return (*self.parts, *other.parts)

    def __add__(self, other: Ratio | Fraction | int) -> Ratio:
        a, b, c, d = self._operands(other)
        if b == d:
            return Ratio(self.field, a + c, b)
        common = b.gcd(d)
        d = d / common
        return Ratio(self.field, _product(a, d) + _product(c, b / common), _product(b, d))

    def __neg__(self) -> Ratio:
        return Ratio(self.field, -self._top, self._bottom)

    def __sub__(self, other: Ratio | Fraction | int) -> Ratio:
        return self + -other

    def __rsub__(self, other: int) -> Ratio:
        return -self + other

    def __mul__(self, other: Ratio | Fraction | int) -> Ratio:
        return self._times(*self._operands(other))

    def __truediv__(self, other: Ratio | Fraction | int) -> Ratio:
        a, b, c, d = self._operands(other)
        if c.is_zero():
            raise ZeroDivisionError("division by zero")
        return self._times(a, b, d, c)

    def _times(self, a: Any, b: Any, c: Any, d: Any) -> Ratio:
        """The product (a/b) * (c/d)."""
        if len(a) * len(c) + len(b) * len(d) > _CANCEL_FIRST:
            first, second = a.gcd(d), c.gcd(b)
            a, b, c, d = a / first, b / second, c / second, d / first
        return Ratio(self.field, _product(a, c), _product(b, d))

    def __pow__(self, exponent: int) -> Ratio:
        if abs(exponent) * max(self._top.total_degree(), self._bottom.total_degree(), 1) > MAX_DEGREE:
            raise TooLarge("a power is too high")
        result = self.field.constant(1)
        for _ in range(abs(exponent)):
            result = result * self if exponent > 0 else result / self
        return result

    def __bool__(self) -> bool:
        return not self._top.is_zero()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Ratio | Fraction | int):
            return NotImplemented
        a, b, c, d = self._operands(other)
        return bool(a == c and b == d)

    def __hash__(self) -> int:
        return hash((len(self._top), len(self._bottom), int(self._top.total_degree()), *self.atoms))

    def __repr__(self) -> str:
        return f"Ratio({self.expr!r})"

    @property
    def numerator(self) -> Ratio:
        return self if self._bottom.is_one() else Ratio(self.field, self._top)

    @property
    def denominator(self) -> Ratio:
        return Ratio(self.field, self._bottom)

    @property
    def size(self) -> int:
        """The number of terms; a polynomial's denominator does not count."""
        return len(self._top) + (0 if self._bottom.is_one() else len(self._bottom))

    @property
    def is_constant(self) -> bool:
        """Whether it is a rational number."""
        return bool(self._top.is_constant() and self._bottom.is_one())

    @property
    def constant(self) -> Fraction:
        """The value of a rational number. Raises ValueError for anything else, even a constant such as log(2)."""
        if not self.is_constant:
            raise ValueError("not a rational number")
        return self.leading_coefficient

    @property
    def leading_coefficient(self) -> Fraction:
        """The leading coefficient of the numerator, in the order of the atoms."""
        return from_flint(self._top.leading_coefficient()) if self else Fraction(0)

    @property
    def atoms(self) -> list[Expr]:
        """Those of the field's atoms that stand in the numerator or the denominator."""
        if self._atoms is None:
            degrees = zip(self.field.atoms, self._top.degrees(), self._bottom.degrees())
            self._atoms = [atom for atom, above, below in degrees if above > 0 or below > 0]
        return self._atoms

    @property
    def symbols(self) -> frozenset[str]:
        return frozenset().union(*[atom.symbols for atom in self.atoms])

    def degree(self, atom: Expr) -> int:
        """The numerator's degree in one atom."""
        return int(self._top.degrees()[self.field.index[atom]]) if atom in self.atoms else 0

    def signs(self) -> set[bool]:
        """Which of True (positive) and False (negative) the numerator's coefficients show."""
        return {c > 0 for c in self._top.coeffs()}

    def terms(self) -> list[tuple[Fraction, Monomial]]:
        """The numerator's terms."""
        self.field.charge(10 * len(self._top))
        used = [(atom, self.field.index[atom]) for atom in self.atoms]
        return [
            (from_flint(c), tuple((atom, int(powers[k])) for atom, k in used if powers[k]))
            for powers, c in self._top.terms()
        ]

    def coefficients(self, atom: Expr) -> list[Ratio]:
        """The numerator's coefficients as a polynomial in one atom, constant term first."""
        if atom not in self.atoms:
            return [self.numerator]
        return [Ratio(self.field, c) for c in _coefficients(self.parts[0], self.field.index[atom])]

    def collect(self, atoms: Iterable[Expr]) -> dict[Monomial, Ratio]:
        """The numerator's non-zero coefficients as a polynomial in several atoms."""
        found: dict[Monomial, Ratio] = {(): self.numerator} if self else {}
        for atom in atoms:
            if atom in self.atoms:
                found = {
                    (*monomial, (atom, k)) if k else monomial: c
                    for monomial, rest in found.items()
                    for k, c in enumerate(rest.coefficients(atom))
                    if c
                }
        return found

    def factor(self) -> tuple[Fraction, list[tuple[Ratio, int]]]:
        """A constant and the irreducible factors, with negative powers for the denominator's."""
        degree = max(self._top.total_degree(), self._bottom.total_degree())
        self.field.charge(self.size * (20 + len(self.atoms) * int(degree) // 3))
        (c, above), (d, below) = self._top.factor(), self._bottom.factor()
        factors = [(Ratio(self.field, p), int(k)) for p, k in above]
        return from_flint(c / d), factors + [(Ratio(self.field, p), -int(k)) for p, k in below]

    def sample(self) -> Any:
        """The value at one fixed, arbitrary point, as a FLINT rational."""
        top, bottom = self.parts
        point = [pow(3, 7 * k + 11, 1_000_003) for k in range(self.field.context.nvars())]
        return top(*point) / bottom(*point)

    def derivative(self, atom: Expr) -> Ratio:
        """The derivative with all other atoms held fixed."""
        if atom not in self.atoms:
            return self.field.constant(0)
        (a, b), k = self.parts, self.field.index[atom]
        return Ratio(self.field, _product(a.derivative(k), b) - _product(a, b.derivative(k)), _product(b, b))

    def resultant(self, other: Ratio, atom: Expr) -> Ratio:
        """The resultant of the numerators in one atom: it is free of that atom, and zero wherever they share a root."""
        a, b = self.parts[0], other.parts[0]
        if len(a) * len(b) > _MAX_RESULTANT or a.total_degree() * b.total_degree() > 2 * MAX_DEGREE:
            raise TooLarge("a resultant is too large")
        return Ratio(self.field, a.resultant(b, self.field.index[atom]))

    def substitute(self, replacements: Mapping[Expr, Ratio]) -> Ratio:
        """Replace atoms, one after another. The insides of other atoms are left as they are."""
        result = self
        for atom, value in replacements.items():
            if atom in result.atoms:
                k, (p, q) = self.field.index[atom], value.parts
                (top, m), (bottom, n) = (_compose(part, k, p, q) for part in result.parts)
                for _ in range(abs(m - n)):
                    top, bottom = (top, _product(bottom, q)) if m > n else (_product(top, q), bottom)
                result = Ratio(self.field, top, bottom)
        return result

    @property
    def expr(self) -> Expr:
        """Written out term by term."""
        top = add(*[mul(number(c), monomial_expr(monomial)) for c, monomial in self.terms()])
        return top if self._bottom.is_one() else top / self.denominator.expr


def monomial_expr(monomial: Monomial) -> Expr:
    return mul(*[power(atom, number(k)) for atom, k in monomial])


def _product(a: Any, b: Any) -> Any:
    if len(a) * len(b) > MAX_PRODUCT:
        raise TooLarge("a formula has too many terms")
    return a * b


def _coefficients(polynomial: Any, k: int) -> list[Any]:
    """A FLINT polynomial's coefficients in its variable k, constant term first."""
    generator, found = polynomial.context().gen(k), []
    while True:
        polynomial, remainder = divmod(polynomial, generator)
        found.append(remainder)
        if polynomial.is_zero():
            return found


def _compose(polynomial: Any, k: int, p: Any, q: Any) -> tuple[Any, int]:
    """The polynomial at x_k = p/q, times q to the power of its degree, and that degree."""
    *lower, result = _coefficients(polynomial, k)
    scale = polynomial.context().constant(1)
    for coefficient in reversed(lower):
        scale = _product(scale, q)
        result = _product(result, p) + _product(coefficient, scale)
    return result, len(lower)
