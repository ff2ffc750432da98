"""R0 is never below 1, so the theorems that suppose R0 < 1 say nothing."""

from __future__ import annotations

from dataclasses import dataclass

from ..context import Context, require
from ..method import Certificate, Method, rules_out
from ..next_generation import power_of_r0
from ..theorems import BELOW_ONE


@dataclass(frozen=True)
class AtLeastOne(Certificate):
    """R0 is never below 1."""


def check(context: Context, _: AtLeastOne) -> None:
    """R0 is not negative, so it is at least 1 if a power of it is."""
    require(context.signs.non_negative(power_of_r0(context) - 1), "R0 may be below 1")


METHOD = Method(
    AtLeastOne, check, settles=rules_out(BELOW_ONE), rests_on_r0=True, why_not_applicable="R0 is never below 1"
)
