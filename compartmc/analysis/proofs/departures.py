"""Finding states from which a solution leaves the orthant, the region or the disease-free state."""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterator
from fractions import Fraction

from ...algebra.evaluation import Point
from ...algebra.expression import ZERO, symbol
from ...checker.certificates import Drift, Escape, Exit
from ...checker.feasible import Chart, slack_name
from .case import Case

_SCATTERED = 24


def _states_on(case: Case, face: str) -> Iterator[dict[str, Fraction]]:
    """Seeded states where a compartment or a slack is zero. Where inequalities overlap, some may break another."""
    generator, covers = random.Random(0), case.context.charts(face)
    start = {name: Point({}).get(value) or Fraction(1) for name, value in case.context.problem.start.items()}
    for chart in covers or [Chart(list(case.states))]:
        names = chart.variables
        ones = dict.fromkeys(names, Fraction(1))
        scattered = ({name: Fraction(10) ** generator.randint(-3, 9) for name in names} for _ in range(_SCATTERED))
        values = {name: case.field(symbol(name)).substitute(chart.values).expr for name in case.states}
        for free in itertools.chain([ones | start, ones], scattered):
            point = Point(free | {face: Fraction(0)})
            state = {name: x for name, value in values.items() if (x := point.get(value)) is not None}
            if len(state) == len(values):
                yield state


def escapes(case: Case) -> Iterator[Escape]:
    """States at which an empty compartment seems to be drained."""
    for name, rate in case.system.rhs.items():
        for state in _states_on(case, name):
            if (Point(state).get(rate) or 0) < 0:
                yield Escape(name, state)


def exits(case: Case, k: int) -> Iterator[Exit]:
    """States on the k-th face of the region at which the flow seems to point outward."""
    slack = case.context.problem.region[k]
    change = case.context.along(slack)
    for state in _states_on(case, slack_name(k)):
        if (Point(state).get(change) or 0) < 0:
            yield Exit(slack, state)


def drifts(case: Case) -> Iterator[Drift]:
    """A few people moved into a compartment that feeds one which only collects."""
    context, state = case.context, case.disease_free or {}
    rates = {name: context.healthy(case.system.rhs[name]) for name in context.uninfected}
    occupied = [name for name, value in state.items() if value is not ZERO]
    for name, rate in rates.items():
        if not any(name in other.symbols for other in rates.values()):
            for target in sorted(rate.symbols & rates.keys()):
                yield Drift(name, {target: Fraction(1)})
                for source in occupied:
                    yield Drift(name, {source: Fraction(-1), target: Fraction(1)})
