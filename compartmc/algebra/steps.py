"""A table whose every value holds until the next row, built from operations that every back end has.

With rows k = 0, 1, ... at times t_k, let r(t) be linear through the points (t_k, k). Then floor(r(t)) is the row in
force, and the table of the points (k, value_k), read there, is its value. Solvers stop where a floor jumps.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from .expression import Expr, Points, call, number, table


class Steps(NamedTuple):
    """`name` is the text of the call's arguments, as a spec has them."""

    name: str
    points: Points
    time: Expr


_ROW_OF = "the row in force of "


def steps(name: str, points: Points, time: Expr) -> Expr:
    """The value of the last row at or before `time`, or of the first row before them all."""
    times, values = points
    changes = [k for k in range(len(times)) if k == 0 or values[k] != values[k - 1]]
    if len(changes) == 1:
        return number(values[0])
    rows = tuple(map(Fraction, range(len(changes))))
    row = call("interpolate", time, table(_ROW_OF + name, (tuple(times[k] for k in changes), rows)))
    return call("interpolate", call("floor", row), table(name, (rows, tuple(values[k] for k in changes))))


def as_steps(argument: Expr, values: Expr) -> Steps | None:
    """What `steps` was given, if it built the interpolation that has these two arguments."""
    if argument.op != "floor" or argument.args[0].op != "interpolate":
        return None
    time, rows = argument.args[0].args
    return Steps(values.name, (rows.points[0], values.points[1]), time) if rows.name == _ROW_OF + values.name else None
