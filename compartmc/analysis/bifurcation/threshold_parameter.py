"""Which parameter takes R0 through 1, and at what value."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from ...algebra.evaluation import Point, decimal, to_float
from ...compiler.numeric.functions import floats
from ...compiler.terms import degree
from ...compiler.trial_values import is_admissible
from ..equilibria.balance import State
from ..numerics.crossing import crossing
from ..reproduction.threshold import Threshold
from ..setting import NoThreshold

_STEPS = (0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 11, 15, 20, 30, 45)
"""How far from its own value a parameter is tried, in natural logarithms."""


@dataclass(frozen=True, order=True)
class Candidate:
    """A parameter, with how unlike a transmission parameter it is. The least is the one that a paper would vary."""

    multiplies_nothing: bool
    """Whether no entry of F is in proportion to a power of it."""
    is_in_moves: bool
    """Whether it is in V."""
    entries_missed: int
    """The non-zero entries of F that it does not multiply."""
    is_outside_new: bool
    """Whether it is absent from F."""
    is_not_beta: bool
    name: str = field(compare=False)


def candidates(threshold: Threshold) -> list[Candidate]:
    """The parameters of F and V, best first. Those that move the disease-free state are left out."""
    if not threshold.general:
        return []
    setting = threshold.setting
    new, moves = ([entry for row in matrix for entry in row if entry.terms] for matrix in threshold.general)
    moving = setting.healthy.symbols.union(*[total.symbols for _, total in threshold.state.constraints])
    found = []
    for name in setting.system.parameters:
        in_new, in_moves = (any(name in entry.symbols for entry in entries) for entries in (new, moves))
        if name in setting.spec.parameters and name not in moving and (in_new or in_moves):
            multiplied = sum((degree(entry, {name}) or 0) > 0 for entry in new)
            is_beta = name.lower().startswith(("beta", "β"))
            found.append(Candidate(not multiplied, in_moves, len(new) - multiplied, not in_new, not is_beta, name))
    return sorted(found)


def with_value(threshold: Threshold, values: Mapping[str, Fraction], name: str, value: Fraction) -> dict[str, Fraction]:
    """The values with one changed, and the parameters that follow it."""
    point = Point({**values, name: value})
    followers = {other: point.get(expr) for other, expr in threshold.setting.spec.resolved.derived.items()}
    return {**point.values, **{other: found for other, found in followers.items() if found is not None}}


def is_allowed(threshold: Threshold, values: Mapping[str, Fraction], name: str) -> bool:
    """Whether `name` is strictly inside its range, and the values meet every assumption."""
    setting, point = threshold.setting, Point(values)
    low, high = setting.spec.parameters[name].low, setting.spec.parameters[name].high
    if (low is not None and values[name] <= low) or (high is not None and values[name] >= high):
        return False
    slacks = [(each, point.get(each.slack)) for each in setting.assumptions]
    return all(slack is None or each.holds(slack) for each, slack in slacks) and is_admissible(setting.spec, values)


def value_for(
    threshold: Threshold, name: str, values: Mapping[str, Fraction], state: State, target: float = 1.0
) -> Fraction | None:
    """The allowed value of a parameter, nearest to its own, at which R0 is `target`. The others are fixed."""
    setting = threshold.setting
    y, p = floats(state, setting.states), floats(values, setting.system.parameters)
    index = setting.system.parameters.index(name)

    def excess(value: float) -> float:
        p[index] = value
        try:
            return threshold.generations.radius(0, y, p) - target
        except NoThreshold:
            return math.inf

    parameter = setting.spec.parameters[name]
    low = -math.inf if parameter.low is None else to_float(parameter.low)
    high = math.inf if parameter.high is None else to_float(parameter.high)
    start = to_float(values[name])
    last = dict.fromkeys((low, high), (start, excess(start)))
    for end, value in outwards(start, low, high):
        before, was = last[end]  # the last value tried on this side, and its excess
        now = excess(value)
        last[end] = value, now
        if (was > 0) != (now > 0) or not was:
            root = crossing(excess, before, value)
            found = decimal(float(f"{root:.15g}"))
            is_at_an_end = min(abs(root - low), abs(root - high)) < 1e-12 * abs(start)  # R0 only tends to the target
            is_root = abs(excess(root)) < 1e-9 and not is_at_an_end
            if is_root and is_allowed(threshold, with_value(threshold, values, name, found), name):
                return found
    return None


def outwards(start: float, low: float, high: float) -> Iterator[tuple[float, float]]:
    """Values ever further from the start on both sides, each with the end of the range that it is heading for."""
    for step in _STEPS:
        for end in (low, high):
            if math.isfinite(end):
                yield end, end + (start - end) * math.exp(-step)
            else:
                yield end, start + math.copysign((abs(start) or 1.0) * math.expm1(step), end)
