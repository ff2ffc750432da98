"""Dates as times on the model's calendar. Only the ISO form is read: any other is refused, with what to write."""

from __future__ import annotations

import datetime
import re
from collections.abc import Container
from contextlib import suppress
from fractions import Fraction

from ...diagnostics import Span, SpecError
from ...model import Timeline
from ..syntax.tree import Node, signed_terms

_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")


def day_of(text: str, span: Span | None) -> int:
    """The ordinal of a date, which must be real and in ISO form."""
    if _ISO.fullmatch(text):
        with suppress(ValueError):
            return datetime.date.fromisoformat(text).toordinal()
    readings = _readings(text)
    if _ISO.fullmatch(text):
        message, remedy = f"there is no date {text}", "write a date as year-month-day, such as 2020-03-23"
    elif "T" in text:
        message, remedy = f"'{text}' has a time of day", "write the date alone, and add a time to it: 2020-03-23 + 0.5"
    else:
        message = f"'{text}' looks like a date, but is not written as year-month-day"
        remedy = f"write {' or '.join(readings)}" if readings else "write a date as in 2020-03-23"
    if text.isdigit():
        remedy += f"; for the number, write {text}.0"
    elif span and not re.search(r"\b0|[.T]", text):
        remedy += f"; for arithmetic, put spaces in it: {text.replace('-', ' - ').replace('/', ' / ')}"
    raise SpecError.of("E101", message, span, remedy)


def _readings(text: str) -> list[str]:
    """The real dates that a misspelt one may mean, in ISO form."""
    parts = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.findall("[0-9]{1,4}", text)
    if len(parts) == 2 and any(len(part) == 4 for part in parts):
        parts = [*sorted(parts, key=len, reverse=True), "1"]
    if len(parts) != 3:
        return []
    first, middle, last = map(int, parts)
    year = last if len(parts[2]) == 4 else 2000 + last
    orders = [(first, middle, last)] if len(parts[0]) == 4 else [(year, middle, first), (year, first, middle)]
    found = []
    for order in orders:
        with suppress(ValueError):
            found.append(datetime.date(*order).isoformat())
    return list(dict.fromkeys(found))


def time_at(text: str, time: Timeline, span: Span | None = None) -> Fraction:
    """The model's time at the start of a date."""
    day = day_of(text, span)
    if time.first_day is None:
        remedy = f"give the date at which t = 0 on the model's 'time' line, as in 'time {text} to 100 days'"
        remedy += ", or write a number here"
        raise SpecError.of("E305", f"{text} is a date, but the model has no calendar", span, remedy)
    return time.time_of(day)


def is_date(node: Node, dated_names: Container[str] = ()) -> bool:
    """Whether an expression is a date, as 2020-03-01 + 14 is and the difference of two dates is not."""
    return _net_dates(node, dated_names) == 1


def _net_dates(node: Node, dated_names: Container[str]) -> int:
    """How many dates are added, less those that are subtracted."""
    if node.kind == "date":
        return 1
    if node.kind == "sum":
        return sum((-1 if minus else 1) * _net_dates(term, dated_names) for minus, term in signed_terms(node))
    if node.kind in ("bracketed", "list"):
        return max(_net_dates(part, dated_names) for part in node.operands)
    if node.kind != "reference":
        return 0
    arguments = node.first("arguments")
    if arguments and node.name in ("min", "max", "if"):
        return max((_net_dates(part, dated_names) for part in arguments.operands), default=0)
    return int(node.name in dated_names)


def refuse_date(node: Node, wanted: str) -> None:
    """Raises SpecError if the expression is a date. `wanted` is what belongs in its place."""
    if is_date(node):
        remedy = "a date is a moment: add a time to it, compare it with t, or subtract it from t or another date"
        raise SpecError.of("E205", f"expected {wanted} here, not a date", node.span, remedy)


def refuse_unit(value: Node, word: Node, model_unit: str | None, dated_names: Container[str] = ()) -> None:
    """A unit converts the whole of a value, so one that holds a date can have none but the model's."""
    dated = any(part.kind == "date" for part in value.walk()) or is_date(value, dated_names)
    if dated and model_unit and word.text.lower().removesuffix("s") != model_unit:
        remedy = f"drop the unit, and give any time that is added to the date in {model_unit}s"
        raise SpecError.of("E305", f"a date cannot be in '{word.text}'", word.span, remedy)
