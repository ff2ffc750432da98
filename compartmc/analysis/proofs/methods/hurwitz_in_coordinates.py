"""Choosing coordinates for the endemic equilibrium in which the Routh-Hurwitz conditions may be plain."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ....algebra.balls import definite_sign
from ....algebra.hurwitz import routh
from ....checker.method import Goal
from ....checker.methods.hurwitz_in_coordinates import HurwitzInCoordinates
from ....checker.supports import MOST_STATES
from ..endemic_charts import charts, holds_at_samples
from ..search import Search

_SMALL = 3
_FEW_PARAMETERS = 7
"""Up to this dimension and this many parameters, a plain analysis tries one chart."""
_ATTEMPTS_SMALL, _ATTEMPTS_LARGE = 6, 2
"""How many charts a deep analysis tries, up to that dimension and above it."""


def candidates(search: Search, goal: Goal) -> Iterator[HurwitzInCoordinates]:
    """At given values each equilibrium is tested by itself, with another method."""
    case = search.case
    small = len(case.states) - len(case.context.problem.levels) <= _SMALL
    quick = small and len(case.system.symbols - set(case.states)) <= _FEW_PARAMETERS
    if case.values is not None or len(case.states) > MOST_STATES or not (quick or search.deep):
        return
    attempts = 1
    if search.deep:
        search.progress("the Routh-Hurwitz conditions at the endemic state")
        attempts = _ATTEMPTS_SMALL if small else _ATTEMPTS_LARGE
    for chart, matrix in charts(case, attempts):
        if holds_at_samples(case, matrix, _is_stable):
            yield HurwitzInCoordinates(chart)


def _is_stable(sample: Any) -> bool:
    return bool(routh(sample.charpoly().coeffs()[::-1], definite_sign))
