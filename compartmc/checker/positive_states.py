"""Algebra at states whose compartments are positive: slopes, and replacements that an equation justifies."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..algebra.calculus import derivative
from ..algebra.expression import symbol, walk
from ..algebra.rational import Ratio
from ..algebra.signs import Signs
from .context import Context, brief, require

_SCALE = symbol("slack of a step")


class Replacement(NamedTuple):
    """Each of the `names` is to be multiplied by the `factor`, all at once."""

    names: tuple[str, ...]
    factor: Ratio

    def of(self, value: Ratio) -> Ratio:
        if value.symbols.isdisjoint(self.names):
            return value
        return _scaled(value, self.names).substitute({_SCALE: self.factor})


def positive_signs(context: Context) -> Signs:
    """Signs where every compartment is positive."""
    return Signs(context.field, context.signs.ranges, (), context.signs.assumed)


def balancing_factor(equation: Ratio, names: Sequence[str], signs: Signs) -> Ratio:
    """-B/A, for an equation A + B = 0 whose part of higher degree in the names is A.

    It is 1 wherever the equation holds: as A = -B, neither is zero if one of them has a strict sign.
    """
    require(names and len(set(names)) == len(names), "a step does not list distinct names")
    require(all(symbol(name) in equation.atoms for name in names), "a step names what is not in its equation")
    parts = [part for part in _scaled(equation, names).coefficients(_SCALE) if part]
    require(len(parts) == 2, "an equation of equilibrium is not of two degrees in the names of a step")
    require(any(signs.sign(part, strict=True) for part in parts), "a step may divide by zero")
    lower, higher = parts
    return -lower / higher


def _scaled(value: Ratio, names: Sequence[str]) -> Ratio:
    field = value.field
    return value.substitute({symbol(name): field(symbol(name) * _SCALE) for name in names})


def require_smooth(context: Context, empty: Sequence[str] = ()) -> None:
    """The rates are made of ratios, exponentials, and powers of what is positive.

    So they are smooth wherever they are defined and only the compartments in `empty` are zero.
    """
    signs = positive_signs(context)
    for node in walk(context.problem.rhs.values()):
        if node.op in ("symbol", "+", "*") or node.symbols.isdisjoint(context.states):
            continue
        if node.op == "^" and node.args[1].is_number and node.args[1].value.denominator == 1:
            continue
        power = node.op == "^" and context.is_parametric(node.args[1]) and signs.positive(context.field(node.args[0]))
        smooth = (power or node.op == "exp") and node.symbols.isdisjoint(empty)
        require(smooth, f"{brief(node)} may have no slope at an endemic equilibrium")


def slope_of(rate: Ratio, name: str) -> Ratio:
    """The chain rule, through each power and exponential."""
    field, slope = rate.field, rate.derivative(symbol(name))
    for atom in rate.atoms:
        if atom.args and name in atom.symbols:
            require(atom.op in ("^", "exp"), f"{brief(atom)} may have no slope at an endemic equilibrium")
            relative = field(derivative(atom.args[0], name))
            if atom.op == "^":
                relative *= field(atom.args[1]) / field(atom.args[0])
            slope += rate.derivative(atom) * field.atom(atom) * relative
    return slope
