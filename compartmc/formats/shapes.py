"""The three shapes in which data are published: a row for each time, a column for each date, a row for each case.

Each reader gives `Entries`, in the file's order and perhaps with several for one time.
"""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..diagnostics import Diagnostic, listed
from .columns import (
    HEADER_ROWS,
    TimeColumn,
    cells_of,
    find_column,
    find_header,
    is_on_calendar,
    is_time,
    rows_under,
    time_column,
    time_place,
)
from .dates import may_be_serial
from .numbers import is_missing, is_number, read_numbers
from .spelling import Spelling
from .tables import Cell, Row, Table, label_key
from .times import Times, read_times

_TOTAL = re.compile(r"(?i)(grand )?(total|sum)")
_R_DATE = re.compile(r"X(\d{1,4})\.(\d\d?)\.(\d{1,4})")
"""A date in a header, as R rewrites it."""
_WHOLES = frozenset(["total", "grandtotal", "sum", "all", "allages", "world", "global", "overall"])
"""Labels of a row that already adds up the others."""


@dataclass(frozen=True)
class Entries:
    header: Row
    time: TimeColumn
    times: Times
    columns: dict[str, list[Fraction | None]]
    warnings: tuple[Diagnostic, ...] = ()
    shape: str = ""
    """How the entries came from the rows, for the reader. Empty if each is a row."""
    places: tuple[int, ...] = ()
    """The columns that hold the values."""


def row_for_each_time(table: Table, names: Sequence[str], spelling: Spelling, counts: Collection[str]) -> Entries:
    header = find_header(table, [*names, spelling.time_column] if spelling.time_column else names)
    places = {}
    for name in names:
        advice = f". Choose one with --column {name}=COLUMN, or use --line-list if each row is one case"
        places[name] = find_column(table, header, name, "" if spelling.first_column else advice)
    rows = rows_under(table, header)
    place = time_place(table, header, rows, places.values(), spelling)
    warnings = _drop_remarks(table, rows, place)
    _check_rows(table, header, rows, place)
    time = time_column(header, rows, place, places.values(), spelling)
    times = read_times(table, time, spelling)
    columns = {
        name: read_numbers(table, cells_of(rows, places[name]), spelling.decimal, counts=name in counts)
        for name in names
    }
    return Entries(header, time, times, columns, warnings, places=tuple(places.values()))


def _drop_remarks(table: Table, rows: list[Row], place: int) -> tuple[Diagnostic, ...]:
    """Remove notes and totals from the end of `rows`, with a warning for each."""
    warnings = []
    while rows and not is_time(rows[-1].cells[place]) and _is_remark(rows[-1]):
        warnings.append(_not_data(table, rows.pop()))
    return tuple(warnings)


def _is_remark(row: Row) -> bool:
    return not any(map(is_time, row.cells)) or bool(_TOTAL.match(row.cells[0]))


def _not_data(table: Table, row: Row) -> Diagnostic:
    excerpt = listed(filter(None, row.cells), 3)[:60]
    return Diagnostic("W701", f"{table.name}, row {row.number}: '{excerpt}' is not data", remedy="it was left out")


def _check_rows(table: Table, header: Row, rows: Sequence[Row], place: int) -> None:
    """There must be rows, each with a time, and with nothing to the right of that in a column that has no title."""
    if not rows:
        raise table.fault("there are no rows under the header", header)
    untitled = [k for k, title in enumerate(header.cells) if k > place and not title]
    for row in rows:
        if is_missing(row.cells[place]):
            raise table.fault(f"the time ('{header.cells[place]}') is missing", row)
        if any(row.cells[k] for k in untitled):
            raise table.fault("this row has more cells than the header", row, "quote a number that holds a separator")


def header_of_dates(table: Table, names: Sequence[str]) -> Row | None:
    """The header, if it has dates across the top and no other header has one of the wanted names."""
    wanted = {label_key(name) for name in names}
    top = table.rows[:HEADER_ROWS]
    for row in top:
        if row.filled > 1 and wanted.intersection(map(label_key, row.cells)) and not any(map(is_time, row.cells)):
            return None
    for row, below in itertools.pairwise(top):
        dated = _dated_places(row)
        if len(dated) > 1:
            is_data = any(is_on_calendar(below.cells[k]) for k in dated) or len(dated) < sum(map(is_number, row.cells))
            return None if is_data else row
    return None


def _heading_date(cell: str) -> str:
    found = _R_DATE.fullmatch(cell)
    return "/".join(found.groups()) if found else cell


def _dated_places(row: Row) -> list[int]:
    """The places of written dates; or else of a spreadsheet's serial numbers, if they run by days or by weeks."""
    written = [k for k, cell in enumerate(row.cells) if is_on_calendar(_heading_date(cell))]
    numbers = {k: int(cell) for k, cell in enumerate(row.cells) if re.fullmatch("[0-9]{5}", cell)}
    steps = {b - a for a, b in itertools.pairwise(numbers.values())}
    are_serial = len(numbers) > 2 and steps in ({1}, {7}) and all(map(may_be_serial, numbers.values()))
    return list(numbers) if are_serial and not written else written


