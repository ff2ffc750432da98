"""Expressions in floating point, at many points at once. Whatever is undefined or has no value comes out as NaN.

Points may be complex, for differences along the imaginary axis. Branches are chosen by the real part.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...algebra.expression import COMPARISONS, Expr, walk

Array = NDArray[Any]


def rounded(value: Fraction | float | None) -> float:
    """NaN for no value, and for one that is too large or too small for floating point."""
    try:
        result = math.nan if value is None else float(value)
    except OverflowError:
        return math.nan
    return math.nan if value and not result else result


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(exponent, float) and exponent.is_integer():
        return 1 / base if exponent == -1 else base**exponent
    return np.where(base.real < 0, np.nan, base**exponent)


def _comparison(holds: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda a, b: np.where(np.isnan(a - b), np.nan, holds(a.real, b.real))


def _either(condition: Any, yes: Any, no: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, yes, no))


def _greater(a: Any, b: Any) -> Any:
    return np.where(np.isnan(b) | (b.real > a.real), b, a)


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": lambda *terms: reduce(operator.add, terms),
    "*": lambda *factors: reduce(operator.mul, factors),
    "^": _power,
    "pi": lambda: np.float64(np.pi),
    "exp": np.exp,
    "log": lambda x: np.where(x.real > 0, np.log(x), np.nan),
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "tanh": np.tanh,
    "abs": lambda x: np.where(x.real < 0, -x, x),
    "floor": lambda x: np.floor(x.real),
    "mod": lambda x, y: x - y * np.floor(x.real / y.real),
    "max": lambda *options: reduce(_greater, options),
    "min": lambda *options: -reduce(_greater, [-option for option in options]),
    "if": _either,
    "and": np.minimum,
    "or": np.maximum,
    "not": lambda condition: 1 - condition,
    "interpolate": lambda time, table: np.interp(time.real, *table),
    **{op: _comparison(holds) for op, holds in COMPARISONS.items()},
}


def _gross(op: str, value: Any, args: list[Any], sizes: list[Any]) -> Any:
    """The size that a value would have if nothing in it cancelled, given such sizes for its arguments."""
    if op in ("+", "*"):
        return _OPERATIONS[op](*sizes)
    if op == "if":
        return _either(args[0], sizes[1], sizes[2])
    if op == "^":
        cancellation = sizes[0] / abs(args[0])
        return np.where(args[0] == 0, sizes[0] ** args[1], abs(value) * cancellation * np.maximum(1, sizes[1]))
    if op == "exp":
        return value * (1 + sizes[0])
    if op == "log":
        return abs(value) + sizes[0] / args[0]
    return abs(value) if op == "interpolate" else abs(value) + sum(sizes)


class Evaluator:
    """`outputs` as functions of the `inputs`. Any other name is one of the `definitions`, or a constant in `values`."""

    def __init__(
        self,
        outputs: Iterable[Expr],
        inputs: Sequence[str],
        values: Mapping[str, Fraction | float],
        definitions: Mapping[str, Expr] | None = None,
    ) -> None:
        outputs, definitions = list(outputs), definitions or {}
        self._inputs = len(inputs)
        self._slots: list[Any] = [None] * len(inputs)
        """The inputs and then the nodes: the value of each constant, and None for what varies."""
        self._steps: list[tuple[int, str, list[int]]] = []
        """For each node that varies: its slot, its operation and the slots of its arguments."""
        named = {name: k for k, name in enumerate(inputs)}
        place: dict[Expr, int] = {}
        inner_first = sorted(definitions.values(), key=lambda meaning: len(meaning.symbols & definitions.keys()))
        for node in walk([*inner_first, *outputs]):
            if node.op == "symbol" and node.name in named:
                place[node] = named[node.name]
            elif node.op == "symbol" and node.name in definitions:
                place[node] = place[definitions[node.name]]
            else:
                place[node] = len(self._slots)
                self._add(node, [place[arg] for arg in node.args], values)
        self._outputs = [place[output] for output in outputs]

    def _add(self, node: Expr, args: list[int], values: Mapping[str, Fraction | float]) -> None:
        value: Any = None
        if node.op == "symbol":
            value = np.float64(rounded(values.get(node.name)))
        elif node.op == "number":
            value = np.float64(rounded(node.value))
        elif node.op == "table":
            value = np.array([[rounded(entry) for entry in column] for column in node.points])
        elif any(self._slots[k] is None for k in args):
            self._steps.append((len(self._slots), node.op, args))
        else:
            value = np.float64(_OPERATIONS[node.op](*[self._slots[k] for k in args]))
        self._slots.append(value)

    @property
    def size(self) -> int:
        """The number of operations in one evaluation."""
        return sum(len(args) for _, _, args in self._steps)

    def __call__(self, points: Array) -> Array:
        """The last axis runs over the inputs, and in the result over the outputs."""
        return self._collected(self._run(points), points)

    def with_gross(self, points: Array) -> tuple[Array, Array]:
        """The outputs at real points, and their gross sizes. Rounding errors are in proportion to the latter."""
        slots = self._run(points)
        sizes = [abs(value) for value in slots]
        for k, op, args in self._steps:
            sizes[k] = _gross(op, slots[k], [slots[j] for j in args], [sizes[j] for j in args])
        return self._collected(slots, points), self._collected(sizes, points)

    def _run(self, points: Array) -> list[Any]:
        slots = self._slots.copy()
        slots[: self._inputs] = points.reshape(math.prod(points.shape[:-1]), self._inputs).T.copy()
        for k, op, args in self._steps:
            slots[k] = _OPERATIONS[op](*[slots[j] for j in args])
        return slots

    def _collected(self, slots: list[Any], points: Array) -> Array:
        result = np.empty((len(self._outputs), math.prod(points.shape[:-1])), points.dtype)
        for row, k in enumerate(self._outputs):
            result[row] = slots[k]
        return result.T.reshape(*points.shape[:-1], len(self._outputs))

    def linearised(self, points: Array, columns: Array) -> tuple[Array, Array]:
        """The outputs at each row of `points`, and their slopes in the inputs that `columns` lists.

        A slope is the difference Im f(x + ih) / h (Squire and Trapp 1998). Nothing is subtracted, so h can be far
        below rounding, and the slope is as accurate as f however many decades the rates span.
        """
        amounts = np.abs(points[:, columns])
        steps = 1e-20 * np.where(amounts > 0, amounts, 1e-20)
        moved = np.repeat(points[:, None, :], len(columns), axis=1).astype(complex)
        moved[:, np.arange(len(columns)), columns] += 1j * steps
        results = self(moved)
        slopes = np.where(np.isfinite(results), results.imag, np.nan) / steps[:, :, None]
        return results[:, 0].real, slopes.transpose(0, 2, 1)


def constants(outputs: Iterable[Expr], values: Mapping[str, Fraction | float]) -> Array:
    """The values of expressions in which nothing varies."""
    return Evaluator(outputs, (), values)(np.empty(0))
