"""R0 is never above 1, so the theorems that suppose R0 > 1 say nothing."""

from __future__ import annotations

from dataclasses import dataclass

from ...algebra.hurwitz import is_hurwitz
from ..context import Context, require
from ..method import Certificate, Method, rules_out
from ..next_generation import power_of_r0, splitting
from ..theorems import ABOVE_ONE


@dataclass(frozen=True)
class AtMostOne(Certificate):
    """R0 never exceeds 1."""


def check(context: Context, _: AtMostOne) -> None:
    """Either F - V is stable, which it is exactly where R0 < 1, or a power of R0 is at most 1."""
    holds = is_hurwitz(splitting(context).whole, context.signs)
    require(holds or context.signs.non_negative(1 - power_of_r0(context)), "R0 may exceed 1")


METHOD = Method(
    AtMostOne, check, settles=rules_out(ABOVE_ONE), rests_on_r0=True, why_not_applicable="R0 is never above 1"
)
