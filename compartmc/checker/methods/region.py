"""Every solution is bounded."""

from __future__ import annotations

from dataclasses import dataclass

from ..bounds import Bound, check_bounds, overshooting
from ..context import Context, require
from ..method import Certificate, Method, proves


@dataclass(frozen=True)
class Region(Certificate):
    """Every compartment is in a bounded total. A bound that holds at the start holds for good, unless it is listed."""

    bounds: tuple[Bound, ...]
    only_in_the_limit: tuple[str, ...] = ()
    """The totals that may pass their limits on the way."""


def check(context: Context, certificate: Region) -> None:
    """No compartment is negative, so each is bounded if it has a positive weight in a total that is bounded."""
    check_bounds(context, certificate.bounds)
    held = {name for bound in certificate.bounds for total in bound.totals.values() for name in total.symbols}
    held |= _held_by_region(context)
    loose = [name for name in context.states if name not in held]
    require(not loose, f"nothing is shown to keep {', '.join(loose[:6])} bounded")
    passing = set(overshooting(context, certificate.bounds))
    require(passing <= set(certificate.only_in_the_limit), "a bound holds in the limit, but may be passed on the way")


def _held_by_region(context: Context) -> set[str]:
    """The compartments of each inequality that puts a ceiling on a total with positive weights."""
    held = set()
    for row in context.jacobian(context.problem.region, context.states):
        if all(context.signs.positive(-weight) for weight in row if weight):
            held |= {name for name, weight in zip(context.states, row) if weight}
    return held


METHOD = Method(Region, check, settles=proves("boundedness"), rests_on_r0=False)
