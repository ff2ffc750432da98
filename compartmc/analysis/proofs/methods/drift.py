"""Finding a small move from the disease-free state after which a compartment grows for ever."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from ....algebra.expression import ZERO
from ....checker.method import Goal
from ....checker.methods.drift import Drift
from ..search import Search


def candidates(search: Search, goal: Goal) -> Iterator[Drift]:
    """Move a few people into a compartment that feeds one on which no rate depends."""
    case = search.case
    context, state = case.context, case.disease_free or {}
    rates = {name: context.healthy(case.system.rhs[name]) for name in context.uninfected}
    occupied = [name for name, value in state.items() if value is not ZERO]
    for name, rate in rates.items():
        if not any(name in other.symbols for other in rates.values()):
            for target in sorted(rate.symbols & rates.keys()):
                yield Drift(name, {target: Fraction(1)})
                for source in occupied:
                    yield Drift(name, {source: Fraction(-1), target: Fraction(1)})
