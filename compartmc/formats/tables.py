"""The one reader of tables: CSV and its relatives however they were saved, spreadsheets and data frames."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from ..diagnostics import Diagnostic, SpecError, listed
from .cells import HEADER_ROWS, Exact, NumberedRow, Unusable, label_key
from .frames import Frame
from .long_files import check_one_place, line_list_columns
from .selection import NoSuchRows, Picked, Selection, Where, header_place, most_telling
from .separated import SeparatedText
from .sieve import Sieve
from .text import read_bytes, unpacked
from .workbooks import Sheet, is_workbook

__all__ = ["Cell", "Exact", "Row", "Table", "Where", "from_columns", "label_key", "read_table"]

MAX_BYTES = 256 * 2**20
"""Of a file, and of what a gzip file holds."""
MAX_CELLS = 10_000_000
"""Of the rows that are kept."""
_LONG_ROWS, _LONG_CELLS = 20_000, 2_000_000
"""A table with more rows or cells than this is judged by that many before the rest are read."""


@dataclass(frozen=True, slots=True)
class Row:
    number: int
    """The row's place in its file, as an editor or a spreadsheet counts."""
    cells: tuple[str, ...]

    @property
    def filled(self) -> int:
        """How many cells are not empty."""
        return sum(map(bool, self.cells))


class Cell(NamedTuple):
    """The text of a cell, with its row so that a fault can say where it is."""

    row: Row
    text: str


@dataclass(frozen=True)
class Table:
    """Trimmed cells, without blank rows, comment lines or empty columns. All rows have one length."""

    name: str
    rows: tuple[Row, ...]
    separator: str = ""
    sheet: str = ""
    """The name of the sheet that was read, if the file is a workbook."""
    left_out: int = 0
    """How many rows `where` left out."""
    warnings: tuple[Diagnostic, ...] = ()
    other_sheets: tuple[str, ...] = ()

    def fault(self, message: str, row: Row | None = None, remedy: str = "", code: str = "E701") -> SpecError:
        """An error in this table. One that quotes an unusable cell becomes the error for that cell."""
        for cell in row.cells if row else ():
            if isinstance(cell, Unusable) and f"'{cell[:40]}'" in message:
                return self.unusable(cell)
        place = f"{self._place}, row {row.number}" if row else self._place
        return SpecError.of(code, f"{place}: {message}", remedy=remedy)

    def unusable(self, cell: Unusable) -> SpecError:
        """The error for a spreadsheet's cell that has no value, which names the others of its kind too."""
        alike = (each for row in self.rows for each in row.cells if isinstance(each, Unusable))
        others = [each.address for each in alike if each.remedy == cell.remedy and each is not cell]
        likewise = f", and likewise in {listed(others)}" if others else ""
        return SpecError.of("E701", f"{self._place}: there is {cell}{likewise}", remedy=cell.remedy)

    def without_columns(self, titles: Collection[str]) -> Table:
        """The table less the columns with these titles, such as those by which its rows were picked."""
        if not titles:
            return self
        top = [(row.number, list(row.cells)) for row in self.rows[:HEADER_ROWS]]
        keys = set(map(label_key, titles))
        kept = [k for k, title in enumerate(top[header_place(top, titles)][1]) if label_key(title) not in keys]
        rows = tuple(Row(row.number, tuple(_only(kept, row.cells))) for row in self.rows)
        if not any(row.filled for row in rows):
            raise self.fault("it has no values beside those that its rows were picked by")
        return replace(self, rows=tuple(row for row in rows if row.filled))

    @property
    def sheet_warning(self) -> Diagnostic:
        """Says which of several sheets was read."""
        message = f"{self.name}: the sheet '{self.sheet}' was read, and not {listed(self.other_sheets)}"
        remedy = f'name the one that you mean: sheet = "{self.sheet}" in file(...), or --sheet for a fit\'s data'
        return Diagnostic("W701", message, remedy=remedy)

    @property
    def _place(self) -> str:
        return f"{self.name}, sheet '{self.sheet}'" if self.other_sheets else self.name


def read_table(
    path: Path,
    *,
    sheet: str | None = None,
    where: Where = (),
    wanted: Collection[str] = (),
    line_list: bool = False,
    add_rows: bool = False,
) -> Table:
    """A spreadsheet or separated text, perhaps packed by gzip, told apart by content rather than by the file's name.

    `where` picks rows (see `selection.py`). `wanted` names the columns that will be read, by which a sheet is chosen.
    A very long table with many rows for each date is refused at once, unless the user means to `add_rows` or it is
    a `line_list`; of that, only the wanted columns and those with dates are kept.
    """
    name = str(path)
    data = unpacked(read_bytes(path, MAX_BYTES), name, MAX_BYTES)
    reading = _Reading(name, where, [*wanted, *(str(column) for column, _ in where)], line_list, add_rows)
    if is_workbook(data):
        return reading.of_sheet(Sheet(data, name, sheet, reading.wanted, MAX_CELLS))
    if sheet is not None:
        raise SpecError.of("E701", f"'{name}' is not a workbook, so it has no sheet '{sheet}'")
    return reading.of_text(SeparatedText(data, name))


