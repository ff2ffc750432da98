"""Searching for a norm in which the flow of a three-dimensional system shrinks areas.

A "term" is |form . z|/W, for a form and a weight W from two short lists. Two other terms "support" it if it cannot rise
while it is the largest of the three. A set of terms in which each has such support is a norm of the kind wanted.
Support is first tested at sampled states and parameters; terms without it are struck out until none is left to strike;
and only the few that are then used are proved.
"""

from __future__ import annotations

import itertools
import random
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ...algebra.evaluation import Point, Undefined, to_float
from ...algebra.expression import Expr
from ...algebra.linear import Matrix
from ...algebra.signs import POSITIVE, Range
from ...checker import Rejected
from ...checker.second_compound import DIMENSION, AtLimits, Growth, Side, Trend, growth, stalled, trend

Form = tuple[Expr, ...]
_SAMPLES, _MOST_DRAWS = 160, 1500
_OCTAVES = 9
"""Each name is sampled up to this many powers of two either side of 1."""
_ROUNDING = 1e-11
"""A sampled inequality may fail by this share of the size of its terms."""
_LARGEST = 1e50
"""A sample with a larger value is left out, so that no product overflows."""
_MOST_STARTS = 12
"""How many terms are tried as the first side, in the search for a norm with few sides."""
_BATCH = 60
"""How many supports of one term are held at a time."""
_MOST_FAILURES = 24
"""How many supports that hold at the samples may fail to be proved."""


class _Term(NamedTuple):
    """A weight and a form, by their places in the lists."""

    weight: int
    form: int


_Supports = dict[_Term, list[tuple[_Term, _Term]]]


class _Sampled(NamedTuple):
    """Arrays whose last index is the sample."""

    compound: Any
    forms: Any
    weights: Any
    changes: Any
    """The weights' derivatives in time."""
    normals: Any
    """The cross product of each of the `pairs` of forms."""
    pairs: Any


def shrinking_norm(
    states: AtLimits, compound: Matrix, forms: Sequence[Form], weights: Sequence[Expr]
) -> tuple[Side, ...] | None:
    """The sides of a norm whose inequalities have been proved, if one is found. Earlier entries are preferred."""

    @cache
    def proved(*three: _Term) -> tuple[Growth, Trend] | None:
        with suppress(Rejected):
            rates = growth(states, compound, [forms[each.form] for each in three])
            found = trend(states, rates, [weights[each.weight] for each in three])
            return None if found == "may rise" else (rates, found)
        return None

    sampled = _sampled(states, compound, forms, weights)
    if sampled is None:
        return None
    supports: _Supports = {_Term(k, place): [] for k in range(len(weights)) for place in range(len(forms))}
    untried = {term: _supports(sampled, term, supports) for term in supports}
    for _ in range(_MOST_FAILURES):
        _strike_out(supports, untried)
        if not supports:
            return None
        chosen = min((_closure(supports, term) for term in sorted(supports)[:_MOST_STARTS]), key=len)
        terms, results = list(chosen), [proved(term, *pair) for term, pair in chosen.items()]
        sides = [
            Side(forms[t.form], weights[t.weight], (terms.index(a), terms.index(b))) for t, (a, b) in chosen.items()
        ]
        failed = [k for k, result in enumerate(results) if result is None]
        if not failed:
            growths, trends = zip(*filter(None, results))
            failed = stalled(states, sides, growths, trends)[:1]
        if not failed:
            return tuple(sides)
        for k in failed:
            supports[terms[k]].remove(chosen[terms[k]])
    return None


def _strike_out(supports: _Supports, untried: Mapping[_Term, Iterator[tuple[_Term, _Term]]]) -> None:
    """Leave the largest set of terms in which each is supported by two of the set."""
    count = None
    while count != len(supports):
        count = len(supports)
        for term in list(supports):
            kept = [(a, b) for a, b in supports[term] if a in supports and b in supports]
            supports[term] = kept or list(itertools.islice(untried[term], _BATCH))
            if not supports[term]:
                del supports[term]


def _closure(supports: _Supports, first: _Term) -> dict[_Term, tuple[_Term, _Term]]:
    """A term and all that it needs, each with the support that brings in the fewest more."""
    needed, chosen = [first], {}
    for term in needed:
        chosen[term] = min(supports[term], key=lambda pair: sum(other not in needed for other in pair))
        needed += [other for other in chosen[term] if other not in needed]
    return chosen


