"""A table as columns of numbers against time."""

from __future__ import annotations

import datetime
import itertools
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ..diagnostics import Diagnostic, listed, suggest
from .dates import is_date, read_dates
from .numbers import is_missing, is_number, read_numbers
from .tables import Cell, Row, Table, label_key

_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30).toordinal()
"""The day from which spreadsheets count their dates."""
_FIRST_SERIAL, _LAST_SERIAL = 10_000, 80_000
"""In a column called 'date', plain numbers between these (the years 1927 and 2119) are a spreadsheet's dates."""
_HEADER_ROWS = 50
"""The header is looked for in this many rows."""
_SAMPLE_TIMES = 20
"""The times are dates if more than half of this many are."""


@dataclass(frozen=True)
class Spelling:
    """What the user has said about a file, where its cells cannot settle it."""

    time_column: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    first_column: bool = False
    """Whether time is in the first column, whatever the others are called."""


@dataclass(frozen=True)
class Series:
    """In order of time. With a `date_order`, the times were dates and are day numbers."""

    table: Table
    rows: list[Row]
    time_name: str
    times: list[Fraction]
    date_order: str | None
    columns: dict[str, list[Fraction | None]]
    warnings: tuple[Diagnostic, ...]
    unit: str | None = None
    """The unit of plain numbers, such as "week", if their heading names one."""


class _Times(NamedTuple):
    values: list[Fraction]
    date_order: str | None
    """None if they were plain numbers."""


def read_series(table: Table, names: Sequence[str], spelling: Spelling, counts: Collection[str] = ()) -> Series:
    """The columns with these `names`, of which `counts` are known to hold whole numbers."""
    wanted = [*names, spelling.time_column] if spelling.time_column else names
    header = _header(table, wanted)
    places = {name: _column(table, header, name) for name in wanted}
    rows = [row for row in table.rows if row.number > header.number and row.cells != header.cells]
    time_column = _time_column(header, rows, places, spelling)
    warnings = _drop_remarks(table, rows, time_column)
    _check_rows(table, header, rows, time_column)

    time_name = header.cells[time_column]
    time_cells = _cells(rows, time_column)
    times = _read_times(table, time_name, time_cells, spelling)
    in_order = _order_of_time(table, time_cells, times.values)
    rows = [rows[k] for k in in_order]
    columns = {
        name: read_numbers(table, _cells(rows, places[name]), spelling.decimal, counts=name in counts) for name in names
    }
    return Series(table, rows, time_name, [times.values[k] for k in in_order], times.date_order, columns, warnings)


def _cells(rows: Sequence[Row], column: int) -> list[Cell]:
    return [Cell(row, row.cells[column]) for row in rows]


def _is_time(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def _is_remark(row: Row) -> bool:
    """A note or a total at the foot of a table."""
    return not any(map(_is_time, row.cells)) or bool(re.match(r"(?i)(grand )?(total|sum)", row.cells[0]))


def _header(table: Table, names: Sequence[str]) -> Row:
    """The row that names the columns: the one with most of the wanted names, and then the fullest.

    A row of one cell is a title, whatever it says.
    """
    wanted = {label_key(name) for name in names}

    def matches(row: Row) -> int:
        return len(wanted.intersection(map(label_key, row.cells))) if row.filled > 1 else 0

    return max(table.rows[:_HEADER_ROWS], key=lambda row: (matches(row), row.filled))


def _column(table: Table, header: Row, name: str) -> int:
    """The place of the one column with this name: spelled exactly so, or else nearly (see `label_key`)."""
    found = [k for k, cell in enumerate(header.cells) if cell == name]
    found = found or [k for k, cell in enumerate(header.cells) if label_key(cell) == label_key(name)]
    if len(found) != 1:
        titles = list(filter(None, header.cells))
        remedy = f"{suggest(name, titles)} The columns are {listed(titles, 16)}".strip()
        raise table.fault(f"there {'are two columns' if found else 'is no column'} '{name}'", header, remedy)
    return found[0]


def _time_column(header: Row, rows: Sequence[Row], places: Mapping[str, int], spelling: Spelling) -> int:
    """The column that the user chose, or one called t, time or date, or else the first spare one that holds times."""
    if spelling.time_column:
        return places[spelling.time_column]
    if not rows or (spelling.first_column and header.cells[0]):
        return 0
    spare = [k for k, cell in enumerate(rows[0].cells) if k not in places.values() and _is_time(cell)]
    called_time = [k for k in spare if label_key(header.cells[k]) in ("t", "time", "date")]
    titled = [k for k in spare if header.cells[k]]
    candidates = called_time or titled or spare
    return candidates[0] if candidates else 0


def _drop_remarks(table: Table, rows: list[Row], time_column: int) -> tuple[Diagnostic, ...]:
    """Remove notes and totals from the end of `rows`, with a warning for each."""
    warnings = []
    while rows and not _is_time(rows[-1].cells[time_column]) and _is_remark(rows[-1]):
        row = rows.pop()
        excerpt = listed(filter(None, row.cells), 3)[:60]
        message = f"{table.name}, row {row.number}: '{excerpt}' is not data"
        warnings.append(Diagnostic("W701", message, remedy="it was left out"))
    return tuple(warnings)


def _check_rows(table: Table, header: Row, rows: Sequence[Row], time_column: int) -> None:
    """There must be rows, each with a time, and with nothing to the right of that in a column that has no title."""
    if not rows:
        raise table.fault("there are no rows under the header", header)
    untitled = [k for k, title in enumerate(header.cells) if k > time_column and not title]
    for row in rows:
        if is_missing(row.cells[time_column]):
            raise table.fault(f"the time ('{header.cells[time_column]}') is missing", row)
        if any(row.cells[k] for k in untitled):
            raise table.fault("this row has more cells than the header", row, "quote a number that holds a separator")


def _read_times(table: Table, title: str, cells: Sequence[Cell], spelling: Spelling) -> _Times:
    """Written dates, a spreadsheet's serial dates, or plain numbers."""
    sample = cells[:_SAMPLE_TIMES]
    if 2 * sum(is_date(cell.text) for cell in sample) > len(sample):
        dates = read_dates(table, cells, spelling.date_order)
        return _Times(dates.days, dates.order)
    times = [time or Fraction(0) for time in read_numbers(table, cells, spelling.decimal)]
    if label_key(title) == "date" and min(times) > _FIRST_SERIAL and max(times) < _LAST_SERIAL:
        return _Times([time + _SPREADSHEET_EPOCH for time in times], "ymd")
    return _Times(times, None)


def _order_of_time(table: Table, cells: Sequence[Cell], times: Sequence[Fraction]) -> list[int]:
    """The places of the rows, earliest first. No time may come twice."""
    in_order = sorted(range(len(times)), key=times.__getitem__)
    for a, b in itertools.pairwise(in_order):
        if times[a] == times[b]:
            message = f"the time '{cells[b].text}' is also in row {cells[a].row.number}"
            raise table.fault(message, cells[b].row, "keep one row for each time")
    return in_order
