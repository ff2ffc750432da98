"""A target as an equation in one unknown."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from ...algebra.evaluation import Point, to_float
from ...algebra.expression import ONE, ZERO, Expr, number, symbol
from ...diagnostics import SpecError
from ...model import Parameter, Spec
from ...model.targets import Target
from ..invasion import Invasion
from ..outbreak.early_growth import early_growth

_FACTOR = "the common factor"
"""The unknown where several parameters move together. The spaces keep it apart from the user's names."""


@dataclass(frozen=True, eq=False)
class Problem:
    """`spec` has the unknown as a plain parameter, at a first guess, and no target or assumptions."""

    spec: Spec
    target: Target
    unknown: str
    weights: Mapping[str, Expr]
    """Each parameter that moves, as a multiple of the unknown."""

    @cached_property
    def model(self) -> Invasion:
        return Invasion(self.spec)

    def moved_values(self, unknown: Expr) -> dict[str, Expr]:
        return {name: weight * unknown for name, weight in self.weights.items()}

    @property
    def wanted(self) -> float:
        return self.wanted_in(self.spec)

    def wanted_in(self, spec: Spec) -> float:
        """The value that `reading` must give: R0, or else the growth rate."""
        target = self.target
        spec.require(target.value.symbols, target.text)
        value = Point(spec.values).get(target.value)
        if value is None:
            raise SpecError.of("E303", f"the target {target.text} has no real value", target.span)
        if target.quantity != "growth_rate" and value <= 0:
            remedy = "for a decline, give a negative growth_rate" if target.quantity == "doubling_time" else ""
            message = f"a target for {target.quantity} must be positive, not {to_float(value):g}"
            raise SpecError.of("E302", message, target.span, remedy)
        if value and not 1e-100 < abs(to_float(value)) < 1e100:
            raise SpecError.of("E303", f"the size of {target.quantity} is outside 1e-100 to 1e100", target.span)
        return math.log(2) / to_float(value) if target.quantity == "doubling_time" else to_float(value)

    def reading(self, model: Invasion) -> float | None:
        """R0 or the growth rate, whichever the target is about."""
        return model.r0 if self.target.quantity == "R0" else early_growth(model).rate


def problem_of(spec: Spec, target: Target) -> Problem:
    """One parameter is itself the unknown. Several are their earlier values times a factor, or else are all equal."""
    parameters = {
        name: replace(each, value=target.moved.get(name, each.value)) for name, each in spec.parameters.items()
    }
    before = replace(spec, parameters=dict(parameters), target=None, assumptions=())
    if len(target.moved) == 1:
        (unknown,) = target.moved
        weights = {unknown: ONE}
        guess = spec.values.get(unknown, before.values.get(unknown))
    else:
        unknown, weights, guess = _FACTOR, _weights(before, target), Fraction(1)
        parameters[unknown] = _common_factor(before, weights)
        parameters |= {name: replace(parameters[name], value=each * symbol(unknown)) for name, each in weights.items()}
    parameters[unknown] = replace(parameters[unknown], value=number(inside_range(parameters[unknown], guess)))
    return Problem(replace(before, parameters=parameters), target, unknown, weights)


def _weights(before: Spec, target: Target) -> dict[str, Expr]:
    """One that follows another of them, as in a symmetric matrix, goes on doing so, and a zero stays zero."""
    given = {name: value for name, value in target.moved.items() if value is not None}
    if len(given) < len(target.moved) or all(value is ZERO for value in given.values()):
        return dict.fromkeys(target.moved, ONE)
    return {
        name: value
        for name, value in given.items()
        if value is not ZERO and before.resolved.follow(value).symbols.isdisjoint(given)
    }


def _common_factor(before: Spec, weights: Mapping[str, Expr]) -> Parameter:
    """With the range that keeps each of the parameters in its own."""
    lows, highs = [Fraction(0)], []
    for name, weight in weights.items():
        size, parameter = Point(before.values).get(weight), before.parameters[name]
        if size is not None and size > 0:
            lows += [] if parameter.low is None else [parameter.low / size]
            highs += [] if parameter.high is None else [parameter.high / size]
    span = before.parameters[next(iter(weights))].span
    return Parameter(_FACTOR, None, "", span, None, max(lows), min(highs, default=None))


def inside_range(parameter: Parameter, guess: Fraction | None) -> Fraction:
    """The guess if it is strictly inside the range and not zero, or else a value that is."""
    low, high = parameter.low, parameter.high
    for value in (guess, Fraction(1)):
        if value and (low is None or low < value) and (high is None or value < high):
            return value
    if low is not None and high is not None:
        return (low + high) / 2 or high / 2
    return 2 * low if low else (high or Fraction(0)) - 2
