"""Dates in their usual spellings."""

from __future__ import annotations

import datetime
import re
import unicodedata
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from .tables import Cell, Table

ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_CLOCK = re.compile(
    r"(?:t|\s+|,\s*)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.\d+)?)?\s*(?P<half>[ap]m)?"
    r"\s*(?:z|utc|gmt|[-+]\d\d:?\d\d)?$"
)
"""A time of day after a date. Its time zone is ignored."""
_FILLER = re.compile(r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|(?<=\d)(?:st|nd|rd|th)\b|\bof\b|[年月日]")
"""Weekdays, ordinal endings and other words that say nothing more about the date."""
_ISO_WEEK = re.compile(r"(?P<year>\d{4})-?w(?P<week>\d\d?)(?:-?(?P<day>\d))?")
_COMPACT = re.compile(r"((?:1[5-9]|20)\d\d)(\d\d)(\d\d)")
"""A date such as 20200403."""
_DOTTED = re.compile(r"\d\d?\.\s?\d\d?\.")
"""The start of a date such as 3.4.2020, in which the day always comes first."""
SPREADSHEET_EPOCH = datetime.date(1899, 12, 30).toordinal()
"""The day from which spreadsheets count their dates."""
_LONGEST = 80
_FIRST_SHORT_YEAR = 69
"""Years of two digits run from 1969 to 2068."""


def day_number(cell: str, order: str) -> Fraction | None:
    """Days since the start of the calendar, with the time of day as a fraction, or None if the cell is no date.

    `order`, one of `ORDERS`, matters only where the spelling leaves it open.
    """
    text = unicodedata.normalize("NFKC", cell[:_LONGEST]).lower().strip()
    time_of_day = Fraction(0)
    clock = _CLOCK.search(text)
    if clock:
        text, time_of_day = text[: clock.start()], _share_of_day(clock)
    try:
        return time_of_day + _date(text, order).toordinal()
    except (ValueError, OverflowError):
        return None


def _share_of_day(clock: re.Match[str]) -> Fraction:
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "pm" else 0)
    return Fraction(3600 * hour + 60 * int(clock["minute"]) + int(clock["second"] or 0), 24 * 3600)


def _date(text: str, order: str) -> datetime.date:
    """Raises ValueError if the text is no date. A week or a month stands for its first day."""
    week = _ISO_WEEK.fullmatch(text)
    if week:
        return datetime.date.fromisocalendar(int(week["year"]), int(week["week"]), int(week["day"] or 1))
    compact = _COMPACT.fullmatch(text)
    if compact:
        return datetime.date(*map(int, compact.groups()))
    return _date_from_parts(text, order)


def _date_from_parts(text: str, order: str) -> datetime.date:
    """A date whose parts are numbers and at most one name of a month. A number of four digits is the year."""
    parts = re.findall(r"[a-z]+|[0-9]+|[^-\s/.,–]", _FILLER.sub(" ", text))
    months = list(filter(None, map(month_number, parts)))
    digits = [part for part in parts if part.isdigit()]
    if len(months) + len(digits) != len(parts) or len(months) > 1:
        raise ValueError(text)
    if len(parts) == 2 and any(len(part) == 4 for part in digits) and "." not in text:  # a year and a month
        year, *month = sorted(digits, key=len, reverse=True)
        return datetime.date(int(year), months[0] if months else int(month[0]), 1)
    if len(parts) != 3:
        raise ValueError(text)
    year_first = len(digits[0]) == 4
    if months:
        day, year = digits[::-1] if year_first else digits
        return datetime.date(full_year(year), months[0], int(day))
    named = dict(zip("ymd" if year_first else order, digits))
    return datetime.date(full_year(named["y"]), int(named["m"]), int(named["d"]))


def month_number(word: str) -> int:
    """The month that a word in lower case names or abbreviates, or 0."""
    return next((k for k, name in enumerate(_MONTHS, 1) if len(word) >= 3 and name.startswith(word)), 0)


def written(day: Fraction) -> str:
    """A day number as an ISO date, with the time of day if it has one."""
    if not 1 <= day < datetime.date.max.toordinal():
        return "a date outside the calendar"
    moment = datetime.datetime.min + datetime.timedelta(minutes=round((day - 1) * 24 * 60))
    return moment.isoformat(" ", "minutes").removesuffix(" 00:00")


def full_year(digits: str) -> int:
    if len(digits) == 4:
        return int(digits)
    if len(digits) != 2:
        raise ValueError(digits)
    return int(digits) + (1900 if int(digits) >= _FIRST_SHORT_YEAR else 2000)


def may_be_serial(number: Fraction | int) -> bool:
    """Whether a plain number could be a spreadsheet's date, between the years 1927 and 2119."""
    return 10_000 < number < 80_000


def is_date(cell: str) -> bool:
    return len(cell) > 5 and any(day_number(cell, order) is not None for order in ORDERS)


class Dates(NamedTuple):
    days: list[Fraction]
    """See `day_number`."""
    order: str


def read_dates(table: Table, cells: Sequence[Cell], order: str | None) -> Dates:
    """The day numbers, and the order of day and month that fits every row."""
    if order:
        orders = [order]
    elif _DOTTED.match(cells[0].text):
        orders = ["dmy"]
    else:
        orders = ["dmy", "mdy"]
    texts = {cell for _, cell in cells}
    known = {each: {text: day_number(text, each) for text in texts} for each in orders}
    readings = {each: [known[each][cell] for _, cell in cells] for each in orders}
    fitting = {each: [day for day in days if day is not None] for each, days in readings.items() if None not in days}
    if not fitting:
        best = min(readings.values(), key=lambda days: days.count(None))
        row, cell = cells[best.index(None)]
        raise table.fault(f"'{cell[:40]}' is not a date like the others", row, "write dates as 2020-04-03")
    if len(fitting) > 1 and fitting["dmy"] != fitting["mdy"]:
        row, cell = next(item for item, a, b in zip(cells, fitting["dmy"], fitting["mdy"]) if a != b)
        remedy = "say which with --date-order dmy or mdy, or write dates as 2020-04-03"
        raise table.fault(f"in '{cell}' either the day or the month may come first", row, remedy, "E702")
    chosen = next(iter(fitting))
    return Dates(fitting[chosen], chosen)
