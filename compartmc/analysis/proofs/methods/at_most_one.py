"""Proposing that R0 is never above 1, unless it is at the spec's values."""

from __future__ import annotations

from collections.abc import Iterator

from ....checker.method import Certificate, Goal
from ....checker.methods.at_most_one import AtMostOne
from ....checker.theorems import ABOVE_ONE
from ..search import Search


def candidates(search: Search, goal: Goal) -> Iterator[Certificate]:
    if search.side != ABOVE_ONE:
        yield from search.accepted(_guesses)


def _guesses(search: Search) -> Iterator[AtMostOne]:
    yield AtMostOne()
