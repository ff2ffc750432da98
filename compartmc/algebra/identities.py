"""Proving that an expression with roots in it is identically zero.

A `Field` takes each root for an independent variable, and so sees neither sqrt(4*a) = 2*sqrt(a) nor sqrt(a)^2 = a.
Here roots are first split into the roots of their factors, and then their powers are reduced.
"""

from __future__ import annotations

from fractions import Fraction

import flint

from .expression import Expr, call, mul, number, walk
from .rational import Ratio
from .signs import Signs

_MAX_FACTORED_INTEGER = 10**24
"""A larger number under a root could take too long to split into primes."""


def is_identically_zero(expr: Expr, signs: Signs) -> bool:
    """Whether the expression is zero throughout the region of `signs`. False means "not shown". Raises TooLarge."""
    field = signs.field
    if not signs.without_zero_powers(field(expr)):
        return True
    value = field(_with_roots_split(expr, signs)).numerator
    for atom in reversed(field.atoms):  # outer roots first, since reducing one can bring out those inside it
        if _is_root(atom) and atom in value.atoms:
            value = _with_powers_reduced(value, atom)
    return not value


def _with_roots_split(expr: Expr, signs: Signs) -> Expr:
    """The expression with `_split` applied to every root, innermost first."""
    done: dict[Expr, Expr] = {}
    for node in walk([expr]):
        result = call(node.op, *[done[arg] for arg in node.args]) if node.args else node
        done[node] = _split(result, signs) if _is_root(result) else result
    return done[expr]


def _with_powers_reduced(polynomial: Ratio, root: Expr) -> Ratio:
    """For the root r = b^(p/q), the numerator after each r^k is written as (b^p)^(k // q) * r^(k % q)."""
    field = polynomial.field
    base, exponent = root.args
    q = exponent.value.denominator
    whole = field(base) ** exponent.value.numerator
    by_power = enumerate(polynomial.coefficients(root))
    return field.sum(c * whole ** (k // q) * field.atom(root) ** (k % q) for k, c in by_power).numerator


def _is_root(expr: Expr) -> bool:
    return expr.op == "^" and expr.args[1].is_number and expr.args[1].value.denominator > 1


def _split(root: Expr, signs: Signs) -> Expr:
    """The root of a product as the product of the roots of its positive factors, and one root of the rest."""
    exponent = root.args[1]
    constant, factors = signs.field(root.args[0]).factor()
    if not constant or max(abs(constant.numerator), constant.denominator) > _MAX_FACTORED_INTEGER:
        return root
    rest, parts = signs.field.constant(1 if constant > 0 else -1), []
    for whole, side in ((abs(constant.numerator), 1), (constant.denominator, -1)):
        for prime, count in flint.fmpz(whole).factor():
            parts.append(number(int(prime)) ** (exponent * int(count) * side))
    for factor, count in factors:
        sign = signs.sign(factor, strict=True)
        if sign:
            parts.append((factor * sign).expr ** (exponent * count))
            rest *= Fraction(sign) ** count
        else:
            rest *= factor**count
    return mul(*parts, rest.expr**exponent)
