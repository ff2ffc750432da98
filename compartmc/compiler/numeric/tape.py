"""Evaluating a large list of expressions, and its sparse Jacobian, with one array operation for each level and kind."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...algebra.evaluation import to_float
from ...algebra.expression import COMPARISONS, TIME, Expr, walk

_VALUES: dict[str, Callable[..., Any]] = {
    **COMPARISONS,
    **{name: getattr(np, name) for name in ("exp", "log", "sin", "cos", "tan", "tanh", "floor", "abs", "mod")},
    **{name: getattr(np, f"logical_{name}") for name in ("and", "or", "not")},
    "^": np.power,
    "held": np.positive,
    "if": lambda condition, a, b: np.where(condition != 0, a, b),
    "min": lambda *args: np.min(args, axis=0),
    "max": lambda *args: np.max(args, axis=0),
}
_SLOPES: dict[str, Callable[..., Any]] = {
    "^": lambda x, y: [y * x ** (y - 1), x**y * np.log(np.where(x > 0, x, 1))],
    "exp": lambda x: [np.exp(x)],
    "log": lambda x: [1 / x],
    "sin": lambda x: [np.cos(x)],
    "cos": lambda x: [-np.sin(x)],
    "tan": lambda x: [1 + np.tan(x) ** 2],
    "tanh": lambda x: [1 - np.tanh(x) ** 2],
    "abs": lambda x: [np.where(x < 0, -1, 1)],
    "mod": lambda x, y: [np.ones(len(x)), -np.floor(x / y)],
    "if": lambda condition, *_: [0 * condition, condition != 0, condition == 0],
    "min": lambda *args: np.arange(len(args))[:, None] == np.argmin(args, axis=0),
    "max": lambda *args: np.arange(len(args))[:, None] == np.argmax(args, axis=0),
    "*": lambda *args: [np.prod([*args[:k], *args[k + 1 :]], axis=0) for k in range(len(args))],
}


@dataclass(frozen=True)
class _Batch:
    """Nodes of one operation in consecutive slots. `arguments` has a row for each argument; for sums it is flat."""

    op: str
    slots: slice
    arguments: Any
    extra: Any = None
    """Where each sum's terms begin, or the table to interpolate."""


