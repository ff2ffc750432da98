"""Signs of polynomials that are too large for a `Ratio`, and the Lienard-Chipart test of stability with them.

These are FLINT's own polynomials, in variables that are all positive.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from .expression import Expr, TooLarge, symbol
from .linear import Matrix
from .signs import POSITIVE, Range, Signs

_MOST_DEGREE = 5
"""The highest degree of a polynomial whose stability is tested."""
_MOST_PAIRS = 20_000_000
"""Pairs of terms in one multiplication."""
_MOST_TERMS = 600_000
"""Terms in one product."""
_MOST_FACTORED = 30_000
"""Terms in a characteristic polynomial."""
_EIGENVALUE = symbol("slack of an eigenvalue")
_MOST_COMPARISONS = 400_000
"""Pairs of a negative and a positive term, in the search for squares."""


def in_free_variables(matrix: Matrix, signs: Signs) -> Matrix | None:
    """The matrix with each atom written in a positive variable that covers its range. The variable takes its name.

    None if an atom may have either sign, or is a root whose square the field would rewrite in the old variables.
    """
    field, values = signs.field, {}
    for atom in dict.fromkeys(atom for row in matrix for entry in row for atom in entry.atoms):
        (low, high), free = _range(atom, signs), field.atom(atom)
        if low is None or atom in field.squares:
            return None
        if (low, high) != POSITIVE:
            values[atom] = free + low if high is None else (free * high + low) / (free + 1)
    return [[entry.substitute(values) for entry in row] for row in matrix]


def _range(atom: Expr, signs: Signs) -> Range:
    """An open interval that holds the atom."""
    if atom.op == "symbol":
        return (None, None) if atom.name in signs.closed else signs.ranges.get(atom.name, POSITIVE)
    value = signs.field.atom(atom)
    if not signs.positive(value):
        return None, None
    return (Fraction(0), Fraction(1)) if signs.positive(1 - value) else POSITIVE


def is_positive(polynomial: Any) -> bool:
    """Whether positive terms are left over once each negative one is absorbed: 2 c m n <= c m^2 + c n^2."""
    negatives = sum(c < 0 for c in polynomial.coeffs())
    if not negatives:
        return not polynomial.is_zero()
    if negatives * len(polynomial) > _MOST_COMPARISONS:
        return False
    terms = {tuple(map(int, powers)): c for powers, c in polynomial.terms()}
    spare = {powers: c for powers, c in terms.items() if c > 0}
    absorbed = all(_absorb(powers, -c, spare) for powers, c in terms.items() if c < 0)
    return absorbed and any(spare.values())


def _absorb(middle: tuple[int, ...], debt: Any, spare: dict[tuple[int, ...], Any]) -> bool:
    """Take from `spare` pairs of terms whose geometric mean is the monomial `middle`, until they outweigh `debt`."""
    for one in spare:
        other = tuple(2 * m - k for m, k in zip(middle, one))
        if other in spare:
            taken = min(spare[one], spare[other], debt / 2)
            spare[one] -= taken
            spare[other] -= taken
            debt -= 2 * taken
            if not debt:
                return True
    return False


def _times(left: Any, right: Any) -> Any:
    if len(left) * len(right) > _MOST_PAIRS:
        raise TooLarge("a product has too many terms")
    product = left * right
    if len(product) > _MOST_TERMS:
        raise TooLarge("a polynomial has too many terms")
    return product


def characteristic_factors(matrix: Matrix) -> list[list[Any]]:
    """The coefficients, leading one first, of polynomials that have the matrix's eigenvalues as their roots.

    Each row of x - matrix is cleared of its denominators, which are not zero where the matrix is defined. A factor of
    the determinant that is free of x divides their product, so it is left out.
    """
    field = matrix[0][0].field
    unknown = field.atom(_EIGENVALUE)
    rows = [[(unknown - a if i == j else -a).parts for j, a in enumerate(row)] for i, row in enumerate(matrix)]
    whole, index = _determinant([_cleared(row) for row in rows]), field.index[_EIGENVALUE]
    if len(whole) > _MOST_FACTORED:
        raise TooLarge("a characteristic polynomial has too many terms")
    return [_by_powers(part, index)[::-1] for part, _ in whole.factor()[1] if part.degrees()[index]]


def is_determinant_positive(matrix: Matrix) -> bool:
    """Whether it is shown to be positive wherever the matrix is defined."""
    rows = [[entry.parts for entry in row] for row in matrix]
    above, below = _determinant([_cleared(row) for row in rows]), rows[0][0][1] ** 0
    for row in rows:
        below = _times(below, _common_denominator(row))
    return any(is_positive(side * above) and is_positive(side * below) for side in (1, -1))


def _common_denominator(row: Sequence[tuple[Any, Any]]) -> Any:
    """The least one, of fractions that are given as numerator and denominator."""
    common = row[0][1]
    for _, below in row:
        common = _times(common, below / common.gcd(below))
    return common


def _cleared(row: Sequence[tuple[Any, Any]]) -> list[Any]:
    common = _common_denominator(row)
    return [_times(above, common / below) for above, below in row]


def _determinant(rows: Sequence[Sequence[Any]]) -> Any:
    """Laplace's expansion. `minors` holds those of the rows so far, by their columns."""
    minors = {frozenset[int](): rows[0][0] ** 0}
    for row in rows:
        larger: dict[frozenset[int], Any] = {}
        for columns, minor in minors.items():
            for j, entry in enumerate(row):
                if j not in columns and not entry.is_zero():
                    sign = (-1) ** sum(other > j for other in columns)
                    larger[columns | {j}] = larger.get(columns | {j}, 0) + sign * _times(minor, entry)
        minors = larger
    return minors.get(frozenset(range(len(rows))), rows[0][0] * 0)


def _by_powers(polynomial: Any, index: int) -> list[Any]:
    """The coefficients in one variable, constant first."""
    variable, found = polynomial.context().gen(index), []
    while not polynomial.is_zero():
        polynomial, remainder = divmod(polynomial, variable)
        found.append(remainder)
    return found


def hurwitz_determinants(coefficients: Sequence[Any]) -> dict[int, Any]:
    """Those that Lienard and Chipart's criterion needs, by order, for a0 x^n + a1 x^(n-1) + ... + an.

    If all coefficients are positive, the roots lie left of the imaginary axis exactly when these are positive too.
    """
    degree = len(coefficients) - 1
    if degree > _MOST_DEGREE:
        raise TooLarge("a characteristic polynomial has too high a degree")
    if degree < 3:
        return {}
    a = coefficients
    second = _times(a[1], a[2]) - _times(a[0], a[3])
    if degree == 3:
        return {2: second}
    if degree == 4:
        return {3: _times(a[3], second) - _times(_times(a[1], a[1]), a[4])}
    outer = _times(a[1], a[4]) - _times(a[0], a[5])
    return {2: second, 4: _times(second, _times(a[3], a[4]) - _times(a[2], a[5])) - _times(outer, outer)}
