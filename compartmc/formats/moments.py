"""A time that the user gives, such as the end of a window, in the terms of a series."""

from __future__ import annotations

import datetime
import math
from fractions import Fraction
from typing import NamedTuple

from .dates import day_number
from .periods import Period, label
from .series import Series

_SECOND = Fraction(1, 24 * 3600)


class Stretch(NamedTuple):
    """The first and the last moment of what was named: a day, a week, a month or a year, or else an instant."""

    first: Fraction
    last: Fraction


def as_number(given: object) -> Fraction | None:
    try:
        number = float(given)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return None
    return Fraction(repr(number)) if math.isfinite(number) else None


def on_calendar(given: object, series: Series) -> Stretch | None:
    """Day numbers, or None if it names no date. Where the series has periods, 2021-05 and 202105 are of that kind."""
    text, own = str(given).strip(), series.period
    if own and own.unit == "year" and text.isascii() and text.isdigit() and len(text) == 4:
        return _period(own, int(text), 1)
    named = label(text)
    if named and (own or not text.isdigit()):
        unit = named.unit or ("week" if own and own.unit == "week" else "month")
        return _period(own if own and own.unit == unit else Period(unit), named.year, named.number)
    day = day_number(text, series.date_order or "dmy")
    if day is None:
        return None
    is_instant = ":" in text and (day % 1 != 0 or not isinstance(given, datetime.date))
    return Stretch(day, day if is_instant else day + 1 - _SECOND)


def _period(period: Period, year: int, number: int) -> Stretch | None:
    day = period.first_day(year, number)
    return None if day is None else Stretch(Fraction(day), period.end(Fraction(day)) - _SECOND)
