"""The equations as Laurent polynomials, in the compartments and in a variable for each linear denominator."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from ...algebra.expression import Expr
from ..context import Context, Rejected, brief, require
from ..problem import Named
from .forms import CONSTANT, Form, combined, linear_part, require_form
from .laurent import Laurent, combination, expanded, product, unit, without_zeros


class Rates:
    """The variables are the compartments and then the `totals`, which are named affine forms in the compartments."""

    def __init__(self, context: Context, totals: Named) -> None:
        context.require_new(totals)
        require(CONSTANT not in (*context.states, *totals), "a name is empty")
        self.context = context
        self.forms: dict[str, Form] = {name: {name: Fraction(1)} for name in context.states}
        """Each variable in terms of the compartments."""
        self.forms |= {name: require_form(context, total, context.states) for name, total in totals.items()}
        self.names = tuple(self.forms)
        rhs = context.problem.rhs
        self._of_compartments = {name: expanded(rhs[name], self.names, self._inverse) for name in context.states}

    def of(self, form: Form) -> Laurent:
        """The rate of change of a form in the compartments."""
        terms = ((weight, self._of_compartments[name]) for name, weight in linear_part(form).items())
        return without_zeros(combination(terms))

    def in_compartments(self, form: Mapping[str, Fraction]) -> Form:
        """A form in the variables, with each total written out."""
        return combined((weight, self.forms.get(name, {name: Fraction(1)})) for name, weight in form.items())

    def _inverse(self, divisor: Expr) -> Laurent:
        """1/D, where each factor of D is a multiple of a variable."""
        scale, factors = self.context.field(divisor).factor()
        result: Laurent = {unit(len(self.names)): 1 / scale}
        for factor, power in factors:
            part = expanded(factor.expr, self.names) if power < 0 else self._inverse_of_variable(factor.expr)
            for _ in range(abs(power)):
                result = product(result, part)
        return result

    def _inverse_of_variable(self, factor: Expr) -> Laurent:
        form = require_form(self.context, factor, self.context.states)
        first = next(iter(form))
        for index, variable in enumerate(self.forms.values()):
            ratio = variable.get(first, 0) / form[first]
            if ratio and not combined([(1, variable), (-ratio, form)]):
                return {unit(len(self.names), index, -1): ratio}
        raise Rejected(f"the denominator {brief(factor)} has no variable")