def _supports(sampled: _Sampled, term: _Term, left: Container[_Term]) -> Iterator[tuple[_Term, _Term]]:
    """Those that hold at every sample, among the terms that are `left` when each is asked for.

    Cramer's rule writes the form's derivative in every basis at once. A basis is the form and one of the `pairs`.
    """
    forms, weights, normals = sampled.forms, sampled.weights, sampled.normals
    form, weight, change = forms[term.form], weights[term.weight], sampled.changes[term.weight]
    slope = (form[:, None] * sampled.compound).sum(axis=0)
    volumes = np.einsum("pis,is->ps", normals, form)
    leeway = _ROUNDING * (np.abs(change) + np.abs(slope).sum(axis=0) * weight)
    rooms = (change + leeway) * np.abs(volumes) - np.einsum("pis,is->ps", normals, slope) * np.sign(volumes) * weight
    independent = np.abs(volumes) > _ROUNDING * np.abs(form).sum(axis=0)
    bases = np.flatnonzero((independent & (rooms >= 0)).all(axis=1))
    across = np.abs((forms * np.cross(form, slope, axis=0)).sum(axis=1))
    rooms = rooms[bases]
    for (first, second), room in zip(sampled.pairs[bases].tolist(), rooms):
        for i in np.flatnonzero((across[second] * weights <= room).all(axis=1)).tolist():
            if _Term(i, first) in left:
                fitting = (across[first] * weights <= room - across[second] * weights[i]).all(axis=1)
                others = (_Term(j, second) for j in np.flatnonzero(fitting).tolist())
                yield from ((_Term(i, first), other) for other in others if other in left)


def _sampled(states: AtLimits, compound: Matrix, forms: Sequence[Form], weights: Sequence[Expr]) -> _Sampled | None:
    """None if no sample meets the assumptions."""
    entries, constants = [entry.expr for row in compound for entry in row], [k for form in forms for k in form]
    exprs = [*entries, *constants, *weights, *map(states.context.along, weights)]
    distinct, rows = list(dict.fromkeys(exprs)), []
    for point in itertools.islice(_points(states), _SAMPLES):
        with suppress(Undefined):
            rows.append([to_float(point(expr)) for expr in distinct])
    rows = [row for row in rows if np.abs(row).max() < _LARGEST]
    if not rows:
        return None
    table = np.array(rows).T[[*map(distinct.index, exprs)]]
    matrix, vectors, sizes, changes = np.split(table, np.cumsum([len(entries), len(constants), len(weights)]))
    shape = (-1, DIMENSION, len(rows))
    vectors, pairs = vectors.reshape(shape), np.array(list(itertools.combinations(range(len(forms)), 2)))
    normals = np.cross(vectors[pairs[:, 0]], vectors[pairs[:, 1]], axis=1)
    return _Sampled(matrix.reshape(shape), vectors, sizes, changes, normals, pairs)


def _points(states: AtLimits) -> Iterator[Point]:
    """Admissible parameters, with positive states that have the totals and lie within the floors and cones."""
    context, draw = states.context, random.Random(0)
    factors = [(shares.names, shares.factor.expr) for shares in states.shares]
    cones = [cone.expr for cone in states.cones]
    for _ in range(_MOST_DRAWS):
        values = {name: _within(context.problem.ranges.get(name, POSITIVE), draw) for name in sorted(context.names)}
        point = Point(values)
        try:
            if all(point(assumption) > 0 for assumption in states.signs.assumed):
                shared = {name: values[name] * point(by) for names, by in factors for name in names}
                raised = {name: values[name] + point(floor) for name, floor in states.floors.items()}
                point = point.extended(shared | raised)
                if all(point(cone) > 0 for cone in cones):
                    yield point
        except Undefined:
            continue


def _within(bounds: Range, draw: random.Random) -> Fraction:
    low, high = bounds
    free = Fraction(draw.randint(8, 15), 8) * Fraction(2) ** draw.randint(-_OCTAVES, _OCTAVES)
    if low is None:
        return free * draw.choice((1, -1)) if high is None else high - free
    return low + free if high is None else (low + high * free) / (1 + free)
