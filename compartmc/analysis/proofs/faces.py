"""States on the boundary of the feasible set, at which to look for a solution that leaves it."""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterator
from fractions import Fraction

from ...algebra.evaluation import Point
from ...algebra.expression import symbol
from ...checker.feasible import Chart
from .case import Case

_SCATTERED = 24
"""How many random states are tried on each chart of a face."""
_EXPONENTS = (-3, 9)
"""Their coordinates are powers of ten in this range, from small shares to whole populations."""


def states_on(case: Case, face: str) -> Iterator[dict[str, Fraction]]:
    """Seeded states where a compartment or a slack is zero. Where inequalities overlap, some may break another."""
    generator, covers = random.Random(0), case.context.charts(face)
    start = {name: Point({}).get(value) or Fraction(1) for name, value in case.context.problem.start.items()}
    for chart in covers or [Chart(list(case.states))]:
        names = chart.variables
        ones = dict.fromkeys(names, Fraction(1))
        scattered = (
            {name: Fraction(10) ** generator.randint(*_EXPONENTS) for name in names} for _ in range(_SCATTERED)
        )
        values = {name: case.field(symbol(name)).substitute(chart.values).expr for name in case.states}
        for free in itertools.chain([ones | start, ones], scattered):
            point = Point(free | {face: Fraction(0)})
            evaluated = {name: point.get(value) for name, value in values.items()}
            state = {name: x for name, x in evaluated.items() if x is not None}
            if len(state) == len(values):
                yield state
