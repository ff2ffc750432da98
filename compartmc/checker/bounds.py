"""Bounds on weighted totals of compartments, such as N' <= Lambda - mu N, so that N ends at or below Lambda/mu."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

from ..algebra.calculus import Substitution, substitute
from ..algebra.expression import ZERO, Expr, symbol, walk
from ..algebra.hurwitz import is_hurwitz, is_metzler
from ..algebra.printing import text
from .context import Context, brief, require, total_of
from .estimates import is_finite, is_sum_of_non_negative, never_negative
from .faces import require_inward_flow
from .lipschitz import require_no_start_beyond_a_pole
from .problem import Named
from .smoothness import require_continuous
from .stages import check_stages

_NOT_MASS_ACTION = "the known Lyapunov functions do not cover a rate whose denominator falls or may vanish"
_JUMPING = frozenset(["if", "floor", "mod"])


@dataclass(frozen=True)
class Bound:
    """Named weighted totals and their limits.

    "conserved" totals keep their value and "falling" ones never pass it. Otherwise the totals' derivatives equal
    ("limit") or are at most ("upper") the `rates`: a stable linear system in these names, driven by earlier ones.
    A "logistic" total T holds all the infected, and its rate is c T (limit - T). A "crowded" total T has a
    derivative of at most its rate, a rational function of T alone that is negative, whenever T is above its limit.
    "stages" are several totals whose rates are not linear, and which end in a box: see `check_stages`.
    """

    kind: Literal["conserved", "falling", "limit", "upper", "logistic", "crowded", "stages"]
    totals: Named
    limits: Named
    rates: Named = field(default_factory=dict)
    squares: Named = field(default_factory=dict)
    """A part of the gap between a rate and the derivative, which is non-negative on its own."""
    directions: Named = field(default_factory=dict)
    """For "stages": how the sides of the nested boxes grow."""

    @property
    def exact(self) -> bool:
        """Whether the totals tend to their limits, rather than only ending at or below them."""
        return self.kind in ("conserved", "limit", "logistic")


@dataclass
class BoundedTotals:
    """The names that bounds have introduced. An exact one is its total; another is its total plus a slack."""

    meaning: dict[str, Expr] = field(default_factory=dict)
    """Each name in terms of the compartments and the slacks."""
    limits: dict[str, Expr] = field(default_factory=dict)
    exact: dict[str, Expr] = field(default_factory=dict)
    """The total behind each name that tends to its limit, rather than only staying below it."""
    slacks: list[str] = field(default_factory=list)
    """Non-negative variables, one for each name that is not exact."""

    def at_limits(self, context: Context, expr: Expr, *variables: str) -> Expr:
        """The expression with each total at its limit. It must be continuous there, for all `variables` >= 0."""
        deciding = (node.args[0] if node.op == "if" else node for node in walk([expr]) if node.op in _JUMPING)
        require(all(part.symbols.isdisjoint(self.limits) for part in deciding), "a rate may jump as a total settles")
        below = substitute(context.field(expr).denominator.expr, self.limits)
        holds = context.signs.with_closed(variables).sign(context.field(below), strict=True)
        require(holds, _NOT_MASS_ACTION if variables else "a rate may be undefined where the population settles")
        return substitute(expr, self.limits)


def check_bounds(context: Context, given: Sequence[Bound]) -> BoundedTotals:
    """Check each bound in turn. One may use the names that earlier ones introduce."""
    require_inward_flow(context)
    require_no_start_beyond_a_pole(context)
    context.require_new(name for bound in given for name in bound.totals)
    require_own_slacks(name for bound in given for name in bound.totals)
    known = BoundedTotals()
    for bound in given:
        require(bound.totals and bound.totals.keys() == bound.limits.keys(), "the totals and limits do not match")
        for name, total in bound.totals.items():
            context.weights(total)
            require(context.is_parametric(bound.limits[name]), "a limit is not a constant")
            require(is_finite(context, context.field(bound.limits[name])), "a limit may be infinite")
        if bound.kind == "logistic":
            _check_logistic(context, bound, given)
        elif bound.kind == "stages":
            check_stages(context, bound.totals, bound.limits, bound.rates, bound.directions)
        elif bound.kind == "crowded":
            _check_crowded(context, bound)
        elif bound.kind in ("conserved", "falling"):
            _check_fixed(context, bound)
        else:
            _check_compared(context, bound, known)
        for name, total in bound.totals.items():
            known.limits[name] = bound.limits[name]
            if bound.exact:
                known.meaning[name] = known.exact[name] = total
            else:
                known.slacks.append(f"slack {name}")
                known.meaning[name] = total + symbol(known.slacks[-1])
    return known


def require_own_slacks(names: Iterable[str]) -> None:
    """A total's slack is named after it, and must differ from the checks' own, which are each a "slack of" a thing."""
    require(not any(name.startswith("of ") for name in names), "a name is reserved")


def _check_fixed(context: Context, bound: Bound) -> None:
    """A conserved total is one of the problem's. A falling one starts at its limit and never rises."""
    field, problem = context.field, context.problem
    for name, total in bound.totals.items():
        change, value = field(context.along(total)), field(bound.limits[name])
        if bound.exact:
            stated = ((field(total_of((weights, size))), size) for weights, size in problem.levels)
            listed = any(form == field(total) and field(size) == value for form, size in stated)
            require(listed and not change, f"{brief(total)} is not conserved at that value")
        else:
            starts_there = field(substitute(total, problem.start)) == value
            require(starts_there and context.non_negative(-change), f"{brief(total)} may rise")


