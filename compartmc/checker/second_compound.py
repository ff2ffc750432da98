"""The second additive compound of a three-dimensional limit system, and the growth of a norm under it.

An element of area z, carried along by the flow, obeys z' = J2 z, where J2 is the second additive compound of the
Jacobian. Its entries belong to the pairs (1, 2), (1, 3) and (2, 3) of the core's compartments.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..algebra.expression import Expr, symbol, walk
from ..algebra.graphs import reachable
from ..algebra.linear import Matrix, determinant, dot, on_level_set, solve, transpose
from ..algebra.printing import is_negative
from ..algebra.rational import Ratio
from ..algebra.signs import Signs
from .above_one import excess_over_one
from .bounds import Bound
from .context import Context, Rejected, brief, require
from .positive_states import Replacement, require_smooth, slope_of

Trend = Literal["falls", "never rises", "may rise"]
DIMENSION = 3
_MOST_MULTIPLES = 6
"""How many multiples of one cone are tried in one test of sign."""


@dataclass(frozen=True)
class Side:
    """The term |form . z| / weight of a norm that is the largest of several such terms."""

    form: tuple[Expr, ...]
    """Three constants."""
    weight: Expr
    """A positive function of the compartments."""
    others: tuple[int, int]
    """The places of two other sides. Their forms and this one are a basis, in which its derivative is written."""


class Growth(NamedTuple):
    """(form . z)' is `own` times form . z, plus `others` times the forms of the other two sides."""

    own: Ratio
    others: list[Ratio]


class AtLimits:
    """The positive states with some exact totals at their limits, where R0 > 1. Each total eliminates one member."""

    def __init__(self, context: Context, bounds: Sequence[Bound], eliminated: Mapping[str, str]) -> None:
        self.context, self.signs = context, _signs_above_threshold(context)
        exact = {name: bound for bound in bounds if bound.exact for name in bound.totals}
        self.shares: list[Replacement] = []
        """Each writes the members of a total as shares of its limit."""
        self.floors: dict[str, Expr] = {}
        """Levels that some compartments are above."""
        self.cones: list[Ratio] = []
        """Linear functions of the compartments that are positive."""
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
        """At each of these states."""
        return any(map(self.signs.positive, self._lower_bounds(value)))

    def non_negative(self, value: Ratio) -> bool:
        return any(map(self.signs.non_negative, self._lower_bounds(value)))

    def _lower_bounds(self, value: Ratio) -> Iterator[Ratio]:
        """A compartment with a floor is written as that floor plus a positive rest, which takes its name."""
        field = self.context.field
        floors = {symbol(name): field(floor + symbol(name)) for name, floor in self.floors.items()}
        for lower in itertools.chain([value], self._less_cones(value)):
            raised = lower.substitute(floors)
            yield raised
            if self.shares:
                yield self.on_totals(raised)

    def _less_cones(self, value: Ratio) -> Iterator[Ratio]:
        """The value less a positive multiple of a cone, chosen so that a negative term of each cancels."""
        for cone in self.cones:
            pairs = itertools.product(_negative_terms(value), _negative_terms(cone))
            for ours, theirs in itertools.islice(pairs, _MOST_MULTIPLES):
                if self.signs.positive(ours / theirs):
                    yield value - cone * ours / theirs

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


def _signs_above_threshold(context: Context) -> Signs:
    """Signs at positive states. They use R0 > 1, if that can be written in the parameters."""
    assumed = context.signs.assumed
    with suppress(Rejected):
        excess = excess_over_one(context)
        assumed += (excess.expr,) if excess.symbols else ()
    return Signs(context.field, context.signs.ranges, (), assumed)


def _negative_terms(value: Ratio) -> list[Ratio]:
    field = value.field
    terms = [math.prod((field.atom(a) ** k for a, k in powers), start=field.constant(c)) for c, powers in value.terms()]
    return [term / value.denominator for term in terms if term.leading_coefficient < 0]


def second_compound(matrix: Matrix) -> Matrix:
    (a11, a12, a13), (a21, a22, a23), (a31, a32, a33) = matrix
    return [[a11 + a22, a23, -a13], [a32, a11 + a33, a12], [-a31, a21, a22 + a33]]


def growth(states: AtLimits, compound: Matrix, forms: Sequence[Sequence[Expr]]) -> Growth:
    """Of the first of three forms."""
    context = states.context
    constant = all(len(form) == DIMENSION and all(map(context.is_parametric, form)) for form in forms)
    require(constant, "a form is not three constants")
    basis = [[*map(context.field, form)] for form in forms]
    defined = all(context.signs.sign(k.denominator, strict=True) for form in basis for k in form)
    require(defined, "a form may be undefined")
    require(context.signs.sign(determinant(basis), strict=True), "the forms of a side and its others are not a basis")
    own, *others = solve(transpose(basis), [dot(basis[0], column) for column in transpose(compound)])
    return Growth(own, others)


def trend(states: AtLimits, rates: Growth, weights: Sequence[Expr]) -> Trend:
    """What a side's term does while it is the largest, by the sign of W' - own W - |b1| W1 - |b2| W2.

    W is the first of three weights, and b1, b2 are `rates.others`. Both signs of a b are tried unless its own is plain.
    """
    context = states.context
    own, *others = map(context.field, weights)
    room = context.field(context.along(weights[0])) - rates.own * own
    pulls = [rate * weight for rate, weight in zip(rates.others, others) if rate]
    choices = [[pull * side for side in _possible_signs(states, pull)] for pull in pulls]
    margins = [room - context.field.sum(chosen) for chosen in itertools.product(*choices)]
    if all(map(states.positive, margins)):
        return "falls"
    return "never rises" if all(map(states.non_negative, margins)) else "may rise"


def _possible_signs(states: AtLimits, value: Ratio) -> tuple[int, ...]:
    sign = states.signs.sign(value)
    return (sign,) if sign else (1, -1)


def stalled(states: AtLimits, sides: Sequence[Side], growths: Sequence[Growth], trends: Sequence[Trend]) -> list[int]:
    """The sides from which no chain of couplings that never vanish leads to one that falls."""
    pulled: dict[int, list[int]] = {k: [] for k in range(len(sides))}
    for k, (side, rates) in enumerate(zip(sides, growths)):
        for other, rate in zip(side.others, rates.others):
            if states.signs.sign(rate, strict=True):
                pulled[other].append(k)
    falling = reachable(pulled, [k for k in pulled if trends[k] == "falls"])
    return [k for k in pulled if k not in falling]
