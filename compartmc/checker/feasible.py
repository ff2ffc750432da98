"""The feasible states as the image of free non-negative variables, so that signs on them can be read from coefficients.

An inequality g(x) >= 0 becomes the equation g(x) = s with a slack s >= 0. An equation sum of w_i x_i = T with positive
weights is a simplex, which x_i = T u_i / (w_i sum u) covers as the shares u range over the non-negative orthant less
its origin. An equation with a single variable on one side is solved for it. An equation of neither form is left out,
which only enlarges the set.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..algebra.expression import Expr, symbol
from ..algebra.rational import Ratio
from ..algebra.signs import Signs

_MOST_ORDERS = 6
"""How many orders of the equations are tried. Each gives one chart."""


@dataclass
class Chart:
    """Substitutions, made one after another, whose values cover a set of states."""

    variables: list[str]
    """Every name that is only known to be non-negative."""
    values: dict[Expr, Ratio] = field(default_factory=dict)
    simplices: list[list[str]] = field(default_factory=list)
    """Groups of shares. In each, at least one is positive."""
    empty: bool = False
    """Whether the equations have no non-negative solution."""


def slack_name(k: int) -> str:
    """The variable s that stands for the value of the region's k-th expression."""
    return f"slack of inequality {k}"


def charts(signs: Signs, variables: Sequence[str], equations: Sequence[Ratio], zero: str | None = None) -> list[Chart]:
    """Covers of the non-negative solutions of linear equations, on the face where `zero` vanishes.

    Where equations share variables, the first one taken is kept whole, so several orders are tried. The equation that
    defines the face always comes first.
    """
    ordered = sorted(equations, key=lambda equation: equation.size)
    own = [equation for equation in ordered if zero in equation.symbols]
    head = own if len(own) == 1 else []
    ordered = [equation for equation in ordered if not head or equation is not head[0]]
    found: list[Chart] = []
    for first in range(min(len(equations), max(len(ordered), 1), _MOST_ORDERS)):
        chart = Chart(list(variables))
        if zero:
            chart.values[symbol(zero)] = signs.field.constant(0)
        for equation in [*head, *ordered[first:], *ordered[:first]]:
            _impose(chart, signs, equation.substitute(chart.values))
        if all(chart.values != other.values for other in found) or chart.empty:
            found.append(chart)
    return found


def _impose(chart: Chart, signs: Signs, equation: Ratio) -> None:
    """Narrow the chart to the solutions of one equation, if that is linear and has one of the two forms."""
    field, below = signs.field, equation.denominator
    terms = {monomial: c / below for monomial, c in equation.collect(map(symbol, chart.variables)).items()}
    if any(sum(k for _, k in m) > 1 or not c.symbols.isdisjoint(chart.variables) for m, c in terms.items()):
        return
    constant = terms.pop((), field.constant(0))
    weights = {monomial[0][0]: c for monomial, c in terms.items()}
    sides = {variable: signs.sign(weight, strict=True) for variable, weight in weights.items()}
    if None in sides.values():
        return
    if not weights:
        chart.empty = chart.empty or bool(signs.sign(constant, strict=True))
    elif len(set(sides.values())) == 1:
        _cover_simplex(chart, signs, {variable: -constant / weight for variable, weight in weights.items()})
    else:
        for variable, weight in weights.items():
            alone = list(sides.values()).count(sides[variable]) == 1
            if alone and signs.non_negative(-constant / weight):
                chart.values[variable] = field(variable) - equation / weight
                return


def _cover_simplex(chart: Chart, signs: Signs, vertices: dict[Expr, Ratio]) -> None:
    """`vertices` gives each variable's value when it is the only one that is not zero."""
    field = signs.field
    if any(signs.positive(-value) for value in vertices.values()):
        chart.empty = True
        return
    shares = {variable: f"share of {variable.name}" for variable in vertices}
    whole = field.sum(field(symbol(share)) for share in shares.values())
    for variable, share in shares.items():
        chart.values[variable] = vertices[variable] * field(symbol(share)) / whole
    chart.variables += shares.values()
    chart.simplices.append(list(shares.values()))
