"""Seeking Lyapunov functions for the endemic state at given values. Only a deep search does."""

from __future__ import annotations

from collections.abc import Iterator

from ....checker.method import Goal
from ....checker.methods.conic_lyapunov import ConicLyapunov
from ..search import Search


def candidates(search: Search, goal: Goal) -> Iterator[ConicLyapunov]:
    if not search.deep or search.equilibria is None:
        return
    if goal.theorem != "endemic_global":
        yield from (each for each in search.proof_by(ConicLyapunov, "endemic_global") if each.alone)
        return
    positive = [state for state in search.equilibria().states if all(state.values())]
    if len(positive) == 1:
        from ..conic.cascade import certificate  # It needs NumPy and SciPy.

        yield certificate(search, positive[0])