class Tape:
    def __init__(self, outputs: Sequence[Expr], states: Sequence[str], parameters: Sequence[str]) -> None:
        inputs = {name: k for k, name in enumerate([*states, *parameters, TIME.name])}
        slot: dict[Expr, int] = {}
        constants: list[float] = []
        levels: dict[tuple[Any, ...], list[Expr]] = {}
        for node in walk(outputs):
            if node.args:
                kind = 0 if node.op == "+" else id(node.args[1]) if node.op == "interpolate" else len(node.args)
                levels.setdefault((node.depth, node.op, kind), []).append(node)
            elif node.op == "symbol":
                slot[node] = inputs[node.name]
            else:
                slot[node] = len(inputs) + len(constants)
                constants.append(to_float(node.value) if node.is_number else np.pi)
        self._states, self._constants = len(states), constants
        self._size, self._batches = len(inputs) + len(constants), []
        for (_, op, _), nodes in sorted(levels.items(), key=lambda item: item[0]):
            arguments = np.array([slot[arg] for node in nodes for arg in node.args])
            if op == "+":
                extra: Any = np.cumsum([0, *(len(node.args) for node in nodes[:-1])])
            else:
                arguments = arguments.reshape(len(nodes), -1).T.copy()
                extra = np.array(nodes[0].args[1].points, dtype=float) if op == "interpolate" else None
            self._batches.append(_Batch(op, slice(self._size, self._size + len(nodes)), arguments, extra))
            slot.update(zip(nodes, range(self._size, self._size + len(nodes))))
            self._size += len(nodes)
        self._outputs = np.array([slot[output] for output in outputs], dtype=int)

    def _run(self, t: float, y: Any, p: Any, careful: bool) -> Any:
        """With care, a product that has a zero in it is zero."""
        values = np.empty(self._size)
        given = np.concatenate([np.maximum(y, 0) if careful else y, p, [t], self._constants])
        values[: len(given)] = given
        for batch in self._batches:
            arguments = values[batch.arguments]
            if batch.op == "+":
                result = np.add.reduceat(arguments, batch.extra)
            elif batch.op == "*":
                result = arguments.prod(axis=0)
                if careful:
                    result[(arguments == 0).any(axis=0)] = 0
            elif batch.op == "interpolate":
                result = np.interp(arguments[0], *batch.extra)
            else:
                result = _VALUES[batch.op](*arguments)
            values[batch.slots] = result
        return values

    def _values(self, t: float, y: Any, p: Any) -> Any:
        with np.errstate(all="ignore"):
            values = self._run(t, y, p, careful=False)
            return values if np.isfinite(values[self._outputs]).all() else self._run(t, y, p, careful=True)

    def __call__(self, t: float, y: Any, p: Any) -> Any:
        return self._values(t, y, p)[self._outputs]

    @cached_property
    def _edges(self) -> tuple[list[_Batch], Any, Any, Any]:
        """The batches that have slopes; and for each argument that moves with the state, its node, slot and place."""
        moves = np.arange(self._size) < self._states
        batches = [batch for batch in self._batches if batch.op == "+" or batch.op in _SLOPES]
        rows, columns = [np.empty(0, dtype=int)], [np.empty(0, dtype=int)]
        for batch in batches:
            nodes = np.arange(batch.slots.start, batch.slots.stop)
            if batch.op == "+":
                rows.append(np.repeat(nodes, np.diff(batch.extra, append=len(batch.arguments))))
            else:
                rows.append(np.tile(nodes, len(batch.arguments)))
            columns.append(batch.arguments.ravel())
            moves[rows[-1][moves[columns[-1]]]] = True
        kept = np.flatnonzero(moves[np.concatenate(columns)])
        return batches, np.concatenate(rows)[kept], np.concatenate(columns)[kept], kept

    def jacobian(self, t: float, y: Any, p: Any) -> Any:
        """By the chain rule, pushed back from the outputs one level at a time."""
        from scipy import sparse

        values, (batches, rows, columns, kept) = self._values(t, y, p), self._edges
        with np.errstate(all="ignore"):
            parts = [
                np.ones(len(b.arguments)) if b.op == "+" else np.ravel(_SLOPES[b.op](*values[b.arguments]))
                for b in batches
            ]
        slopes = np.concatenate([[], *parts])[kept]
        local = sparse.csr_array((np.where(np.isnan(slopes), 0, slopes), (rows, columns)), shape=(self._size,) * 2)
        local.eliminate_zeros()
        count = len(self._outputs)
        front = sparse.csr_array((np.ones(count), (np.arange(count), self._outputs)), shape=(count, self._size))
        total = front[:, : self._states]
        while (front := front @ local).nnz:
            total = total + front[:, : self._states]
        return total


def on_arrays(exprs: Sequence[Expr], values: Mapping[str, Any], shape: tuple[int, ...]) -> list[Any]:
    """Each expression for many sets of values at once. What is undefined comes back as NaN or infinity."""
    done: dict[Expr, Any] = {}
    with np.errstate(all="ignore"):
        for node in walk(exprs):
            args = [done[arg] for arg in node.args]
            if node.op == "symbol":
                done[node] = np.asarray(values[node.name], dtype=float)
            elif not args:
                done[node] = np.float64(to_float(node.value) if node.is_number else np.pi)
            elif node.op in ("+", "*"):
                done[node] = sum(args) if node.op == "+" else math.prod(args)
            elif node.op == "interpolate":
                done[node] = np.interp(args[0], *np.array(node.args[1].points, dtype=float))
            else:
                done[node] = _VALUES[node.op](*np.broadcast_arrays(*args))
    return [np.broadcast_to(done[expr], shape) for expr in exprs]
