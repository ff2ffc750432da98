"""Choosing coordinates for the endemic equilibrium in which the Jacobian's determinant may have a plain sign."""

from __future__ import annotations

from collections.abc import Iterator

from ....checker.method import Goal
from ....checker.methods.monotone_balance import MonotoneBalance
from ....checker.methods.persistence import Persistence
from ....checker.supports import MOST_STATES
from ..endemic_charts import charts, holds_at_samples
from ..search import Search

_ATTEMPTS = 4
"""How many charts are tried."""


def candidates(search: Search, goal: Goal) -> Iterator[MonotoneBalance]:
    """At given values the equilibria are counted, by another method."""
    case = search.case
    if not search.deep or case.values is not None or len(case.states) > MOST_STATES:
        return
    for persistence in search.proof_by(Persistence, "persistence"):
        search.progress("the sign of the Jacobian's determinant at the endemic state")
        for chart, matrix in charts(case, _ATTEMPTS):
            if not holds_at_samples(case, matrix, lambda sample: (-sample).det() > 0):
                return
            yield MonotoneBalance(persistence, chart)
