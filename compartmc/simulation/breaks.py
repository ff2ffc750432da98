"""The times at which a rate jumps or kinks, found by interval arithmetic so that no pulse is too narrow to be seen."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..algebra.evaluation import to_float
from ..algebra.expression import COMPARISONS, TIME, ZERO, Expr, call, number, walk
from ..algebra.graphs import reachable
from ..compiler.numeric.functions import Array
from ..diagnostics import SpecError

MAX_BREAKS = 200_000
RESOLUTION = 1e-13
"""Relative to the largest time: a break is placed to a tenth of this."""

Interval = tuple[Any, Any]


def switches(exprs: Iterable[Expr], states: frozenset[str]) -> list[Expr]:
    """Functions of time alone that are constant wherever the expressions are smooth.

    A bell curve or a steep tanh is smooth, but a solver can step over it all the same, so its flanks count too.
    """
    found, timed = [], [expr for expr in exprs if TIME.name in expr.symbols]
    # What happens inside a condition matters only through the condition.
    graph = {n: () if n.op in (*COMPARISONS, "floor") and states.isdisjoint(n.symbols) else n.args for n in walk(timed)}
    felt = reachable(graph, timed)
    for node in (node for node in graph if node in felt):
        op, args = node.op, node.args
        if TIME.name not in node.symbols or not states.isdisjoint(node.symbols):
            continue
        if op in COMPARISONS or op in ("floor", "interpolate"):
            found.append(node)
        elif op == "mod":
            found.append(call("floor", args[0] / args[1]))
        elif op in ("abs", "min", "max"):
            found += [call("<", a, b) for a, b in itertools.combinations([*args, ZERO] if op == "abs" else args, 2)]
        elif op in ("exp", "tanh") and not any(part.op in ("sin", "cos") for part in walk(args)):
            found += [call("<", args[0], number(level)) for level in ((-30, -2) if op == "exp" else (-15, 0, 15))]
    return [switch for switch in dict.fromkeys(found) if not switch.is_number]


def breaks(found: Iterable[Expr], values: Mapping[str, float], start: float, end: float) -> Array:
    """Halves each stretch of time on which a switch may change, until it is too short to matter."""
    width, times = RESOLUTION / 10 * max(abs(start), abs(end)), [np.empty(0)]
    for switch in found:
        if switch.op == "interpolate" and switch.args[0] is TIME:
            times.append(np.array(switch.args[1].points[0], dtype=float))
            continue
        low, high = np.array([start]), np.array([end])
        with np.errstate(all="ignore"):
            while len(low) and high[0] - low[0] > width:
                middle = (low + high) / 2
                low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
                least, most = _Intervals(values, low, high).piece(switch)
                low, high = low[least < most], high[least < most]
                if len(low) > 4 * MAX_BREAKS:
                    raise SpecError.of(
                        "E005", f"the rates switch more than the limit of {MAX_BREAKS:,} times in this run"
                    )
        times.append(low)
    every = np.sort(np.concatenate(times))
    every = every[np.diff(every, prepend=-np.inf) > 2 * width]
    rounded = np.array([float(f"{time:.11g}") for time in every])
    every = np.where(np.abs(rounded - every) <= 3 * width, rounded, every)
    return every[(every > start) & (every < end)]


class _Intervals:
    """Bounds on an expression over each of many stretches of time."""

    def __init__(self, values: Mapping[str, float], low: Array, high: Array) -> None:
        self._values, self._done = values, {TIME: (low, high)}

    def piece(self, switch: Expr) -> Interval:
        if switch.op != "interpolate":
            return self(switch)
        knots, (low, high) = np.array(switch.args[1].points[0], dtype=float), self(switch.args[0])
        return np.searchsorted(knots, low), np.searchsorted(knots, high)

    def __call__(self, expr: Expr) -> Interval:
        if expr not in self._done:
            self._done[expr] = self._bounds(expr)
        return self._done[expr]

    def _bounds(self, expr: Expr) -> Interval:
        op = expr.op
        if not expr.args:
            value = self._values[expr.name] if op == "symbol" else to_float(expr.value) if expr.is_number else np.pi
            return (np.full(len(self._done[TIME][0]), value),) * 2
        if op == "interpolate":
            (knots, levels), (low, high) = np.array(expr.args[1].points, dtype=float), self(expr.args[0])
            ends, crossed = (np.interp(low, knots, levels), np.interp(high, knots, levels)), self.piece(expr)
            inner = np.where(crossed[0] < crossed[1], levels[np.minimum(crossed[0], len(knots) - 1)], ends[0])
            return _widened(_hull(*ends, inner), crossed[1] - crossed[0] > 1, levels.min(), levels.max())
        args = [self(arg) for arg in expr.args]
        (a, b), (c, d) = args[0], args[-1]
        lows, highs = zip(*args)
        match op:
            case "+":
                return sum(lows), sum(highs)
            case "*":
                for c, d in args[1:]:
                    a, b = _hull(a * c, a * d, b * c, b * d)
                return a, b
            case "^":
                low, high = _hull(a**c, a**d, b**c, b**d, np.clip(0, a, b) ** c)
                return _widened((low, high), (c < 0) & (a <= 0) & (b >= 0), -1e300, 1e300)
            case "exp" | "log" | "tanh" | "floor":
                return getattr(np, op)(a), getattr(np, op)(b)
            case "sin" | "cos":
                a, b = (x / np.pi - 0.5 * (op == "sin") for x in (a, b))
                low, high = _hull(np.cos(np.pi * a), np.cos(np.pi * b))
                passes = [np.floor((b - k) / 2) > np.floor((a - k) / 2) for k in (1, 0)]
                return np.where(passes[0], -1, low), np.where(passes[1], 1, high)
            case "tan":
                return _widened(
                    (np.tan(a), np.tan(b)), np.floor(b / np.pi + 0.5) > np.floor(a / np.pi + 0.5), -1e300, 1e300
                )
            case "abs":
                return np.abs(np.clip(0, a, b)), np.maximum(-a, b)
            case "mod":
                turns = _hull(*[np.floor(x / y) for x in (a, b) for y in (c, d)])
                low, high = _hull(*[x - turns[0] * y for x in (a, b) for y in (c, d)])
                return _widened((low, high), turns[0] < turns[1], np.minimum(c, 0), np.maximum(d, 0))
            case "min" | "and":
                return np.min(lows, axis=0), np.min(highs, axis=0)
            case "max" | "or":
                return np.max(lows, axis=0), np.max(highs, axis=0)
            case "not":
                return 1 - b, 1 - a
            case "if":
                return _hull(*[np.where(truth > 0, x, y) for truth in (a, b) for x, y in zip(args[1], args[2])])
            case "==" | "!=":
                surely, maybe = 1.0 * ((a == d) & (b == c)), 1.0 * ((a <= d) & (b >= c))
                return (surely, maybe) if op == "==" else (1 - maybe, 1 - surely)
        return _hull(1.0 * COMPARISONS[op](a, d), 1.0 * COMPARISONS[op](b, c))


def _hull(*values: Any) -> Interval:
    return np.fmin.reduce(values), np.fmax.reduce(values)


def _widened(bounds: Interval, where: Any, low: Any, high: Any) -> Interval:
    return np.where(where, low, bounds[0]), np.where(where, high, bounds[1])
