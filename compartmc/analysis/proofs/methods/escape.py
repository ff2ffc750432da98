"""Finding a state from which a solution goes negative."""

from __future__ import annotations

from collections.abc import Iterator

from ....algebra.evaluation import Point
from ....checker.method import Goal
from ....checker.methods.escape import Escape
from ..case import Case
from ..faces import states_on
from ..search import Search


def candidates(search: Search, goal: Goal) -> Iterator[Escape]:
    yield from escapes(search.case)


def escapes(case: Case) -> Iterator[Escape]:
    """States at which an empty compartment seems to be drained."""
    for name, rate in case.system.rhs.items():
        for state in states_on(case, name):
            if (Point(state).get(rate) or 0) < 0:
                yield Escape(name, state)
