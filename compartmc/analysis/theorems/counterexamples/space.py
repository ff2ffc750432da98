"""The parameter values that a witness may have, with coordinates in which every real number is inside the ranges.

A parameter's coordinate is the logarithm of its distance from the one end of its range, or its log-odds between two.
A `position` is the coordinates less those of the spec's values, so zero stands for "as in the spec".
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ....algebra.evaluation import decimal, to_float
from ....algebra.expression import ONE, Expr, number, walk
from ....compiler.numeric.functions import Array, floats
from ...numerics.batch import Columns, Mask, Values
from ...setting import Setting


class Space:
    """The `names` are the parameters that are moved. All else keeps the spec's value."""

    def __init__(self, setting: Setting) -> None:
        spec, self._own = setting.spec, setting.typical.values
        used = frozenset(setting.system.parameters).union(*[setting.total(law).symbols for law in setting.laws])
        self.names = [name for name in spec.parameters if name in used - _balancing(setting)]
        self.centre = floats(self._own, self.names)
        ends = [_ends(setting, name) for name in self.names]
        self._low, self._high = np.array(ends).reshape(-1, 2).T
        self.is_bounded = np.isfinite(self._high)
        self._origin = self._coordinates(self.centre)
        self._positive = Values([*_must_be_positive(setting)])

    def _coordinates(self, values: Array) -> Array:
        above = np.where(np.isfinite(self._low), np.log(values - self._low), 0)
        below = np.where(self.is_bounded, np.log(self._high - values), 0)
        return np.where(np.isfinite(self._low) | self.is_bounded, above - below, np.arcsinh(values))

    def positions(self, values: Array) -> Array:
        return np.where(values == self.centre, 0, self._coordinates(values) - self._origin)

    def values(self, positions: Array) -> Array:
        odds, low, high = np.exp(positions + self._origin), self._low, self._high
        with_low = np.where(self.is_bounded, low + (high - low) / (1 + 1 / odds), low + odds)
        without_low = np.where(self.is_bounded, high - 1 / odds, np.sinh(positions + self._origin))
        return np.where(positions == 0, self.centre, np.where(np.isfinite(low), with_low, without_low))

    def columns(self, values: Array) -> Columns:
        """Of every name that has a value, with a row of `values` for each point."""
        held = {name: np.full(len(values), to_float(value)) for name, value in self._own.items()}
        return held | dict(zip(self.names, np.ascontiguousarray(values.T)))

    def admits(self, values: Array) -> Mask:
        """Whether each row is strictly inside the ranges and the assumptions."""
        inside = ((self._low < values) & (values < self._high)).all(axis=1)
        return inside & (self._positive(self.columns(values), len(values)) > 0).all(axis=1)

    def changes(self, values: Array) -> dict[str, Fraction]:
        """The values of one row that are not the spec's, as the decimals that they print as."""
        return {name: decimal(value) for name, value, own in zip(self.names, values, self.centre) if value != own}


def _ends(setting: Setting, name: str) -> tuple[float, float]:
    """Those of its range. A parameter that is used as a share is kept below 1, though no range says so."""
    parameter = setting.spec.parameters[name]
    low = -np.inf if parameter.low is None else to_float(parameter.low)
    if name in setting.undeclared_shares and setting.typical.values[name] < 1:
        return low, 1.0
    return low, np.inf if parameter.high is None else to_float(parameter.high)


def _balancing(setting: Setting) -> frozenset[str]:
    """The parameters whose values make a total conserved, as when the birth rate is given the death rate's value."""
    if not setting.conserved_by_values:
        return frozenset()
    rates = []
    for law in setting.laws:
        rates.append(setting.field.sum(setting.field(setting.system.rhs[name]) * w for name, w in law.items()))
    return frozenset().union(*[rate.symbols for rate in rates])


def _must_be_positive(setting: Setting) -> Iterator[Expr]:
    """The slacks of the assumptions, and whatever else is positive in the spec and would make no sense otherwise.

    That is a start, the distance of a derived parameter from an end of its range, or a remainder such as 1 - p - q.
    """
    spec = setting.spec
    yield from (each.slack for each in setting.assumptions)
    others = [*setting.start.values()]
    for name, value in spec.resolved.derived.items():
        low, high = spec.parameters[name].low, spec.parameters[name].high
        others += [] if low is None else [value - number(low)]
        others += [] if high is None else [number(high) - value]
    others += [node for node in walk(setting.system.rhs.values()) if node.op == "+" and ONE in node.args]
    yield from (expr for expr in others if expr.symbols and (setting.typical.get(expr) or 0) > 0)
