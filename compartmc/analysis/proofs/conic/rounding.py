"""A programme's solution in exact numbers, with every term exactly flat, as the checker asks."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from ....algebra.expression import Expr, add, mul, number, power, symbol
from ....algebra.linear import echelon
from ....checker.conic.decrease import Decrease, Terms, Tie
from ....checker.conic.forms import written
from ....checker.conic.laurent import Exponent, Laurent, unit
from .programme import Mean, Programme
from .solver import Solution

_PLACES = 20
"""Decimal places that are kept of a number in a programme whose largest weights are 1."""


def rounded(programme: Programme, solution: Solution) -> Decrease:
    system = programme.system
    names = system.variables
    weights = dict.fromkeys(names, Fraction(0))
    for candidate, value in zip(programme.candidates, solution.candidates):
        if candidate.logarithm is not None:
            weights[names[candidate.logarithm]] = _decimal(value / candidate.scale)
    margins = {name: _decimal(solution.margin * shape) for name, shape in zip(names, programme.margins)}
    terms = (*_squares(programme, solution), *_means(programme, solution))
    return Decrease(names, weights, _quadratic(programme, solution), margins, terms, tuple(_ties(programme, solution)))


def _decimal(value: float) -> Fraction:
    return Fraction(repr(float(value)))


def _monomial(names: Sequence[str], monomial: Exponent) -> Expr:
    return mul(*[power(symbol(name), number(k)) for name, k in zip(names, monomial) if k])


def _polynomial(names: Sequence[str], polynomial: Laurent) -> Expr:
    return add(*[number(c) * _monomial(names, monomial) for monomial, c in polynomial.items()])


def _quadratic(programme: Programme, solution: Solution) -> Expr:
    """The polynomial part of L, as a sum of products of two deviations and a monomial."""
    system = programme.system
    names = system.variables
    coefficients: dict[tuple[Exponent, ...], float] = defaultdict(float)
    for candidate, value in zip(programme.candidates, solution.candidates):
        if candidate.factors:
            first, second, monomial = candidate.factors
            for a in sorted(first.keys() - {system.one}):
                for b in sorted(second.keys() - {system.one}):
                    coefficients[monomial, max(a, b), min(a, b)] += value / candidate.scale * first[a] * second[b]
    return add(
        *[
            mul(number(_decimal(c)), _monomial(names, a) - 1, _monomial(names, b) - 1, _monomial(names, monomial))
            for (monomial, a, b), c in coefficients.items()
        ]
    )


def _squares(programme: Programme, solution: Solution) -> Iterator[Terms]:
    system = programme.system
    for gram, root in zip(programme.grams, solution.roots):
        squares = []
        for column in root.T:
            if column @ column > 10.0**-_PLACES:
                slopes = [_decimal(entry / math.sqrt(gram.slack.scale)) for entry in column]
                form = {unit(system.size, k): c for k, c in zip(system.independent, slopes)}
                squares.append(_polynomial(system.variables, {**form, system.one: -sum(slopes)}))
        if squares:
            yield Terms(written(gram.slack.form), _monomial(system.variables, gram.monomial), squares=tuple(squares))


def _means(programme: Programme, solution: Solution) -> Iterator[Terms]:
    by_slack: dict[Expr, list[Expr]] = defaultdict(list)
    for mean, values in zip(programme.means, solution.means):
        weights = _balanced(mean, values)
        if weights:
            gap = {**weights, mean.centre: -sum(weights.values())}
            by_slack[written(mean.slack.form)].append(_polynomial(programme.system.variables, gap))
    for slack, means in by_slack.items():
        yield Terms(slack, means=tuple(means))


def _balanced(mean: Mean, values: Sequence[float]) -> dict[Exponent, Fraction]:
    """Weights near these whose barycentre is exactly the centre. The largest are solved for, in terms of the rest."""
    weights = {point: _decimal(value / mean.slack.scale) for point, value in zip(mean.points, values) if value > 0}
    while weights:
        rows = [{point: Fraction(point[k] - at) for point in weights} for k, at in enumerate(mean.centre)]
        solved = {
            pivot: -sum((c * weights[point] for point, c in row.items() if point != pivot), Fraction(0))
            for pivot, row in echelon(rows, sorted(weights, key=weights.__getitem__, reverse=True)).items()
        }
        if all(weight > 0 for weight in solved.values()):
            return weights | solved
        weights = {point: weight for point, weight in weights.items() if solved.get(point, 1) > 0}
    return {}


def _ties(programme: Programme, solution: Solution) -> Iterator[Tie]:
    multipliers: dict[Expr, Laurent] = defaultdict(dict)
    for multiple, value in zip(programme.multiples, solution.multiples):
        if abs(value) > 10.0**-_PLACES:
            multiplier = multipliers[written(multiple.tie.form)]
            multiplier[multiple.monomial] = multiplier.get(multiple.monomial, 0) + _decimal(value / multiple.tie.scale)
    for form, multiplier in multipliers.items():
        yield Tie(form, _polynomial(programme.system.variables, multiplier))
