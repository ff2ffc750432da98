"""The rows of one sheet of a workbook (.xlsx, .xls or .ods), and how that sheet is chosen."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

from ..diagnostics import Diagnostic, SpecError, listed
from .cells import HEADER_ROWS, NumberedRow, cell_text, label_key
from .selection import near_spellings
from .sheet_errors import NOT_AVAILABLE, address, unusable_cells

_ZIP_MARK, _OLD_EXCEL_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAX_UNPACKED = 2**30
_NUMBER = re.compile(r"[-+]?[\d., ]+(e[-+]?\d+)?", re.I)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP_MARK, _OLD_EXCEL_MARK))


class _Merit(NamedTuple):
    """How likely a sheet is to be the one meant, judged from its first rows. Earlier fields count for more."""

    is_filled: bool
    wanted_names: int
    is_table: bool
    has_numbers: bool


class Sheet:
    """The sheet of that `title`, or else the first visible one of the greatest `_Merit`.

    `others` names the other sheets, and `rivals` those of them that would have done as well.
    """

    def __init__(self, data: bytes, name: str, title: str | None, wanted: Collection[str], max_cells: int) -> None:
        from python_calamine import CalamineWorkbook

        self._name, self._wanted = name, set(map(label_key, wanted))
        self.others: list[str] = []
        self.rivals: list[str] = []
        try:
            _check_archive(data, name)
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            self._sheet = self._best(book) if title is None else self._named(book, title)
            self.title: str = self._sheet.name
            if (self._sheet.total_height + 1) * (self._sheet.total_width + 1) > max_cells:
                remedy = "save the sheet as CSV, from which rows can be picked with --where"
                raise SpecError.of("E005", f"'{name}' passes the limit of {max_cells:,} cells", remedy=remedy)
            self._values: list[list[Any]] = self._sheet.to_python(skip_empty_area=False)
            self._errors = unusable_cells(data, self.title)
        except SpecError:
            raise
        except Exception as error:
            raise SpecError.of("E701", f"cannot read '{name}' as a spreadsheet: {error}") from None
        for (row, column), text in (self._errors or {}).items():
            self._put(row, column, text)

    def _named(self, book: Any, title: str) -> Any:
        titles = book.sheet_names
        found = [title] if title in titles else [each for each in titles if label_key(each) == label_key(title)]
        if len(found) != 1:
            remedy = f"{near_spellings(title, titles)} The sheets are {listed(titles, 16)}".strip()
            raise SpecError.of("E701", f"'{self._name}' has no sheet '{title}'", remedy=remedy)
        self.others = [each for each in titles if each != found[0]]
        return book.get_sheet_by_name(found[0])

    def _best(self, book: Any) -> Any:
        from python_calamine import SheetTypeEnum, SheetVisibleEnum

        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        hidden = [each.name for each in sheets if each.visible != SheetVisibleEnum.Visible]
        merits: dict[str, _Merit] = {}
        best = None
        for title in (each.name for each in sheets if each.name not in hidden):
            sheet = book.get_sheet_by_name(title)
            merits[title] = self._merit(sheet)
            if best is None or merits[title] > merits[best.name]:
                best = sheet
        if best is None or (hidden and not merits[best.name].is_filled):
            remedy = f"a hidden sheet is read only if it is named: {listed(hidden)}" if hidden else ""
            raise SpecError.of("E701", f"'{self._name}' has no visible sheet that holds a table", remedy=remedy)
        visible = [title for title, merit in merits.items() if merit.is_filled and title != best.name]
        self.others = [*visible, *(f"{title} (hidden)" for title in hidden)]
        self.rivals = [title for title in visible if merits[title] == merits[best.name]]
        return best

    def _merit(self, sheet: Any) -> _Merit:
        top = [list(filter(None, map(cell_text, row))) for row in sheet.to_python(nrows=HEADER_ROWS)]
        names = max((len(self._wanted.intersection(map(label_key, row))) for row in top if len(row) > 1), default=0)
        has_numbers = any(_NUMBER.fullmatch(cell) for row in top for cell in row)
        return _Merit(sheet.height > 0, names, sheet.height > 1 and sheet.width > 1, has_numbers)

    def _put(self, row: int, column: int, value: Any) -> None:
        self._values.extend([] for _ in range(len(self._values), row + 1))
        cells = self._values[row]
        cells.extend([""] * (column + 1 - len(cells)))
        cells[column] = value

    def repeat_merged_labels(self) -> None:
        """Give each row the label of a cell that is merged down a column, which only its first row holds."""
        for (top, column), (bottom, _) in getattr(self._sheet, "merged_cell_ranges", None) or ():
            if top < len(self._values) and column < len(self._values[top]):
                for row in range(top + 1, min(bottom + 1, len(self._values))):
                    self._put(row, column, self._values[top][column])

    def rows(self) -> Iterator[NumberedRow]:
        for number, values in enumerate(self._values, 1):
            cells = list(map(cell_text, values))
            if any(cells):
                yield number, cells

    def warnings(self, rows: Sequence[NumberedRow]) -> Iterator[Diagnostic]:
        """Of cells among the `rows` that will count as missing, though they may be a formula's failure."""
        numbers = {number for number, _ in rows}
        top = (cells for _, cells in rows[:HEADER_ROWS])
        columns = {k for cells in top for k, cell in enumerate(cells) if label_key(cell) in self._wanted}
        if self._errors is None:
            places = [(n - 1, k) for n, cells in rows for k in sorted(columns) if any(cells[:k]) and not cells[k]]
            what, remedy = "nothing, or an error, in", "taken as missing; only .xlsx and .ods tell the two apart"
        else:
            places = [place for place, text in self._errors.items() if text == NOT_AVAILABLE]
            places = [(row, k) for row, k in places if row + 1 in numbers and (k in columns or not self._wanted)]
            what, remedy = f"{NOT_AVAILABLE} in", "taken as missing"
        if places:
            cells = listed(address(*place) for place in places)
            yield Diagnostic("W701", f"{self._name}, sheet '{self.title}': there is {what} {cells}", remedy=remedy)


def _check_archive(data: bytes, name: str) -> None:
    """A zip archive must be a whole workbook, and of a bounded size when unpacked."""
    if not data.startswith(_ZIP_MARK):
        return
    if not zipfile.is_zipfile(io.BytesIO(data)):
        message = f"cannot read '{name}' as a spreadsheet: it is damaged or has been cut short"
        raise SpecError.of("E701", message, remedy="download or copy it again")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        if not any(each.lower().startswith(("xl/", "xl\\", "content.xml")) for each in names):
            message = f"'{name}' is a zip archive of {listed(names, 4)}, not a spreadsheet"
            raise SpecError.of("E701", message, remedy="unpack it, and name the table in it")
        if sum(each.file_size for each in archive.infolist()) > _MAX_UNPACKED:
            raise SpecError.of("E005", f"'{name}' unpacks to more than the limit of {_MAX_UNPACKED // 2**20} MB")
