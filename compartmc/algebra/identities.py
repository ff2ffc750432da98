"""Proving that an expression with roots in it is identically zero."""

from __future__ import annotations

from fractions import Fraction

import flint

from .expression import Expr, call, mul, number, walk
from .signs import Signs


def is_identically_zero(expr: Expr, signs: Signs) -> bool:
    """False means "not shown". Raises TooLarge."""
    field = signs.field
    if not signs.without_zero_powers(field(expr)):
        return True
    done: dict[Expr, Expr] = {}
    for node in walk([expr]):
        result = call(node.op, *[done[arg] for arg in node.args]) if node.args else node
        done[node] = _split(result, signs) if _is_root(result) else result
    value = field(done[expr]).numerator
    for atom in reversed(field.atoms):
        if _is_root(atom) and atom in value.atoms:
            order = atom.args[1].value.denominator
            whole = field(atom.args[0]) ** atom.args[1].value.numerator
            parts = enumerate(value.coefficients(atom))
            value = field.sum(c * whole ** (k // order) * field.atom(atom) ** (k % order) for k, c in parts).numerator
    return not value


def _is_root(expr: Expr) -> bool:
    return expr.op == "^" and expr.args[1].is_number and expr.args[1].value.denominator > 1


def _split(root: Expr, signs: Signs) -> Expr:
    """The root of a product as the product of the roots of its positive factors, and one root of the rest."""
    exponent = root.args[1]
    constant, factors = signs.field(root.args[0]).factor()
    if not constant or max(abs(constant.numerator), constant.denominator) > 10**24:
        return root
    rest, parts = signs.field.constant(1 if constant > 0 else -1), []
    for whole, side in ((abs(constant.numerator), 1), (constant.denominator, -1)):
        for prime, count in flint.fmpz(whole).factor():
            parts.append(number(int(prime)) ** (exponent * int(count) * side))
    for factor, count in factors:
        if sign := signs.sign(factor, strict=True):
            parts.append((factor * sign).expr ** (exponent * count))
            rest *= Fraction(sign) ** count
        else:
            rest *= factor**count
    return mul(*parts, rest.expr**exponent)
