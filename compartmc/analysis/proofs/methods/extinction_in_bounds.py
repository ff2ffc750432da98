"""Seeking, at given values, bounds that solutions end in and a Lyapunov function that falls within them."""

from __future__ import annotations

from collections.abc import Iterator

from ....checker.method import Goal
from ....checker.methods.extinction_in_bounds import ExtinctionInBounds
from ..search import Search


def candidates(search: Search, goal: Goal) -> Iterator[ExtinctionInBounds]:
    case = search.case
    if not search.deep or case.values is None or not case.context.infected or search.side in (0, 1):
        return
    if search.equilibria and search.equilibria().states:
        return
    from ..eventual.extinction import descents
    from ..eventual.rounds import searching

    well_posed = search.prove("well_posed").certificate
    search.progress("seeking bounds within which infection must fall")
    with searching(case):
        found = descents(case)
    yield ExtinctionInBounds(well_posed, found)
