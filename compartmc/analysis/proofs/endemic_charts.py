"""Choosing which parameter or compartment each equation of equilibrium removes.

A step loses nothing if its factor is plainly positive: then every positive value of the names that are left belongs
to an equilibrium. The search takes such steps only, and leaves an equation unused if it has none.
"""

from __future__ import annotations

import itertools
import random
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import flint

from ...algebra.expression import TooLarge, add, symbol
from ...algebra.large_polynomials import in_free_variables
from ...algebra.linear import Matrix
from ...algebra.rational import Ratio
from ...algebra.signs import POSITIVE
from ...checker import Rejected
from ...checker.endemic_chart import EndemicChart, Step, equations, jacobian_at_rest
from ...checker.positive_states import Replacement, balancing_factor, positive_signs
from ...checker.supports import empty_compartments
from .case import Case

_MOST_NAMES = 3
"""How many names one step may scale together, unless they are the members of a total."""
_MOST_SUBSETS = 300
"""How many sets of names are tried for one equation."""
_SAMPLES = 60
_OCTAVES = 10
"""Each variable is sampled up to this many powers of two either side of 1."""
_WORK = 150_000
"""The allowance for one chart."""


class Charted(NamedTuple):
    chart: EndemicChart
    matrix: Matrix
    """The Jacobian in the chart."""


class _Option(NamedTuple):
    step: Step
    replacement: Replacement


def charts(case: Case, attempts: int) -> Iterator[Charted]:
    """Distinct charts. The first prefers to remove compartments, the second parameters, and the rest mix them."""
    context, seen = case.context, set()
    populations = tuple(add(*map(symbol, members)) for members in case.system.populations if len(members) > 1)
    empty = empty_compartments(context, populations)
    jacobian, given = jacobian_at_rest(context, empty), equations(context, empty)
    names = sorted({name for value in given.values() for name in value.symbols})
    for attempt in range(attempts):
        draw = random.Random(attempt)
        cost = {name: draw.uniform(1, 4) for name in names}
        if attempt < 2:
            cost = {name: 1 if (name in case.states) == (attempt == 0) else 4 for name in names}
        try:
            with case.field.budget(_WORK):
                options = list(_steps(case, given, jacobian, cost))
                steps, matrix = tuple(option.step for option in options), jacobian
                if frozenset(steps) in seen:
                    continue
                seen.add(frozenset(steps))
                for option in options:
                    matrix = [[option.replacement.of(entry) for entry in row] for row in matrix]
        except (TooLarge, ZeroDivisionError):
            continue
        yield Charted(EndemicChart(steps, empty, populations), matrix)


def holds_at_samples(case: Case, matrix: Matrix, test: Callable[[Any], bool]) -> bool:
    """Whether a chart's matrix passes the test at some points. That spares the expansion of what is false."""
    free, draw = in_free_variables(matrix, positive_signs(case.context)), random.Random(0)
    if free is None:
        return False
    parts = [[entry.parts for entry in row] for row in free]
    for _ in range(_SAMPLES):
        point = [flint.fmpq(2) ** draw.randint(-_OCTAVES, _OCTAVES) for _ in range(case.field.context.nvars())]
        with suppress(ZeroDivisionError):
            if not test(flint.fmpq_mat([[above(*point) / below(*point) for above, below in row] for row in parts])):
                return False
    return True


def _steps(case: Case, given: Mapping[str, Ratio], jacobian: Matrix, cost: Mapping[str, float]) -> Iterator[_Option]:
    """The cheapest step, again and again. An equation with a name of its own, such as a birth rate, says nothing."""
    felt = {name for row in jacobian for entry in row for name in entry.symbols} | set(case.states)
    pending = {key: value for key, value in given.items() if value}
    while True:
        shared = felt.union(*[a.symbols & b.symbols for a, b in itertools.combinations(pending.values(), 2)])
        options = [option for key, value in pending.items() for option in _options(case, key, value, 1)]
        idle = {option.step.equation for option in options if shared.isdisjoint(option.step.names)}
        options = [option for option in options if option.step.equation not in idle]
        pending = {key: value for key, value in pending.items() if key not in idle}
        for size in range(2, _MOST_NAMES + 1):
            options = options or [each for key, value in pending.items() for each in _options(case, key, value, size)]
        options = options or list(_on_simplex(case, pending))
        if not options:
            return
        best = min(options, key=lambda option: _price(option, cost))
        yield best
        felt |= best.replacement.factor.symbols
        del pending[best.step.equation]
        pending = {key: best.replacement.of(value).numerator for key, value in pending.items()}


def _price(option: _Option, cost: Mapping[str, float]) -> float:
    """Totals and assumptions come first, since they may settle the signs in the other equations."""
    if not option.step.equation.endswith("'"):
        return 0
    return option.replacement.factor.size * sum(cost[name] for name in option.step.names)


def _options(case: Case, key: str, equation: Ratio, size: int) -> Iterator[_Option]:
    """The steps that scale this many unbounded names. The members of a total with a fixed value are left to the end."""
    ranges = case.signs.ranges
    names = [a.name for a in equation.atoms if a.op == "symbol" and ranges.get(a.name, POSITIVE) == POSITIVE]
    if key.startswith("total"):
        names = [name for name in names if name not in case.states]
    terms = [{atom.name: k for atom, k in powers if atom.op == "symbol"} for _, powers in equation.terms()]
    for chosen in itertools.islice(itertools.combinations(names, size), _MOST_SUBSETS):
        degrees = {sum(term.get(name, 0) for name in chosen) for term in terms}
        if len(degrees) == 2 and max(degrees) - min(degrees) == 1:
            yield from _if_positive(case, Step(key, chosen), equation)


def _on_simplex(case: Case, pending: Mapping[str, Ratio]) -> Iterator[_Option]:
    """The steps that write the members of a total as shares of it."""
    for k, (weights, _) in enumerate(case.context.problem.levels, 1):
        equation = pending.get(f"total {k}")
        if equation:
            members = tuple(name for name in weights if name in equation.symbols)
            yield from _if_positive(case, Step(f"total {k}", members), equation)


def _if_positive(case: Case, step: Step, equation: Ratio) -> Iterator[_Option]:
    signs = positive_signs(case.context)
    try:
        factor = balancing_factor(equation, step.names, signs)
    except Rejected:
        return
    if signs.positive(factor):
        yield _Option(step, Replacement(step.names, factor))
