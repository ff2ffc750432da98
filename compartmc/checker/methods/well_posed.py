"""Each start has exactly one solution, for all later time."""

from __future__ import annotations

from dataclasses import dataclass

from ...algebra.expression import ZERO, Expr
from ..context import Context, require
from ..faces import require_inward_flow
from ..lipschitz import denominators, described
from ..method import Certificate, Method, proves


@dataclass(frozen=True)
class WellPosed(Certificate):
    """Each denominator D obeys D' >= -K D for its polynomial K, and total' <= growth (1 + total)."""

    denominators: tuple[tuple[Expr, Expr], ...]
    """Each D with its K."""
    total: Expr
    growth: Expr
    square: Expr = ZERO
    """A part of the gap in the last inequality, which is non-negative on its own."""


def check(context: Context, certificate: WellPosed) -> None:
    """The rates are locally Lipschitz while the denominators are positive, so a unique local solution exists
    (Picard-Lindelof).

    By Gronwall's inequality no denominator reaches zero in finite time, and the total, which holds every compartment,
    grows at most exponentially. So the solution goes on for ever.
    """
    require_inward_flow(context)
    field, given = context.field, dict(certificate.denominators)
    for divisor in denominators(context):
        decay = field(given[divisor])
        polynomial = context.is_constant(decay.denominator) and all(
            atom.op == "symbol" or context.is_parametric(atom) for atom in decay.atoms
        )
        holds = polynomial and context.non_negative(field(context.along(divisor)) + decay * field(divisor))
        require(holds, f"{described(context, divisor)} may reach zero")
    total, growth = certificate.total, certificate.growth
    require(len(context.weights(total)) == len(context.states), "the total leaves out a compartment")
    gap, square = field(growth * (total + 1) - context.along(total)), field(certificate.square)
    holds = context.is_parametric(growth) and all(map(context.non_negative, (square, gap - square)))
    require(holds, "the population is not shown to grow at most exponentially, so a solution may blow up")


METHOD = Method(WellPosed, check, settles=proves("well_posed"), rests_on_r0=False)
