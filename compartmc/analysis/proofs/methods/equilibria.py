"""Offering the endemic equilibria that were found at given values."""

from __future__ import annotations

from collections.abc import Iterator

from ....checker.method import Goal
from ....checker.methods.equilibria import ABOUT_ALL, SHOWN_BY, Equilibria
from ..forces import with_named_forces
from ..search import Search


def candidates(search: Search, goal: Goal) -> Iterator[Equilibria]:
    if search.equilibria is None:
        return
    found = search.equilibria()
    for shows in SHOWN_BY[goal]:
        listing = search.once(with_named_forces) if found.complete and shows in ABOUT_ALL else None
        yield Equilibria(shows, tuple(found.states), listing)
