"""Affine forms in the compartments with rational coefficients, and the spaces that their linear parts span."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import flint

from ...algebra.evaluation import to_flint
from ...algebra.expression import Expr, add, number, symbol
from ...algebra.linear import echelon
from ..context import Context, Rejected, brief

Form = dict[str, Fraction]
"""The non-zero coefficient of each name, and the constant under the key CONSTANT."""
CONSTANT = ""


def as_form(context: Context, expr: Expr, names: Sequence[str]) -> Form | None:
    """The expression as an affine form in these names, if it is one."""
    value = context.field(expr)
    if not value.denominator.is_constant:
        return None
    form = {}
    for coefficient, monomial in value.terms():
        if sum(power for _, power in monomial) > 1:
            return None
        if any(atom.op != "symbol" or atom.name not in names for atom, _ in monomial):
            return None
        form[monomial[0][0].name if monomial else CONSTANT] = coefficient
    return form


def require_form(context: Context, expr: Expr, names: Sequence[str]) -> Form:
    form = as_form(context, expr, names)
    if form is None:
        raise Rejected(f"{brief(expr)} is not linear with rational coefficients")
    return form


def written(form: Mapping[str, Fraction]) -> Expr:
    return add(*[number(weight) * (symbol(name) if name else 1) for name, weight in form.items()])


def combined(terms: Iterable[tuple[Fraction | int, Mapping[str, Fraction]]]) -> Form:
    """The sum of the forms, each times its weight."""
    total: Form = {}
    for weight, form in terms:
        for name, coefficient in form.items():
            total[name] = total.get(name, 0) + weight * coefficient
    return {name: coefficient for name, coefficient in total.items() if coefficient}


def linear_part(form: Form) -> Form:
    return {name: weight for name, weight in form.items() if name != CONSTANT}


def ball(value: Fraction | int) -> Any:
    return flint.arb(to_flint(value))


def value_at(form: Form, state: Mapping[str, Any]) -> Any:
    """The form's value at a state of balls."""
    return sum((ball(weight) * (state[name] if name else 1) for name, weight in form.items()), flint.arb(0))


class Span:
    """The space spanned by the linear parts of some forms."""

    def __init__(self, forms: Iterable[Form], names: Sequence[str]) -> None:
        self.names = names
        self.basis = echelon(map(linear_part, forms), names)
        """In reduced echelon form, by pivot."""

    def remainder(self, form: Form) -> Form:
        """The form's linear part less a member of the space, such that no pivot is left in it."""
        parts = [(-form[pivot], row) for pivot, row in self.basis.items() if pivot in form]
        return combined([(1, linear_part(form)), *parts])

    def __contains__(self, form: Form) -> bool:
        return not self.remainder(form)

    def widened(self, forms: Iterable[Form]) -> Span:
        return Span([*self.basis.values(), *forms], self.names)
