"""Seeded parameter values for trying a formula out: they guide a search or refute, and prove nothing."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from ..algebra.evaluation import Point, to_float
from ..algebra.signs import Range
from ..model import Inequality, Parameter, Spec, initial

_DRAWS = 12
"""How often all values are drawn afresh in search of admissible ones."""
_MANY_PARAMETERS = 500
"""A model with this many parameters gets only one draw."""
_REPAIRS = 500
"""How many single moves are then tried, to mend the assumptions that are still broken."""
_ORDINARY_VALUE = 0.3
"""A value that is missing or zero is drawn near this."""
_SPREAD = 0.3
"""The usual distance of a draw from the spec's value, in powers of ten: about a factor of two."""


class _Ranges(Mapping[str, Range]):
    """A view of the parameters' ranges, which copies nothing."""

    def __init__(self, spec: Spec) -> None:
        self._parameters = spec.parameters

    def __getitem__(self, name: str) -> Range:
        return self._parameters[name].low, self._parameters[name].high

    def __iter__(self) -> Iterator[str]:
        return iter(self._parameters)

    def __len__(self) -> int:
        return len(self._parameters)


def ranges(spec: Spec) -> Mapping[str, Range]:
    """The lower and upper end of each parameter's range."""
    return _Ranges(spec)


def typical_values(spec: Spec, assumed: Sequence[Inequality] = ()) -> dict[str, Fraction]:
    """The spec's values, with an ordinary one for each that is missing or zero, inside its range and the assumptions.

    Here and below, `assumed` are inequalities to respect besides those that the spec declares.
    """
    return _admissible(spec, random.Random(0), 0, assumed)


def random_values(
    spec: Spec, seed: int, spread: float = _SPREAD, assumed: Sequence[Inequality] = ()
) -> dict[str, Fraction]:
    """Short decimals within about `spread` powers of ten of the spec's values, and admissible if that can be had."""
    return _admissible(spec, random.Random(seed), spread, assumed)


def is_admissible(spec: Spec, values: Mapping[str, Fraction], assumed: Sequence[Inequality] = ()) -> bool:
    """Whether a spec could have these values: the assumptions hold, and what follows (r = a - b) is in range too."""
    point = _free_point(spec, values)
    for name, expr in spec.resolved.derived.items():
        value, low, high = point.get(expr), spec.parameters[name].low, spec.parameters[name].high
        if value is None or (low is not None and value < low) or (high is not None and value > high):
            return False
    starts = (spec.resolved.follow(each.value) for each in spec.compartments.values() if each.value is not None)
    if any((point.get(start) or 0) < 0 for start in starts if start.symbols):
        return False
    return not broken_assumptions(spec, values, assumed)


def broken_assumptions(
    spec: Spec, values: Mapping[str, Fraction], assumed: Sequence[Inequality] = ()
) -> dict[Inequality, float]:
    """Each assumption that is false at these values, with how far its slack is below zero.

    One that lacks a value is not judged; one that has no real value is infinitely far from true.
    """
    if not spec.assumptions and not assumed:
        return {}
    point, broken = _free_point(spec, values), {}
    for assumption in (*spec.assumptions, *assumed):
        expr = spec.expand(assumption.slack)
        slack = point.get(expr)
        if slack is None and expr.symbols <= values.keys():
            broken[assumption] = math.inf
        elif slack is not None and not assumption.holds(slack):
            broken[assumption] = -to_float(slack)
    return broken


def _free_point(spec: Spec, values: Mapping[str, Fraction]) -> Point:
    """The values without those of the parameters that follow others."""
    return Point({name: value for name, value in values.items() if name not in spec.resolved.derived})


def _admissible(
    spec: Spec, generator: random.Random, spread: float, assumed: Sequence[Inequality]
) -> dict[str, Fraction]:
    """Admissible values: from a few fresh draws, or by repairing the last draw, or at worst the spec's own."""
    for _ in range(_DRAWS if len(spec.parameters) < _MANY_PARAMETERS else 1):
        values = _completed(spec, _drawn(spec, generator, spread))
        if is_admissible(spec, values, assumed):
            return values
    if not broken_assumptions(spec, values, assumed):
        return values
    values = _repaired(spec, values, generator, assumed)
    own = _completed(spec, values | dict(spec.values))
    return own if not is_admissible(spec, values, assumed) and is_admissible(spec, own, assumed) else values


def _repaired(
    spec: Spec, values: dict[str, Fraction], generator: random.Random, assumed: Sequence[Inequality]
) -> dict[str, Fraction]:
    """Moves one name of a broken assumption at a time, and keeps each move that brings them all nearer."""
    broken = broken_assumptions(spec, values, assumed)
    for _ in range(_REPAIRS):
        if not broken:
            break
        assumption = generator.choice(list(broken))
        names = sorted(spec.expand(assumption.slack).symbols & values.keys())
        if not names:
            break
        valueless = [name for name in names if name not in spec.values]
        name = generator.choice(valueless * 3 + names)  # a name with no value of its own is four times as likely
        value = _near(values[name], generator, generator.choice([0.01, 0.1, 0.3, 1]), spec.parameters.get(name))
        moved = values | {name: value}
        left = broken_assumptions(spec, moved, assumed)
        if not left or sum(left.values()) < sum(broken.values()):
            values, broken = moved, left
    return _completed(spec, values)


def _near(centre: Fraction | None, generator: random.Random, spread: float, parameter: Parameter | None) -> Fraction:
    """A short decimal within `spread` powers of ten of the centre, or else somewhere inside the parameter's range."""
    low, high = (parameter.low, parameter.high) if parameter else (Fraction(0), None)
    value = Fraction(f"{float(centre or _ORDINARY_VALUE) * 10 ** generator.uniform(-spread, spread):.3g}")
    share = Fraction(generator.randint(10, 90), 100)
    if low is not None and high is not None and not low < value < high:
        return low + share * (high - low)
    if low is not None and value <= low:
        return low + share * (abs(low) or 1)
    if high is not None and value >= high:
        return high - share * (abs(high) or 1)
    return value


def _drawn(spec: Spec, generator: random.Random, spread: float) -> dict[str, Fraction]:
    """A value for each parameter that follows no other, and for each initial value that is missing."""
    values = {"t": spec.time.start}
    for name, parameter in spec.parameters.items():
        if name in spec.resolved.derived:
            continue
        value = spec.values.get(name)
        if spread or not value or value in (parameter.low, parameter.high):
            value = _near(value, generator, spread or _SPREAD, parameter)
        values[name] = value
    for name in sorted(spec.resolved.valueless - spec.parameters.keys()):
        values[name] = Fraction(generator.randint(10, 99))
    return values


def _completed(spec: Spec, free: Mapping[str, Fraction]) -> dict[str, Fraction]:
    """With the parameters and initial values that follow from these."""
    values, point = dict(free), _free_point(spec, free)
    for name, value_expr in spec.resolved.derived.items():
        values[name] = point.get(value_expr) or Fraction(0)
    for name, compartment in spec.compartments.items():
        if compartment.value is not None:
            values[initial(name)] = point.get(spec.resolved.follow(compartment.value)) or Fraction(0)
    return values
