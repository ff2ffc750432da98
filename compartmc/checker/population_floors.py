"""Populations that stay above a positive level in the end, so that limit sets avoid an empty population."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..algebra.calculus import substitute
from ..algebra.expression import ZERO, Expr, walk
from ..algebra.hurwitz import is_irreducible, is_metzler
from ..algebra.linear import Matrix, determinant
from ..algebra.rational import Ratio
from .bounds import Bound
from .context import Context, brief, require
from .lipschitz import denominators
from .whole_orbits import Group, dying_out, signs_with_positive

_SMOOTH = frozenset(["symbol", "+", "*", "exp"])


@dataclass(frozen=True)
class PopulationFloor:
    """A weighted total T with T' >= source - decay T, for a positive constant source and a polynomial decay.

    Without a decay, T' is continuous, and is at least the source where T is zero. Without a source, T grows in
    proportion to itself while it is small, as a logistic population does.
    """

    total: Expr
    source: Expr = ZERO
    decay: Expr = ZERO


def held_by_bounds(context: Context, bounds: Sequence[Bound]) -> list[Group]:
    """The members of each total that has a positive limit, from a positive start. The bounds must have been checked."""
    return [
        frozenset(context.weights(total))
        for bound in bounds
        for name, total in bound.totals.items()
        if bound.exact and context.signs.positive(context.field(bound.limits[name]))
    ]


def vanishing_denominators(context: Context, groups: Sequence[Group]) -> list[Expr]:
    """The denominators that may be zero even though each of the groups has a positive member."""
    return [divisor for divisor in denominators(context) if _sign(context, context.field(divisor), groups) != 1]


def _sign(context: Context, value: Ratio, groups: Sequence[Group]) -> int | None:
    """The strict sign that the value is shown to keep wherever each of the groups has a positive member."""
    plain = context.signs.sign(value, strict=True)
    if plain:
        return plain
    for group in groups:
        found = {signs_with_positive(context, [name]).sign(value, strict=True) for name in group}
        if found in ({1}, {-1}):
            return found.pop()
    return None


def check_floor(context: Context, floor: PopulationFloor, earlier: Sequence[Group]) -> Group:
    """The total ends above one positive level, given that solutions end in one bounded set and the `earlier` groups do.

    With a source this is Gronwall's inequality, since the decay is bounded on that set. Without a decay, T' is
    uniformly continuous on that set, so it is at least half the source while T is below some level.
    """
    field, members = context.field, frozenset(context.weights(floor.total))
    require(members, "a floor has no compartments")
    change = field(context.along(floor.total))
    if floor.source is ZERO:
        recovers = _grows_when_small(context, members, change, earlier)
        require(recovers, f"{brief(floor.total)} is not shown to recover when it is small")
        return members
    failure = f"{brief(floor.total)} is not shown to be renewed at a steady rate"
    require(context.is_parametric(floor.source) and context.signs.positive(field(floor.source)), failure)
    if floor.decay is ZERO:
        require(_is_continuous(context, change), failure)
        least = context.signs.without_zero_powers(field(substitute(change.expr, dict.fromkeys(members, ZERO))))
    else:
        require(floor.decay.symbols <= context.names and _is_polynomial(context, field(floor.decay)), failure)
        least = change + field(floor.decay * floor.total)
    require(context.non_negative(least - field(floor.source)), failure)
    return members


def _is_polynomial(context: Context, value: Ratio) -> bool:
    below = context.is_constant(value.denominator) and context.signs.sign(value.denominator, strict=True)
    return bool(below) and all(atom.op == "symbol" or context.is_parametric(atom) for atom in value.atoms)


def _is_continuous(context: Context, rate: Ratio) -> bool:
    """At all non-negative states. Besides smooth functions, it may hold positive powers of compartments."""
    for node in walk(rate.atoms):
        if node.op not in _SMOOTH and not node.symbols.isdisjoint(context.states):
            plain = node.op == "^" and node.args[0].op == "symbol" and context.is_parametric(node.args[1])
            if not plain or not context.signs.positive(context.field(node.args[1])):
                return False
    return bool(context.signs.sign(rate.denominator, strict=True))


def _grows_when_small(context: Context, members: Group, change: Ratio, earlier: Sequence[Group]) -> bool:
    """A solution whose total stays small comes near the whole orbits on which it is zero. There the total grows.

    Near them T' is at least its value with no members, which is not negative, plus nearly the slopes times the members.
    So T cannot stay small. Nor can it dip ever lower: a limit of such dips would be a solution that stays small. If the
    members are stages of life, their matrix of slopes has a positive eigenvalue, and its eigenvector weights the total.

    Where a denominator may yet vanish there is no such limit, and T must grow whatever the other compartments are.
    """
    names, empty = sorted(members), dict.fromkeys(members, ZERO)
    is_lipschitz = not vanishing_denominators(context, earlier)
    if is_lipschitz:
        empty |= dict.fromkeys(dying_out(context, members), ZERO)
    if _is_smooth(context, change, earlier) and _loses_nothing_when_empty(context, change, members):
        (slopes,) = context.jacobian([change.expr], names, empty)
        if all(map(context.signs.positive, slopes)):
            return True
    rates = [context.field(context.problem.rhs[name]) for name in names]
    if not is_lipschitz or not all(_is_smooth(context, rate, earlier) for rate in rates):
        return False
    matrix = context.jacobian([rate.expr for rate in rates], names, empty)
    constant = all(context.is_constant(entry) for row in matrix for entry in row)
    fed = constant and all(_loses_nothing_when_empty(context, rate, members) for rate in rates)
    return (
        fed and is_metzler(matrix, context.signs) and is_irreducible(matrix, context.signs) and grows(context, matrix)
    )


def grows(context: Context, matrix: Matrix) -> bool:
    """Whether A is shown to have a positive eigenvalue: if det(-A) < 0, then det(x - A) has a positive root."""
    return context.signs.positive(-determinant([[-entry for entry in row] for row in matrix]))


def _is_smooth(context: Context, rate: Ratio, groups: Sequence[Group]) -> bool:
    """Wherever each of the groups has a positive member."""
    inner = [node for node in walk(rate.atoms) if not node.symbols.isdisjoint(context.states)]
    _, factors = rate.denominator.factor()
    return all(node.op in _SMOOTH for node in inner) and all(_sign(context, each, groups) for each, _ in factors)


def _loses_nothing_when_empty(context: Context, rate: Ratio, members: Group) -> bool:
    return context.non_negative(context.field(substitute(rate.expr, dict.fromkeys(members, ZERO))))
