"""Signs that need more than coefficients: the tangents of exp and log, and maxima of parameters."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..algebra.expression import Expr, symbol
from ..algebra.rational import Ratio
from ..algebra.signs import Signs
from .context import Context

_MOST_FUNCTIONS = 3
"""How many exponentials and logarithms of the state are replaced in one expression."""
_MOST_MAXIMA = 4
"""How many maxima in one coefficient are replaced by each of their arguments in turn."""


def never_negative(context: Context, value: Ratio, slacks: Sequence[str] = ()) -> bool:
    """Whether it is non-negative at all feasible states, for all non-negative values of the slack variables."""
    if context.non_negative(value, slacks) or _by_maxima(context, value, slacks):
        return True
    functions = [atom for atom in value.atoms if atom.op in ("exp", "log") and not context.is_parametric(atom)]
    if not 0 < len(functions) <= _MOST_FUNCTIONS:
        return False
    gap = f"slack of tangent {len(slacks)}"
    replaced = (value.substitute({functions[0]: form}) for form in _tangent_forms(context, functions[0], symbol(gap)))
    return any(never_negative(context, each, [*slacks, gap]) for each in replaced)


def _tangent_forms(context: Context, function: Expr, gap: Expr) -> Iterator[Ratio]:
    """Forms that equal the function for some gap >= 0, because exp(x) >= 1 + x and log(x) <= x - 1."""
    field, argument = context.field, function.args[0]
    if function.op == "log":
        yield field(argument - 1 - gap)
        return
    if context.non_negative(field(-argument)):
        yield field((1 - argument + gap) ** -1)
    yield field(argument + 1 + gap)


def _by_maxima(context: Context, value: Ratio, slacks: Sequence[str]) -> bool:
    """Each coefficient of the numerator, as a polynomial in the compartments and slacks, is shown non-negative."""
    if not any(atom.op == "max" for atom in value.atoms):
        return False
    signs = context.signs.with_closed(slacks)
    side = signs.sign(value.denominator)
    terms = (value * side).collect(map(symbol, (*context.states, *slacks))) if side else {}
    return bool(side) and all(holds_for_an_argument(coefficient, signs) for coefficient in terms.values())


def holds_for_an_argument(value: Ratio, signs: Signs) -> bool:
    """A value that rises with a maximum is no less than it is with any of the maximum's arguments put in."""
    if signs.non_negative(value):
        return True
    maxima = [atom for atom in value.atoms if atom.op == "max"]
    if len(maxima) > _MOST_MAXIMA:
        return False
    for atom in maxima:
        linear = value.degree(atom) == 1 and atom not in value.denominator.atoms
        if linear and signs.non_negative(value.derivative(atom)):
            return any(holds_for_an_argument(value.substitute({atom: signs.field(arg)}), signs) for arg in atom.args)
    return False


def is_sum_of_non_negative(context: Context, expr: Expr, slacks: Sequence[str] = ()) -> bool:
    """Whether it is non-negative as a whole or term by term, as a sum of squares is."""
    if context.non_negative(context.field(expr), slacks):
        return True
    return len(expr.terms) > 1 and all(context.non_negative(context.field(term), slacks) for term in expr.terms)


def is_finite(context: Context, value: Ratio) -> bool:
    """Whether its denominator is never zero. A weak sign is shown only where a value is defined, so it needs this."""
    return bool(context.signs.sign(value.denominator, strict=True))


def is_polynomial_in(context: Context, value: Ratio, members: Sequence[str]) -> bool:
    """Whether it is a polynomial in these compartments, with coefficients that are finite for all parameters."""
    plain = all(context.is_parametric(atom) or (atom.op == "symbol" and atom.name in members) for atom in value.atoms)
    return plain and context.is_constant(value.denominator) and is_finite(context, value)
