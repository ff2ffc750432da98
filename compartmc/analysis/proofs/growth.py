"""Estimates of how fast a weighted total of compartments can grow."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from ...algebra.calculus import derivative, substitute
from ...algebra.expression import ZERO, Expr, add, mul, symbol
from ...algebra.graphs import strong_components
from ...algebra.rational import Ratio
from ...compiler.terms import expand
from .case import Case


class Monomial(NamedTuple):
    """A coefficient in the parameters, times powers of compartments."""

    coefficient: Expr
    powers: dict[Expr, int]

    @property
    def expr(self) -> Expr:
        return mul(self.coefficient, *[atom**k for atom, k in self.powers.items()])


def majorant(case: Case, rate: Expr, keeping: Collection[str] = ()) -> list[Monomial]:
    """Monomials in the compartments whose sum is at least the rate: each positive term over a term that divides it.

    That is the term of highest degree, among those that leave one of the compartments in `keeping` if any does.
    """
    value, states = without_decay(case, case.field(rate)), [*map(symbol, case.states)]
    if case.signs.sign(value.denominator) == -1:
        above, below = -value.numerator, -value.denominator
    else:
        above, below = value.numerator, value.denominator
    scales = below.collect(states)
    divisors = sorted(scales, key=lambda divisor: -sum(k for _, k in divisor))
    found = []
    for monomial, coefficient in above.collect(states).items():
        powers, gain = dict(monomial), positive_part(case, coefficient)
        if gain is ZERO:
            continue
        options = []
        for divisor in divisors:
            if all(powers.get(atom, 0) >= k for atom, k in divisor):
                left = {atom: k - dict(divisor).get(atom, 0) for atom, k in powers.items()}
                options.append((divisor, {atom: k for atom, k in left.items() if k}))
        if options:
            divisor, left = max(options, key=lambda option: any(atom.name in keeping for atom in option[1]))
            found.append(Monomial(gain / case.tidy(scales[divisor]), left))
    return found


def without_decay(case: Case, value: Ratio) -> Ratio:
    """The value with each factor exp(-x) of a gain raised to 1/(1 + x), where x >= 0 depends on the state."""
    for atom in value.atoms:
        if atom.op == "exp" and not case.context.is_parametric(atom):
            exponent = case.field(atom.args[0])
            if case.signs.non_negative(-exponent) and case.signs.non_negative(value.derivative(atom)):
                value = value.substitute({atom: (1 - exponent) ** -1})
    return value


def positive_part(case: Case, value: Ratio) -> Expr:
    """The value if it is positive and zero if it is negative. If its sign is unknown, its positive terms."""
    sign = case.signs.sign(value)
    if sign:
        return case.tidy(value) if sign == 1 else ZERO
    gains = [term for term in value.numerator.expr.terms if case.field(term).leading_coefficient > 0]
    return add(*gains) / value.denominator.expr


def net_flows(case: Case, total: Expr) -> list[Expr]:
    """What each flow adds to the total's rate of change, for the flows that change it."""
    changes = (add(*[derivative(total, name) * k for name, k in flow.change.items()]) for flow in case.system.flows)
    return [change * flow.rate for change, flow in zip(changes, case.system.flows) if change is not ZERO]


def net_terms(case: Case, total: Expr) -> dict[Ratio, Ratio]:
    """The total's rate of change, as the coefficient of each function of the state. A gain may cancel a loss here."""
    terms: dict[Ratio, Ratio] = {}
    for coefficient, shape in expand(case.context.along(total), set(case.states)):
        function = case.field(shape)
        terms[function] = case.field(coefficient) + terms.get(function, 0)
    return {shape: coefficient for shape, coefficient in terms.items() if coefficient}


def below_tangents(case: Case, total: Expr) -> Expr:
    """How far growth of degree three or more, as with an Allee effect, is below its disease-free tangent."""
    change, gaps = case.field(case.context.along(total)), []
    if not case.disease_free or not case.context.is_constant(change.denominator):
        return ZERO
    for name, rest in case.disease_free.items():
        if change.degree(symbol(name)) > 2:
            growth = substitute(change.expr, {other: ZERO for other in case.states if other != name})
            slope = substitute(derivative(growth, name), {name: rest})
            gaps.append(case.tidy.expr(substitute(growth, {name: rest}) + slope * (symbol(name) - rest) - growth))
    return add(*gaps)


def weightings(case: Case, members: Sequence[str]) -> Iterator[dict[str, Fraction]]:
    """Equal weights; then weights that halve downstream, so that moving on counts as a loss."""
    yield dict.fromkeys(members, Fraction(1))
    graph = case.system.transfers
    groups = strong_components({name: graph[name] for name in members})
    if len(groups) > 1:
        base = max([2, *(sum(k for _, k in flow.targets) for flow in case.system.flows)])
        level = {name: k for k, group in enumerate(groups) for name in group}
        yield {name: Fraction(base) ** (len(groups) - 1 - level[name]) for name in members}