def _check_logistic(context: Context, bound: Bound, every: Sequence[Bound]) -> None:
    """The total tends to its limit unless it is zero. Then nobody is infected, and no other bound rests on it."""
    for name, total in bound.totals.items():
        require_logistic(context, name, total, bound.rates[name], bound.limits[name])
        drives = any(name in each.symbols for other in every for key, each in other.rates.items() if key != name)
        require(not drives and context.weights(total).keys() >= set(context.infected), f"{brief(total)} may be zero")


def require_logistic(context: Context, name: str, total: Expr, rate: Expr, limit: Expr) -> None:
    """The total T has the rate c T (limit - T), with c and the limit positive. So it is zero, or tends to the limit."""
    field = context.field
    crowding = field(rate / (symbol(name) * (limit - symbol(name))))
    exact = not field(substitute(rate, {name: total}) - context.along(total)) and crowding.symbols <= context.names
    positive = context.is_constant(crowding) and all(map(context.signs.positive, (crowding, field(limit))))
    require(exact and positive, f"{brief(total)} does not grow logistically")


def _check_crowded(context: Context, bound: Bound) -> None:
    """Above its limit the total falls, at a rate that is bounded away from zero on each closed interval there.

    So it ends at or below the limit, and does not pass it from below. The states with a total of limit + u are those of
    the orthant, each scaled by (limit + u)/total.
    """
    field, excess = context.field, symbol("slack of excess")
    for name, total in bound.totals.items():
        rate, limit = bound.rates[name], bound.limits[name]
        rational = all(atom is symbol(name) or context.is_parametric(atom) for atom in field(rate).atoms)
        require(rational and context.signs.non_negative(field(limit)), "the rate is not a function of the total alone")
        falls = context.signs.positive(-field(substitute(rate, {name: limit + excess})))
        require(falls, f"{brief(total)} is not shown to fall when it is above {brief(limit)}")
        gap = substitute(rate, {name: total}) - context.along(total)
        if not never_negative(context, field(gap)):
            scaled = {member: symbol(member) * (limit + excess) / total for member in context.weights(total)}
            holds = context.signs.non_negative(field(substitute(gap, scaled)))
            require(holds, f"{brief(total)} is not shown to end at or below {brief(limit)}")


def _check_compared(context: Context, bound: Bound, known: BoundedTotals) -> None:
    """Kamke's comparison: a total below a cooperative, stable linear system ends below that system's equilibrium.

    The rates must be continuous at all positive values of the earlier totals, which may be anywhere on their way.
    """
    field, names = context.field, list(bound.totals)
    rates = [bound.rates[name] for name in names]
    matrix = context.jacobian(rates, names)
    linear = all(context.is_constant(entry, *names, *known.limits) for row in matrix for entry in row)
    allowed = (context.names - set(context.states)).union(names, known.exact if bound.exact else known.limits)
    require(
        linear and all(rate.symbols <= allowed for rate in rates),
        "the population's growth is not shown to stay below a linear rate",
    )
    stable = is_metzler(matrix, context.signs) and is_hurwitz(matrix, context.signs)
    require(stable, f"nothing is shown to hold {brief(bound.totals[names[0]])} down")
    fill = Substitution({**known.meaning, **bound.totals})
    for name, rate in zip(names, rates):
        total = bound.totals[name]
        require_continuous(field(rate).expr, {*names, *known.limits}, context.signs)
        require(not field(substitute(known.at_limits(context, rate), bound.limits)), "a limit is not an equilibrium")
        gap, square = field(fill(rate) - context.along(total)), fill(bound.squares.get(name, ZERO))
        if bound.exact:
            holds = not gap
        else:
            holds = is_sum_of_non_negative(context, square, known.slacks)
            holds = holds and never_negative(context, gap - field(square), known.slacks)
        require(holds, f"{brief(total)} is not shown to end at or below {brief(bound.limits[name])}")


def starts_covered(given: Sequence[Bound]) -> str:
    """The words that follow "every start". A total that only falls is within its limit only if it starts there."""
    falling = [bound for bound in given if bound.kind == "falling"]
    within = [f"{text(total)} <= {text(each.limits[name])}" for each in falling for name, total in each.totals.items()]
    return f" with {' and '.join(within)}" if within else ""


def overshooting(context: Context, given: Sequence[Bound]) -> tuple[str, ...]:
    """The totals that may pass their limits from a start that is within all the bounds.

    A total that tends to its limit may be anywhere below it meanwhile. So a bound that it drives is invariant only if
    the driven rate does not fall as that total rises. For an upper bound, `_check_compared` has covered all lower
    values.
    """
    found: list[str] = []
    tending: list[str] = []
    names = [name for bound in given for name in bound.totals]
    signs = context.signs.with_closed(names)
    for bound in given:
        if bound.kind in ("conserved", "falling"):
            continue
        rates = [bound.rates[name] for name in bound.totals]
        monotone = all(signs.non_negative(slope) for row in context.jacobian(rates, tending) for slope in row)
        if not monotone or any(not rate.symbols.isdisjoint(found) for rate in rates):
            found += bound.totals
        if bound.exact:
            tending += bound.totals
    return tuple(found)
