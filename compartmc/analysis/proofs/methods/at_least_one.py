"""Proposing that R0 is never below 1, unless it is at the spec's values."""

from __future__ import annotations

from collections.abc import Iterator

from ....checker.method import Goal
from ....checker.methods.at_least_one import AtLeastOne
from ....checker.theorems import BELOW_ONE
from ..search import Search
from .burnout import epidemic_ends


def candidates(search: Search, goal: Goal) -> Iterator[AtLeastOne]:
    """There is none if the epidemic ends whatever R0 is, since that says more."""
    if search.side != BELOW_ONE and not epidemic_ends(search):
        yield AtLeastOne()
