"""The second additive compound of a three-dimensional limit system, and the growth of a norm under it.

An element of area z, carried along by the flow, obeys z' = J2 z, where J2 is the second additive compound of the
Jacobian. Its entries belong to the pairs (1, 2), (1, 3) and (2, 3) of the core's compartments.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..algebra.expression import Expr, symbol, walk
from ..algebra.linear import Matrix, determinant, dot, on_level_set, solve, transpose
from ..algebra.printing import is_negative
from ..algebra.rational import Ratio
from .bounds import Bound
from .context import Context, brief, require
from .positive_states import Replacement, positive_signs, require_smooth, slope_of

DIMENSION = 3


@dataclass(frozen=True)
class Side:
    """The term |form . z| / weight of a norm that is the largest of several such terms."""

    form: tuple[int, int, int]
    weight: Expr
    """A positive function of the compartments."""
    others: tuple[int, int]
    """The places of two other sides. Their forms and this one are a basis, in which its derivative is written."""


class Growth(NamedTuple):
    """(form . z)' is `own` times form . z, plus `others` times the forms of the other two sides."""

    own: Ratio
    others: list[Ratio]


class AtLimits:
    """The positive states at which some exact totals have their limits. Each total eliminates one of its members."""

    def __init__(self, context: Context, bounds: Sequence[Bound], eliminated: Mapping[str, str]) -> None:
        self.context, self.signs = context, positive_signs(context)
        exact = {name: bound for bound in bounds if bound.exact for name in bound.totals}
        self.shares: list[Replacement] = []
        """Each writes the members of a total as shares of its limit."""
        self.floors: dict[str, Expr] = {}
        """Levels that some compartments are above."""
        laws: list[dict[str, Ratio]] = []
        for name, member in eliminated.items():
            total, limit = exact[name].totals[name], exact[name].limits[name]
            weights = context.weights(total)
            require(all(weights.keys().isdisjoint(law) for law in laws), "two totals share a compartment")
            laws.append({other: weights[other] / weights[member] for other in (member, *weights)})
            self.shares.append(Replacement(tuple(weights), context.field(limit / total)))
        self._require_smooth()
        self.names = [name for name in context.states if name not in eliminated.values()]
        rates = map(context.field, context.problem.rhs.values())
        whole = [[slope_of(rate, name) for name in context.states] for rate in rates]
        self.jacobian: Matrix = on_level_set(whole, context.states, laws)
        """In the `names`, with the totals held fixed."""

    def on_totals(self, value: Ratio) -> Ratio:
        for shares in self.shares:
            value = shares.of(value)
        return value

    def positive(self, value: Ratio) -> bool:
        """At each of these states. A compartment with a floor is written as that floor plus a positive rest."""
        field = self.context.field
        raised = value.substitute({symbol(name): field(floor + symbol(name)) for name, floor in self.floors.items()})
        return self.signs.positive(raised) or (bool(self.shares) and self.signs.positive(self.on_totals(raised)))

    def raise_floors(self, floors: Mapping[str, Expr]) -> None:
        """Keep only the states that are above these levels, in compartments that are in none of the totals."""
        require(not any(name in shares.names for shares in self.shares for name in floors), "a floor is in a total")
        self.floors = dict(floors)

    def _require_smooth(self) -> None:
        context = self.context
        require_smooth(context)
        for node in walk(context.problem.rhs.values()):
            if node.op == "^" and is_negative(node.args[1]) and not context.is_parametric(node):
                divisor = context.field(node.args[0])
                require(self.positive(divisor) or self.positive(-divisor), f"{brief(node.args[0])} may be zero")


def second_compound(matrix: Matrix) -> Matrix:
    (a11, a12, a13), (a21, a22, a23), (a31, a32, a33) = matrix
    return [[a11 + a22, a23, -a13], [a32, a11 + a33, a12], [-a31, a21, a22 + a33]]


def growth(compound: Matrix, forms: Sequence[Sequence[int]]) -> Growth:
    """Of the first of three forms."""
    field = compound[0][0].field
    basis = [[field.constant(k) for k in form] for form in forms]
    require(determinant(basis), "the forms of a side and its two others are not a basis")
    own, *others = solve(transpose(basis), [dot(basis[0], column) for column in transpose(compound)])
    return Growth(own, others)


def shrinks(states: AtLimits, rates: Growth, weights: Sequence[Expr]) -> bool:
    """Whether W' > own W + |b1| W1 + |b2| W2, where W is the first of three weights and b1, b2 are `rates.others`.

    Then the side's term falls whenever it is the largest. Both signs of each b are tried, unless its sign is plain.
    """
    context = states.context
    own, *others = map(context.field, weights)
    room = context.field(context.along(weights[0])) - rates.own * own
    pulls = [rate * weight for rate, weight in zip(rates.others, others) if rate]
    choices = [[pull * side for side in _possible_signs(states, pull)] for pull in pulls]
    return all(states.positive(room - context.field.sum(chosen)) for chosen in itertools.product(*choices))


def _possible_signs(states: AtLimits, value: Ratio) -> tuple[int, ...]:
    sign = states.signs.sign(value)
    return (sign,) if sign else (1, -1)