def from_columns(
    columns: Mapping[Any, Iterable[Any]],
    where: Where = (),
    *,
    wanted: Collection[str] = (),
    line_list: bool = False,
    add_rows: bool = False,
) -> Table:
    """A mapping of columns or a data frame, read as `read_table` reads a file."""
    return _Reading("the data", where, wanted, line_list, add_rows).of_frame(Frame(columns))


@dataclass(frozen=True)
class _Reading:
    """What has been asked for, and the steps from each source's rows to a table."""

    name: str
    where: Where
    wanted: Collection[str]
    line_list: bool
    add_rows: bool

    def of_text(self, text: SeparatedText) -> Table:
        """If a sieve finds nothing, every line is parsed, so that the error can offer the values that are there."""
        if not self.where:
            return self._table(self._picked(text.rows()), text.separator)
        sieve = Sieve(most_telling(self.where))
        try:
            picked = self._picked(text.rows(sieve))
            picked = replace(picked, left_out=picked.left_out + sieve.discarded)
        except NoSuchRows:
            picked = self._picked(text.rows())
        return self._table(picked, text.separator)

    def of_sheet(self, sheet: Sheet) -> Table:
        if self.where:
            sheet.repeat_merged_labels()
        picked = self._picked(sheet.rows())
        table = replace(self._table(picked), sheet=sheet.title, other_sheets=tuple(sheet.others))
        choice = [table.sheet_warning] if sheet.rivals else []
        return replace(table, warnings=(*choice, *table.warnings, *sheet.warnings(picked.rows)))

    def of_frame(self, frame: Frame) -> Table:
        if not self.where:
            return self._table(self._picked(frame.rows()))
        selection = Selection(self.name, frame.rows_of([column for column, _ in self.where]), self.where)
        picked = selection.settled(list(selection.matching()))
        return self._table(replace(picked, rows=self._kept(frame.rows([number for number, _ in picked.rows[1:]]))))

    def _picked(self, rows: Iterable[NumberedRow]) -> Picked:
        if not self.where:
            return Picked(self._kept(rows), 0, ())
        selection = Selection(self.name, rows, self.where)
        return selection.settled(self._kept(selection.matching()))

    def _kept(self, rows: Iterable[NumberedRow]) -> list[NumberedRow]:
        """The rows as a list, within the limit of cells."""
        rows = iter(rows)
        kept = _up_to(itertools.islice(rows, _LONG_ROWS), _LONG_CELLS)
        following = next(rows, None)
        if following is None:
            return kept
        rows = itertools.chain(kept, [following], rows)
        if self.line_list:
            needed = line_list_columns(kept, self.wanted)
            rows = ((number, _only(needed, cells)) for number, cells in rows)
        elif not self.add_rows and len(self.where) == len(dict(self.where)):  # several places may have been asked for
            check_one_place(self.name, kept, self.wanted)
        kept = _up_to(rows, MAX_CELLS)
        if next(rows, None):
            raise self._too_large()
        return kept

    def _table(self, picked: Picked, separator: str = "") -> Table:
        """Without the columns that are empty, and with every row of one length."""
        if not any(any(cells) for _, cells in picked.rows):
            raise SpecError.of("E701", f"'{self.name}' holds no table")
        used = _used_columns(picked.rows)
        if len(used) * len(picked.rows) > MAX_CELLS:
            raise self._too_large()
        width = used[-1] + 1
        rows = []
        for number, cells in picked.rows:
            is_tidy = len(cells) == width == len(used)
            rows.append(Row(number, tuple(cells if is_tidy else [cells[k] if k < len(cells) else "" for k in used])))
        return Table(self.name, tuple(rows), separator, left_out=picked.left_out, warnings=picked.warnings)

    def _too_large(self) -> SpecError:
        remedy = "only the rows that are kept count: pick some with --where COLUMN=VALUE"
        return SpecError.of("E005", f"'{self.name}' passes the limit of {MAX_CELLS:,} cells", remedy=remedy)


def _up_to(rows: Iterable[NumberedRow], most_cells: int) -> list[NumberedRow]:
    """Rows until they have more than so many cells."""
    taken, cells = [], 0
    for row in rows:
        taken.append(row)
        cells += len(row[1])
        if cells > most_cells:
            break
    return taken


def _only(places: Sequence[int], cells: Sequence[str]) -> list[str]:
    return [cells[k] if k < len(cells) else "" for k in places]


def _used_columns(rows: Sequence[NumberedRow]) -> list[int]:
    used: set[int] = set()
    leading = 0
    """The columns before this one are known to be used."""
    for _, cells in rows:
        if len(cells) > leading:
            used.update(itertools.compress(range(leading, len(cells)), cells[leading:]))
            while leading in used:
                leading += 1
    return sorted(used)
