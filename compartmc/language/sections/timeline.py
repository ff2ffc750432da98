"""Reading a `time` line. A date at the start of the model's own line gives it a calendar, with t = 0 on that date."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from ...diagnostics import SpecError
from ...model import Timeline
from ..expressions import dates, units
from ..expressions.scope import Scope
from ..syntax.tree import Node
from .outline import Outline

_LATEST = 1e300
"""Times must fit in floating point."""


def timeline(outline: Outline, key: str, scope: Scope, model: Timeline | None = None) -> Timeline | None:
    """None if the line is absent or faulty. A scenario's line is put on the calendar and in the unit of the `model`.

    After a date, an end that is a number is the length of the run.
    """
    node = outline.single(key)
    if node is None:
        return None
    with outline.faults.attempt():
        first, last = node.operands
        word = node.children[-1] if node.children[-1].kind == "NAME" else None
        if model is None:
            scope.time = _clock(first, word)
        unit = word if model else None
        start, end = _time(first, unit, scope), _time(last, unit, scope)
        if dates.is_date(first) and not dates.is_date(last):
            end += start
        if not -_LATEST < start < end < _LATEST:
            example = "2020-03-01 to 2020-12-31" if dates.is_date(first) else "0 to 100"
            raise SpecError.of("E303", "the run must end after it starts", node.span, f"write 'time {example}'")
        return replace(scope.time, start=start, end=end)
    return None


def _clock(start: Node, word: Node | None) -> Timeline:
    """The unit and the calendar of the model's own line."""
    unit = units.unit_name(word) if word else None
    if not dates.is_date(start):
        return Timeline(unit=unit)
    date = next(part for part in start.walk() if part.kind == "DATE")
    return Timeline(unit=unit or "day", first_day=dates.day_of(date.text, date.span))


def _time(end: Node, unit: Node | None, scope: Scope) -> Fraction:
    """One end of the line, converted from `unit` if there is one. A lone date needs no converting."""
    value = scope.constant(end)
    if unit is None:
        return value
    factor = units.conversion(unit, scope.time.unit)
    if end.kind == "date":
        return value
    dates.refuse_unit(end, unit, scope.time.unit)
    return value * factor
