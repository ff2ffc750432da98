"""Searching for a norm in which the flow of a three-dimensional system shrinks areas.

A "term" is |form . z|/W, for a form with entries -1, 0 or 1 and a weight W from a short list. Two other terms "support"
it if it falls whenever it is the largest of the three. A set of terms in which each has such support is a norm of the
kind wanted. Support is first tested at sampled states and parameters; terms without it are struck out until none is
left to strike; and only the few that are then used are proved.
"""

from __future__ import annotations

import itertools
import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ...algebra.evaluation import Point, Undefined, to_float
from ...algebra.expression import Expr
from ...algebra.linear import Matrix
from ...algebra.signs import POSITIVE, Range
from ...checker.second_compound import DIMENSION, AtLimits, Side, growth, shrinks

Form = tuple[int, int, int]
_FORMS: list[Form] = sorted(
    ((a, b, c) for a, b, c in itertools.product((1, 0, -1), repeat=DIMENSION) if (a, b, c) > (0, 0, 0)),
    key=np.count_nonzero,
)
_SAMPLES, _MOST_DRAWS = 160, 1500
_OCTAVES = 9
"""Each name is sampled up to this many powers of two either side of 1."""
_MARGIN = 1e-13
"""A sampled inequality must hold by this share of the size of its terms, which is above their rounding."""
_MOST_FAILURES = 40
"""How many supports that hold at the samples may fail to be proved."""


class _Term(NamedTuple):
    weight: int
    """Its place in the list of weights."""
    form: Form


_Supports = dict[_Term, list[tuple[_Term, _Term]]]


class _Sampled(NamedTuple):
    """Arrays whose last index is the sample."""

    compound: Any
    weights: Any
    changes: Any
    """The weights' derivatives in time."""


def shrinking_norm(states: AtLimits, compound: Matrix, weights: Sequence[Expr]) -> tuple[Side, ...] | None:
    """The sides of a norm whose inequalities have been proved, if one is found. Earlier weights are preferred."""
    sampled = _sampled(states, compound, weights)
    supports = _supports(sampled) if sampled else {}
    proved: set[tuple[_Term, ...]] = set()
    for _ in range(_MOST_FAILURES):
        supports = _self_supporting(supports)
        if not supports:
            return None
        chosen = min((_closure(supports, term) for term in sorted(supports)), key=len)
        for term, pair in chosen.items():
            three = (term, *pair)
            if three not in proved:
                rates = growth(compound, [each.form for each in three])
                if not shrinks(states, rates, [weights[each.weight] for each in three]):
                    supports[term].remove(pair)
                    break
                proved.add(three)
        else:
            place = list(chosen).index
            return tuple(Side(t.form, weights[t.weight], (place(a), place(b))) for t, (a, b) in chosen.items())
    return None


def _self_supporting(supports: _Supports) -> _Supports:
    """The largest set of terms in which each is supported by two of the set."""
    while True:
        kept = {term: [(a, b) for a, b in pairs if a in supports and b in supports] for term, pairs in supports.items()}
        kept = {term: pairs for term, pairs in kept.items() if pairs}
        if len(kept) == len(supports):
            return kept
        supports = kept


def _closure(supports: _Supports, first: _Term) -> dict[_Term, tuple[_Term, _Term]]:
    """A term and all that it needs, each with the support that brings in the fewest more."""
    needed, chosen = [first], {}
    for term in needed:
        chosen[term] = min(supports[term], key=lambda pair: sum(other not in needed for other in pair))
        needed += [other for other in chosen[term] if other not in needed]
    return chosen


def _supports(sampled: _Sampled) -> _Supports:
    """Those that hold at every sample."""
    found: _Supports = defaultdict(list)
    weights = sampled.weights
    for form in _FORMS:
        slope = np.tensordot(form, sampled.compound, 1)
        for first, second in itertools.combinations(_FORMS, 2):
            basis = np.array([form, first, second])
            if not round(np.linalg.det(basis)):
                continue
            own, one, other = np.linalg.solve(basis.T, slope)
            room = sampled.changes - own * weights - _MARGIN * np.abs(slope).sum(axis=0) * weights
            pulls, other_pulls = np.abs(one) * weights, np.abs(other) * weights
            for k in np.flatnonzero((room > 0).all(axis=1)).tolist():
                for i in np.flatnonzero((pulls < room[k]).all(axis=1)).tolist():
                    fitting = np.flatnonzero((other_pulls < room[k] - pulls[i]).all(axis=1)).tolist()
                    found[_Term(k, form)] += [(_Term(i, first), _Term(j, second)) for j in fitting]
    return found


def _sampled(states: AtLimits, compound: Matrix, weights: Sequence[Expr]) -> _Sampled | None:
    """None if no sample meets the assumptions."""
    entries = [entry.expr for row in compound for entry in row]
    exprs = [*entries, *weights, *map(states.context.along, weights)]
    rows = []
    for point in itertools.islice(_points(states), _SAMPLES):
        values = [point.get(expr) for expr in exprs]
        if None not in values:
            rows.append([to_float(value or Fraction(0)) for value in values])
    rows = [row for row in rows if np.isfinite(row).all()]
    if not rows:
        return None
    matrix, sizes, changes = np.split(np.array(rows).T, [len(entries), len(entries) + len(weights)])
    return _Sampled(matrix.reshape(DIMENSION, DIMENSION, -1), sizes, changes)


def _points(states: AtLimits) -> Iterator[Point]:
    """Parameters within their ranges and the assumptions, with positive states that have the totals and floors."""
    context, draw = states.context, random.Random(0)
    factors = [(shares.names, shares.factor.expr) for shares in states.shares]
    for _ in range(_MOST_DRAWS):
        values = {name: _within(context.problem.ranges.get(name, POSITIVE), draw) for name in sorted(context.names)}
        point = Point(values)
        try:
            if all(point(assumption) > 0 for assumption in context.signs.assumed):
                shared = {name: values[name] * point(by) for names, by in factors for name in names}
                raised = {name: values[name] + point(floor) for name, floor in states.floors.items()}
                yield point.extended(shared | raised)
        except Undefined:
            continue


def _within(bounds: Range, draw: random.Random) -> Fraction:
    low, high = bounds
    free = Fraction(draw.randint(8, 15), 8) * Fraction(2) ** draw.randint(-_OCTAVES, _OCTAVES)
    if low is None:
        return free * draw.choice((1, -1)) if high is None else high - free
    return low + free if high is None else (low + high * free) / (1 + free)
