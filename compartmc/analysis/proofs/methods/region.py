"""Proposing that the bounds on the populations hold every compartment."""

from __future__ import annotations

from collections.abc import Iterator

from ....checker.method import Goal
from ....checker.methods.region import Region
from ..populations import bounded_region
from ..search import Search


def candidates(search: Search, goal: Goal) -> Iterator[Region]:
    search.prove("well_posed")  # a bound says little unless solutions exist for all time
    yield search.once(bounded_region)