def column_for_each_date(
    table: Table, header: Row, names: Sequence[str], spelling: Spelling, counts: Collection[str]
) -> Entries:
    """Each name has the sum of the rows that it labels. A single name that labels none has the sum of them all."""
    dated = _dated_places(header)
    places = range(dated[0], dated[-1] + 1)
    rows, warnings = rows_under(table, header), []
    while len(rows) > 1 and not any(rows[-1].cells[k] for k in places) and _is_remark(rows[-1]):
        warnings.append(_not_data(table, rows.pop()))
    headings = [Cell(header, _heading_date(header.cells[k])) for k in places]
    time = TimeColumn("date", headings, tuple(places), spelling.time_unit)
    times = read_times(table, time, spelling)
    if len(set(times.values)) < len(headings):
        twice = Counter(times.values).most_common(1)[0][0]
        raise table.fault(f"two columns have the date '{headings[times.values.index(twice)].text}'", header)
    columns, used = {}, 0
    for name in names:
        own = [row for row in rows if label_key(name) in map(label_key, row.cells[: dated[0]])]
        if not own and len(names) > 1:
            remedy = f"label its row '{name}', or give the row's label with --column {name}=LABEL"
            raise table.fault(f"the dates are across the top, and no row is labelled '{name}'", header, remedy)
        own = own or rows
        check_no_total(table, header, own, range(dated[0]))
        cells = [Cell(row, row.cells[k]) for row in own for k in places]
        values = read_numbers(table, cells, spelling.decimal, counts=name in counts)
        columns[name] = [added(values[k :: len(places)]) for k in range(len(places))]
        used += len(own)
    shape = f"dates across the top, {used:,} rows added up" if used > len(names) else "dates across the top"
    if used == len(rows) > len(names) and not table.left_out and not spelling.add_rows:
        remedy = f"if that is meant, say so with --add-rows; or else {choice(header, rows, range(dated[0]))}"
        warnings.append(Diagnostic("W701", f"{table.name}: all {used:,} rows were added up", remedy=remedy))
    return Entries(header, time, times, columns, tuple(warnings), shape)


def added(values: Sequence[Fraction | None]) -> Fraction | None:
    """A sum with a missing term is missing."""
    present = [value for value in values if value is not None]
    return sum(present, Fraction(0)) if len(present) == len(values) else None


def check_no_total(table: Table, header: Row, rows: Sequence[Row], places: Sequence[int]) -> None:
    """Rows that are to be added up must not include their own total."""
    for k in places:
        labels = {row.cells[k]: row for row in rows}
        for text, row in labels.items():
            if len(labels) > 1 and label_key(text) in _WHOLES:
                message = f"'{text}' seems to be a total, so adding up the rows would count twice"
                raise table.fault(message, row, f"choose rows, as in {_where(header.cells[k], text)}", "E702")


def choice(header: Row, rows: Sequence[Row], places: Sequence[int]) -> str:
    """Advice on choosing among rows, by the column among `places` that seems to name their places."""
    labels = {k: list(dict.fromkeys(row.cells[k] for row in rows)) for k in places if header.cells[k]}
    differing = [k for k in labels if len(labels[k]) > 1]
    if not differing:
        return "keep only the rows that are wanted"

    def rank(k: int) -> tuple[bool, ...]:
        """Words before numbers, full columns before those with blanks, and names before codes."""
        return any(map(is_time, labels[k])), "" in labels[k], all(text.isupper() for text in labels[k])

    best = min(differing, key=rank)
    values = list(filter(None, labels[best]))
    return f"choose by '{header.cells[best]}' ({listed(values, 6)}), as in {_where(header.cells[best], values[0])}"


def _where(column: str, value: str) -> str:
    condition = f"{column}={value}"
    return f"--where {condition}" if re.fullmatch(r"[-\w/.=+]+", condition) else f'--where "{condition}"'


def row_for_each_case(table: Table, names: Sequence[str], spelling: Spelling) -> Entries:
    """An entry for each spelling of a time, with the number of rows that have it. The time of day is dropped."""
    if len(names) != 1:
        remedy = "observe one column, or count the cases of each kind by date first"
        raise table.fault(f"a line list gives one count, but {listed(names)} are observed", remedy=remedy)
    header = find_header(table, [spelling.time_column] if spelling.time_column else [])
    if any(map(is_on_calendar, header.cells)):
        raise table.fault("a line list needs a header, but this row holds a date", header, "name each column")
    rows = rows_under(table, header)
    place = time_place(table, header, rows, (), spelling)
    undated = [row for row in rows if is_missing(row.cells[place])]
    rows = [row for row in rows if not is_missing(row.cells[place])]
    warnings = list(_drop_remarks(table, rows, place))
    if not rows:
        raise table.fault(f"the column '{header.cells[place]}' has no times", header)
    _check_rows(table, header, rows, place)
    time = time_column(header, rows, place, (), spelling)
    cases = Counter(cell.text for cell in time.cells)
    firsts = {cell.text: cell for cell in reversed(time.cells)}
    time = time._replace(cells=[firsts[text] for text in cases])
    times = read_times(table, time, spelling)
    for (row, text), value in zip(time.cells, times.values):
        if not times.date_order and value.denominator != 1:
            raise table.fault(f"'{text}' is not a date or a whole number", row, "give the day of each case")
    shape = f"a line list of {len(rows):,} cases by '{time.title}'"
    if undated:
        shape += f", and {len(undated):,} with no date left out"
        numbers = listed((str(row.number) for row in undated), 6)
        message = f"{table.name}: '{time.title}' is missing in {len(undated):,} of the rows ({numbers})"
        warnings.append(Diagnostic("W701", message, remedy="those cases were left out"))
    times = times._replace(values=[Fraction(value // 1) for value in times.values])
    return Entries(header, time, times, {names[0]: list(map(Fraction, cases.values()))}, tuple(warnings), shape)
