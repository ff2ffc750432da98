"""A column of times: dates, numbered weeks or months, or plain numbers."""

from __future__ import annotations

import datetime
import itertools
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from .columns import TimeColumn
from .dates import SPREADSHEET_EPOCH, is_date, may_be_serial, read_dates
from .numbers import read_numbers
from .periods import WEEKS, Label, Period, label, weeks_named, words
from .spelling import Spelling
from .tables import Cell, Table, label_key

_SAMPLE_TIMES = 20
"""The times are of the kind that more than half of this many are."""
_LAST_OF_YEAR = {"week": (52, 53), "month": (12,), "day": (365, 366)}
_STARTING = re.compile("start|begin|commenc|first")


class Times(NamedTuple):
    values: list[Fraction]
    """Day numbers if there is a `date_order`. A period is given by its first day."""
    date_order: str | None
    unit: str | None = None
    """Of plain numbers, if it is known."""
    period: Period | None = None


def read_times(table: Table, column: TimeColumn, spelling: Spelling) -> Times:
    """Labels of weeks or months, written dates, a spreadsheet's serial dates, or plain numbers."""
    sample = [cell.text for cell in column.cells[:_SAMPLE_TIMES]]
    may_be_labels = column.unit in (None, "week", "month") or not sample[0].isdigit()
    if may_be_labels and 2 * sum(label(text, column.unit) is not None for text in sample) > len(sample):
        return _periods(table, column, spelling)
    if 2 * sum(map(is_date, sample)) > len(sample):
        dates = read_dates(table, column.cells, spelling.date_order)
        return _dated(dates.days, dates.order, column)
    cells = column.cells
    if column.unit == "week":
        cells = [Cell(row, text if text[0] not in "wW" else text.lstrip("wWeEkK ")) for row, text in cells]
    times = [time or Fraction(0) for time in read_numbers(table, cells, spelling.decimal)]
    means_dates = "date" in words(column.title) or (spelling.line_list and not column.unit)
    if means_dates and all(map(may_be_serial, times)):
        return _dated([time + SPREADSHEET_EPOCH for time in times], "ymd", column)
    _check_running_count(table, column, times)
    return Times(times, None, column.unit)


def _dated(days: list[Fraction], order: str, column: TimeColumn) -> Times:
    """A date stands for a period if the heading says that it starts a week, or if it is the first of each month."""
    if column.unit == "week" and _STARTING.search(column.title.lower()):
        return Times(days, order, period=Period("week"))
    if column.unit == "month" and all(day % 1 == 0 and datetime.date.fromordinal(int(day)).day == 1 for day in days):
        return Times(days, order, period=Period("month"))
    return Times(days, order)


def _check_running_count(table: Table, column: TimeColumn, times: Sequence[Fraction]) -> None:
    """Weeks that start again at New Year would be sorted into the wrong order."""
    last = _LAST_OF_YEAR.get(column.unit or "")
    if not last:
        return
    _check_no_new_year(table, column, times, [(a in last and b <= 1) for a, b in itertools.pairwise(times)])
    if column.unit == "week" and min(times) > 1500:
        remedy = "write weeks as 2021-W01, or count them from the start"
        raise table.fault(f"'{column.cells[0].text}' is not a week that can be read", column.cells[0].row, remedy)


def _check_no_new_year(table: Table, column: TimeColumn, times: Sequence[Fraction], turns: Sequence[bool]) -> None:
    """Refuses rows that run forward, but for going back where `turns` says that the year seems to turn."""
    back = [k for k, (a, b) in enumerate(itertools.pairwise(times)) if b < a]
    if back and all(turns[k] for k in back) and times[0] > min(times):
        before, after = column.cells[back[0]], column.cells[back[0] + 1]
        message = f"'{column.title}' goes back from {before.text} to {after.text}, as if a new year began"
        remedy = "give the calendar year of each row in a column 'year', or name a running count with --time-column"
        raise table.fault(message, after.row, remedy, "E702")


def _periods(table: Table, column: TimeColumn, spelling: Spelling) -> Times:
    labels = []
    for row, text in column.cells:
        found = label(text, column.unit)
        if found is None:
            remedy = "write weeks as 2021-W01 and months as 2021-01"
            raise table.fault(f"'{text[:40]}' is not a week or month like the others", row, remedy)
        labels.append(found)
    unit = _unit(table, column, labels, spelling)
    period = Period("month") if unit == "month" else _weeks(column, labels, spelling)
    days = []
    for (row, text), each in zip(column.cells, labels):
        day = period.first_day(each.year, each.number)
        if day is None or each.unit not in (None, unit):
            remedy = "say what the column counts with --time-unit week or month"
            if unit == "week" and each.number == 53:
                remedy = f"say how weeks are numbered with --weeks {' or '.join(WEEKS)}"
            raise table.fault(f"'{text}' is not among the {period} of {each.year}", row, remedy)
        days.append(Fraction(day))
    turns = [a.year == b.year and a.number in _LAST_OF_YEAR[unit] for a, b in itertools.pairwise(labels)]
    if len(set(days)) == len(days):
        _check_no_new_year(table, column, days, turns)
    return Times(days, "ymd", period=period)


def _unit(table: Table, column: TimeColumn, labels: Sequence[Label], spelling: Spelling) -> str:
    """Whether labels such as 2021-01 are weeks or months: by their spelling, their heading, or their values."""
    if labels[0].unit:
        return labels[0].unit
    if column.unit in ("week", "month"):
        return column.unit
    if spelling.weeks or len({each.number for each in labels if each.number > 12}) > 1:
        return "week"
    row, text = column.cells[0]
    is_iso_month = not text.isdigit() and (label_key(column.title) == "date" or spelling.first_column)
    if is_iso_month or len({each.year for each in labels}) > 1:
        return "month"
    remedy = "say which with --time-unit week or month, or head the column 'week' or 'month'"
    raise table.fault(f"'{text}' may be a week or a month", row, remedy, "E702")


def _weeks(column: TimeColumn, labels: Sequence[Label], spelling: Spelling) -> Period:
    """The numbering that was named; or else ISO's, unless the years that have a week 53 show it to be the other."""
    named = spelling.weeks or weeks_named(column.title)
    if named:
        return Period("week", named)

    def misfit(period: Period) -> tuple[int, int]:
        """The number of labels that do not exist, and of weeks that are skipped."""
        days = {each: period.first_day(each.year, each.number) for each in set(labels)}
        real = [day for day in days.values() if day is not None]
        return len(days) - len(real), (max(real, default=0) - min(real, default=0)) // 7 - len(real)

    return min((Period("week", each) for each in WEEKS), key=misfit)
