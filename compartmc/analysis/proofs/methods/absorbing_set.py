"""Seeking, at given values, weighted totals whose ceilings hold every compartment."""

from __future__ import annotations

from collections.abc import Iterator

from ....checker.method import Goal
from ....checker.methods.absorbing_set import AbsorbingSet
from ..search import Search

_WORK = 60_000_000
"""The allowance for the linear programmes."""


def candidates(search: Search, goal: Goal) -> Iterator[AbsorbingSet]:
    case = search.case
    if not search.deep or case.values is None:
        return
    from ..eventual.rounds import enclosed, searching
    from ..eventual.slacks import chain_of, with_ancestors

    well_posed = search.prove("well_posed").certificate
    search.progress("seeking a bounded set that every solution ends in")
    with searching(case):
        chain = chain_of(with_ancestors(enclosed(case, _WORK).enclosing))
    yield AbsorbingSet(well_posed, chain)
