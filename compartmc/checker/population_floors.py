"""Populations that stay above a positive level in the end, so that limit sets avoid an empty population."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..algebra.calculus import substitute
from ..algebra.expression import ZERO, Expr, walk
from ..algebra.rational import Ratio
from .bounds import Bound
from .context import Context, brief, require
from .lipschitz import denominators
from .whole_orbits import Group, dying_out, signs_with_positive

_SMOOTH = frozenset(["symbol", "+", "*", "exp"])


@dataclass(frozen=True)
class PopulationFloor:
    """A weighted total T with T' >= source - decay T, for a positive constant source and a polynomial decay.

    Without a source, T grows in proportion to itself while it is small, as a logistic population does.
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
        if bound.kind == "conserved" or (bound.exact and context.signs.positive(context.field(bound.limits[name])))
    ]


def vanishing_denominators(context: Context, groups: Sequence[Group]) -> list[Expr]:
    """The denominators that may be zero even though each of the groups has a positive member."""

    def is_held(divisor: Expr, group: Group) -> bool:
        return all(signs_with_positive(context, [name]).positive(context.field(divisor)) for name in sorted(group))

    return [divisor for divisor in denominators(context) if not any(is_held(divisor, group) for group in groups)]


def check_floor(context: Context, floor: PopulationFloor, earlier: Sequence[Group]) -> Group:
    """The total ends above one positive level, given that solutions end in one bounded set and the `earlier` groups do.

    With a source this is Gronwall's inequality, since the decay is bounded on that set.
    """
    field, members = context.field, frozenset(context.weights(floor.total))
    require(members, "a floor has no compartments")
    change = field(context.along(floor.total))
    if floor.source is ZERO:
        _require_growth_when_small(context, members, change, earlier)
        return members
    decay = field(floor.decay)
    polynomial = context.is_constant(decay.denominator) and floor.decay.symbols <= context.names
    polynomial = polynomial and all(atom.op == "symbol" or context.is_parametric(atom) for atom in decay.atoms)
    polynomial = polynomial and bool(context.signs.sign(decay.denominator, strict=True))
    fed = context.is_parametric(floor.source) and context.signs.positive(field(floor.source))
    holds = polynomial and fed and context.non_negative(change - field(floor.source) + decay * field(floor.total))
    require(holds, f"{brief(floor.total)} is not shown to be renewed at a steady rate")
    return members


def _require_growth_when_small(context: Context, members: Group, change: Ratio, earlier: Sequence[Group]) -> None:
    """A solution whose total stays small comes near the whole orbits on which it is zero. There the total grows.

    Near them T' is at least its value with no members, which is not negative, plus nearly the slopes times the members.
    So T cannot stay small. Nor can it dip ever lower: a limit of such dips would be a solution that stays small.

    Where a denominator may yet vanish there is no such limit, and T must grow whatever the other compartments are.
    """
    failure = f"the population of {', '.join(sorted(members))} is not shown to recover when it is small"
    inner = [node for node in walk(change.atoms) if not node.symbols.isdisjoint(context.states)]
    smooth = all(node.op in _SMOOTH for node in inner) and context.signs.sign(change.denominator, strict=True)
    require(smooth, failure)
    empty = dict.fromkeys(members, ZERO)
    require(context.non_negative(context.field(substitute(change.expr, empty))), failure)
    if not vanishing_denominators(context, earlier):
        empty |= {step.quantities[0].name: ZERO for step in dying_out(context, members)}
    (slopes,) = context.jacobian([change.expr], sorted(members), empty)
    require(all(map(context.signs.positive, slopes)), failure)
