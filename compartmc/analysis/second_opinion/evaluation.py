"""Expressions in floating point, at many points at once. What is undefined or has no value comes out as NaN."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...algebra.expression import Expr, walk
from .arithmetic import OPERATIONS, as_float, gross_size, on_constants, rounded

Array = NDArray[Any]


class Evaluator:
    """`outputs` as functions of the `inputs`. Any other name is one of the `definitions`, or a constant in `values`."""

    def __init__(
        self,
        outputs: Iterable[Expr],
        inputs: Sequence[str],
        values: Mapping[str, Fraction],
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
        self._slots = [as_float(value) for value in self._slots]
        self._outputs = [place[output] for output in outputs]
        self._last_use = {j: k for k, _, args in self._steps for j in args} | dict.fromkeys(self._outputs, -1)

    def _add(self, node: Expr, args: list[int], values: Mapping[str, Fraction]) -> None:
        value: Any = None
        if node.op == "symbol":
            value = values.get(node.name, np.float64(np.nan))
        elif node.op == "number":
            value = node.value
        elif node.op == "table":
            value = np.array([[rounded(entry) for entry in column] for column in node.points])
        elif any(self._slots[k] is None for k in args):
            self._steps.append((len(self._slots), node.op, args))
        else:
            value = on_constants(node.op, [self._slots[k] for k in args])
        self._slots.append(value)

    @property
    def size(self) -> int:
        """The number of operations in one evaluation."""
        return sum(len(args) for _, _, args in self._steps)

    def __call__(self, points: Array) -> Array:
        """The last axis runs over the inputs, and in the result over the outputs."""
        return self._collected(self._run(points, keep=False), points)

    def with_gross(self, points: Array) -> tuple[Array, Array]:
        """The outputs at real points, and their gross sizes. Rounding errors are in proportion to the latter."""
        slots = self._run(points, keep=True)
        sizes = [abs(value) for value in slots]
        for k, op, args in self._steps:
            sizes[k] = gross_size(op, slots[k], [slots[j] for j in args], [sizes[j] for j in args])
        return self._collected(slots, points), self._collected(sizes, points)

    def _run(self, points: Array, *, keep: bool) -> list[Any]:
        """The value of each slot. Unless they are to be kept, those of inner nodes are dropped once used."""
        slots = self._slots.copy()
        slots[: self._inputs] = points.reshape(math.prod(points.shape[:-1]), self._inputs).T.copy()
        for k, op, args in self._steps:
            slots[k] = OPERATIONS[op](*[slots[j] for j in args])
            for j in () if keep else args:
                if self._last_use[j] == k:
                    slots[j] = None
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


def constants(outputs: Iterable[Expr], values: Mapping[str, Fraction]) -> Array:
    """The values of expressions in which nothing varies."""
    return Evaluator(outputs, (), values)(np.empty(0))
