"""Each start has exactly one solution, for all later time."""

from __future__ import annotations

from dataclasses import dataclass

from ...algebra.expression import ZERO, Expr, walk
from ...algebra.printing import text
from ..context import Context, require
from ..estimates import is_polynomial_in, is_sum_of_non_negative, never_negative
from ..faces import require_inward_flow
from ..lipschitz import denominators, described
from ..method import Certificate, Method, proves
from ..problem import Problem
from ..theorems import STATEMENTS

_MAY_BLOW_UP = "the population is not shown to grow at most exponentially, so a solution may blow up"


@dataclass(frozen=True)
class WellPosed(Certificate):
    """Each denominator D obeys D' >= -K D for its polynomial K, and total' <= growth (1 + total)."""

    denominators: tuple[tuple[Expr, Expr], ...]
    """Each D with its K."""
    total: Expr
    growth: Expr
    square: Expr = ZERO
    """A part of the gap in the last inequality, which is non-negative on its own."""
    later: tuple[tuple[Expr, Expr], ...] = ()
    """Further totals, each with its growth, which is a polynomial in the members of the totals before it."""
    stand_ins: tuple[tuple[Expr, Expr], ...] = ()
    """A denominator that is a weighted total, with a total of the same members that takes its place in D' >= -K D."""
    replenished: tuple[str, ...] = ()
    """Compartments x that need no K: they are in a power x^q with q > 0, and their rate is positive at x = 0."""


def check(context: Context, certificate: WellPosed) -> None:
    """The rates are locally Lipschitz while the denominators are positive, so a unique local solution exists
    (Picard-Lindelof).

    Suppose that it ends at a finite time. By Gronwall's inequality each total in turn is bounded until then, and the
    totals hold every compartment. So each K is bounded, and no denominator with a K nears zero; nor does one with a
    stand-in, which is within constant factors of it. The rates are then continuous on the closure of the solution's
    path, so a replenished compartment rises whenever it is small, and does not near zero either. So the solution stays
    in a compact set on which the rates are Lipschitz, and goes on.
    """
    require_inward_flow(context)
    for divisor in denominators(context):
        if divisor.op == "symbol" and divisor.name in certificate.replenished:
            holds = is_replenished(context, divisor)
        else:
            watched = dict(certificate.stand_ins).get(divisor, divisor)
            same = watched is divisor or context.weights(watched).keys() == context.weights(divisor).keys()
            holds = same and falls_slowly(context, watched, dict(certificate.denominators)[divisor])
        require(holds, f"{described(context, divisor)} may reach zero")
    held: list[str] = []
    stages = [(certificate.total, certificate.growth, certificate.square)]
    stages += [(total, growth, ZERO) for total, growth in certificate.later]
    for total, growth, square in stages:
        gap = context.field(growth * (total + 1) - context.along(total) - square)
        require(is_polynomial_in(context, context.field(growth), held), _MAY_BLOW_UP)
        require(is_sum_of_non_negative(context, square) and never_negative(context, gap), _MAY_BLOW_UP)
        held += context.weights(total)
    require(set(held) == set(context.states), "the total leaves out a compartment")


def falls_slowly(context: Context, watched: Expr, decay: Expr) -> bool:
    """Whether watched' >= -decay * watched, where the decay is a polynomial."""
    polynomial = is_polynomial_in(context, context.field(decay), context.states)
    return polynomial and never_negative(context, context.field(context.along(watched) + decay * watched))


def is_replenished(context: Context, compartment: Expr) -> bool:
    """Whether the rates are continuous where this compartment is empty, and its own rate is positive there."""
    if compartment.op != "symbol":
        return False
    uses = [node for node in walk(context.problem.rhs.values()) if node.op in ("^", "log")]
    for node in uses:
        if node.args[0] is compartment:
            positive_power = node.op == "^" and context.signs.positive(context.field(node.args[1]))
            if not positive_power or not context.is_parametric(node.args[1]):
                return False
    return context.signs.positive(context.field(require_inward_flow(context).faces[compartment.name]))


def _statement(_: Problem, certificate: WellPosed) -> str:
    """A start at which a denominator, or the base of a fractional power, is not positive is not covered."""
    positive = [*(text(divisor) for divisor, _decay in certificate.denominators), *certificate.replenished]
    if not positive:
        return STATEMENTS["well_posed"]
    return f"{STATEMENTS['well_posed']}, where a feasible start has {' and '.join(f'{each} > 0' for each in positive)}"


METHOD = Method(WellPosed, check, settles=proves("well_posed"), rests_on_r0=False, statement=_statement)
