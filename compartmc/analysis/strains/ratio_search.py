"""Proposing the ratio L/W^p by which one strain excludes another."""

from __future__ import annotations

from collections.abc import Iterator

from ...algebra.expression import add, symbol
from ...algebra.rational import Ratio
from ...checker import Rejected
from ...checker.methods.exclusion import Exclusion, FallingRatio
from ...checker.methods.region import Region
from ...checker.methods.well_posed import WellPosed
from ..proofs.search import Search
from .identification import Strain


def foundations(search: Search) -> tuple[WellPosed, Region]:
    """The proofs that solutions exist and are bounded. Raises Rejected."""
    for well_posed in search.proof_by(WellPosed, "well_posed"):
        for region in search.proof_by(Region, "boundedness"):
            return well_posed, region
    raise Rejected("solutions are not shown to exist for all time and to be bounded")


def exclusions(search: Search, winner: Strain, loser: Strain) -> Iterator[Exclusion]:
    """The power cancels what the two growth rates share, such as the susceptibles. What is left is the margin."""
    case, context = search.case, search.case.context
    totals = [add(*map(symbol, strain.cycle)) for strain in (winner, loser)]
    fast, slow = (case.field(context.along(total) / total) for total in totals)
    for name in case.states:
        slope = fast.derivative(symbol(name))
        power = slow.derivative(symbol(name)) / slope if slope else None
        margin = _margin(search, power * fast - slow) if power and context.is_constant(power) else None
        if power and margin:
            well_posed, region = foundations(search)
            yield Exclusion(well_posed, FallingRatio(region, totals[0], totals[1], case.tidy(power), case.tidy(margin)))
    raise Rejected("the strains' growth rates are not proportional but for a constant, as the ratio argument needs")


def _margin(search: Search, gap: Ratio) -> Ratio | None:
    """The gap if it is constant. Otherwise, at given values, a small share of what it is in the disease-free state."""
    case = search.case
    if case.context.is_constant(gap):
        return gap
    if not case.values or not case.disease_free:
        return None
    try:
        return gap.substitute({symbol(name): case.field(size) for name, size in case.disease_free.items()}) / 1000
    except ZeroDivisionError:
        return None
