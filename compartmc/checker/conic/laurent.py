"""Laurent polynomials: sums of monomials whose exponents may be negative.

Coefficients may be fractions, floats or balls. A term is kept even if its coefficient cancels, because the check of a
decrease needs every monomial that has taken part.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ...algebra.expression import Expr
from ..context import Rejected, brief, require

Exponent = tuple[int, ...]
"""A monomial, by the power of each variable."""
Laurent = dict[Exponent, Any]

_MOST_PAIRS = 200_000
"""How many pairs of terms one product may have."""
_HIGHEST_POWER = 12


def unit(size: int, index: int | None = None, power: int = 1) -> Exponent:
    """A power of one among `size` variables, or the monomial 1."""
    return tuple(power if k == index else 0 for k in range(size))


def times(left: Exponent, right: Exponent) -> Exponent:
    return tuple(map(operator.add, left, right))


def over(left: Exponent, right: Exponent) -> Exponent:
    return tuple(map(operator.sub, left, right))


def combination(terms: Iterable[tuple[Any, Laurent]]) -> Laurent:
    """The sum of the polynomials, each times its weight."""
    total: Laurent = {}
    for weight, polynomial in terms:
        for monomial, coefficient in polynomial.items():
            total[monomial] = total.get(monomial, 0) + weight * coefficient
    return total


def product(left: Laurent, right: Laurent) -> Laurent:
    require(len(left) * len(right) <= _MOST_PAIRS, "a polynomial has too many terms")
    total: Laurent = {}
    for first, a in left.items():
        for second, b in right.items():
            monomial = times(first, second)
            total[monomial] = total.get(monomial, 0) + a * b
    return total


def without_zeros(polynomial: Laurent) -> Laurent:
    return {monomial: coefficient for monomial, coefficient in polynomial.items() if coefficient}


def slope(polynomial: Laurent, index: int) -> Laurent:
    """The derivative in one variable."""
    return {
        over(monomial, unit(len(monomial), index)): coefficient * monomial[index]
        for monomial, coefficient in polynomial.items()
        if monomial[index]
    }


def along(polynomial: Laurent, rates: Sequence[Laurent]) -> Laurent:
    """The derivative in time, where each variable has one of these rates of change."""
    return combination((1, product(slope(polynomial, k), rate)) for k, rate in enumerate(rates))


def is_flat(polynomial: Laurent) -> bool:
    """Whether exact coefficients give the value zero and the gradient zero where every variable is 1."""
    moments = zip(*[[coefficient * power for power in (1, *monomial)] for monomial, coefficient in polynomial.items()])
    return not any(map(sum, moments))


def expanded(expr: Expr, names: Sequence[str], inverse: Callable[[Expr], Laurent] | None = None) -> Laurent:
    """An expression in these variables, multiplied out exactly. `inverse` gives 1/D for a sum D."""
    size = len(names)
    if expr.is_number:
        return {unit(size): expr.value}
    if expr.op == "symbol" and expr.name in names:
        return {unit(size, names.index(expr.name)): 1}
    if expr.op == "+":
        return combination((1, expanded(term, names, inverse)) for term in expr.args)
    if expr.op == "*":
        factors = [expanded(factor, names, inverse) for factor in expr.args]
    elif expr.op == "^" and expr.args[1].is_number and expr.args[1].value.denominator == 1:
        base, power = expr.args[0], int(expr.args[1].value)
        require(abs(power) <= _HIGHEST_POWER, f"{brief(expr)} is too high a power")
        factors = [expanded(base, names, inverse) if power > 0 else _inverse(base, names, inverse)] * abs(power)
    else:
        raise Rejected(f"the search for a Lyapunov function needs rational rates, and not {brief(expr)}")
    result: Laurent = {unit(size): 1}
    for factor in factors:
        result = product(result, factor)
    return result


def _inverse(base: Expr, names: Sequence[str], inverse: Callable[[Expr], Laurent] | None) -> Laurent:
    if base.op == "symbol" and base.name in names:
        return {unit(len(names), names.index(base.name), -1): 1}
    if inverse is None:
        raise Rejected(f"{brief(base)} is not a variable, and divides a polynomial")
    return inverse(base)
