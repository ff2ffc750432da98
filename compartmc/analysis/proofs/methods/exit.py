"""Finding a state from which a solution leaves the region."""

from __future__ import annotations

from collections.abc import Iterator

from ....algebra.evaluation import Point
from ....checker.feasible import slack_name
from ....checker.method import Goal
from ....checker.methods.exit import Exit
from ..case import Case
from ..faces import states_on
from ..search import Search


def candidates(search: Search, goal: Goal) -> Iterator[Exit]:
    for k in range(len(search.case.region)):
        yield from exits(search.case, k)


def exits(case: Case, k: int) -> Iterator[Exit]:
    """States on the k-th face of the region at which the flow seems to point outward."""
    slack = case.context.problem.region[k]
    change = case.context.along(slack)
    for state in states_on(case, slack_name(k)):
        if (Point(state).get(change) or 0) < 0:
            yield Exit(slack, state)
