"""The one reader of tables: CSV and its relatives however they were saved, and spreadsheets."""

from __future__ import annotations

import csv
import datetime
import io
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ..diagnostics import SpecError
from .text import decode, read_bytes, split_lines

MAX_BYTES = 64 * 2**20
MAX_CELLS = 10_000_000
_SEPARATORS = ("\t", ";", "|", ",")
"""In order of preference. A comma comes last, since numbers may hold it."""
_SAMPLE_LINES = 200
"""The separator is chosen from this many lines."""
_NEARLY_BEST = 0.7
"""A preferred separator is taken if it fits this share of the lines that the best one fits."""
_SPREADSHEET_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
"""How a zip archive (.xlsx, .ods) and an old Excel file (.xls) start."""
_COMMENT = re.compile(r'\s*("?#(?!N/A)|//)')


class Exact(str):
    """A number that came as a number, so that its point is certainly a decimal point."""

    __slots__ = ()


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

    def fault(self, message: str, row: Row | None = None, remedy: str = "", code: str = "E701") -> SpecError:
        place = f"{self.name}, row {row.number}" if row else self.name
        return SpecError.of(code, f"{place}: {message}", remedy=remedy)


def label_key(label: str) -> str:
    """Equal for labels that differ only in letter case, spacing or the kind of dash."""
    return re.sub(r"[\s_]+", "", label.casefold()).replace("–", "-").replace("−", "-")


def read_table(path: Path) -> Table:
    """A spreadsheet or separated text, told apart by content rather than by the file's name."""
    data, name = read_bytes(path, MAX_BYTES), str(path)
    if data.startswith(_SPREADSHEET_MARKS):
        return _tidied(name, enumerate(_sheet(data, name), 1))
    return parse_table(decode(data, name), name)


def parse_table(text: str, name: str) -> Table:
    """Separated text. A first line such as `sep=;`, as Excel writes it, names the separator."""
    lines = split_lines(text)
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" "))
    if declared:
        lines[0] = ""
    lines = ["" if _COMMENT.match(line) else line for line in lines]  # blanked, so that rows keep their numbers
    sample = [line for line in lines if line.strip()][:_SAMPLE_LINES]
    try:
        separator = declared[1] if declared else _separator(sample)
        if separator == " ":
            lines = [line.strip() for line in lines]
        reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
        return _tidied(name, ((reader.line_num, row) for row in reader), separator)
    except (csv.Error, ValueError) as error:
        if isinstance(error, SpecError):
            raise
        raise SpecError.of("E701", f"cannot read '{name}' as a table: {error}") from None


def _separator(lines: Sequence[str]) -> str:
    """The separator that parts most lines into the same number of cells. Spaces count only if no other fits half."""

    def agreement(separator: str) -> int:
        rows = csv.reader((line.strip(" ") for line in lines), delimiter=separator, skipinitialspace=True)
        widths = Counter(len(row) for row in rows)
        return max((count for width, count in widths.items() if width > 1), default=0)

    scores = {separator: agreement(separator) for separator in _SEPARATORS}
    best = next(s for s in _SEPARATORS if scores[s] >= _NEARLY_BEST * max(scores.values()))
    return " " if scores[best] <= len(lines) / 2 < agreement(" ") else best


def _sheet(data: bytes, name: str) -> list[list[Any]]:
    """The first sheet that holds a table."""
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = (book.get_sheet_by_name(title) for title in book.sheet_names)
        sheet = next((s for s in sheets if s.height > 1 and s.width > 1), None) or book.get_sheet_by_index(0)
        if (sheet.total_height + 1) * (sheet.total_width + 1) <= MAX_CELLS:
            return list(sheet.to_python(skip_empty_area=False))
    except Exception as error:
        raise SpecError.of("E701", f"cannot read '{name}' as a spreadsheet: {error}") from None
    raise SpecError.of("E005", f"'{name}' passes the limit of {MAX_CELLS:,} cells")


def from_columns(columns: Mapping[Any, Iterable[Any]]) -> Table:
    """A mapping of columns, or a data frame, whose index counts as a column if it has a name or holds dates."""
    try:
        named = {str(name): list(columns[name]) for name in columns}
    except (TypeError, KeyError):
        raise SpecError.of("E701", "data must be a file's path, a data frame or a mapping of columns") from None
    index: Any = getattr(columns, "index", None)
    if getattr(index, "name", None) or getattr(getattr(index, "dtype", None), "kind", "") == "M":
        named = {str(index.name or "date"): list(index), **named}
    if len({len(column) for column in named.values()}) > 1:
        raise SpecError.of("E701", "the data's columns differ in length")
    return _tidied("the data", enumerate([list(named), *zip(*named.values())]))


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return re.sub("[\u200b\u200e\u200f]", "", value).strip()
    if isinstance(value, datetime.date):
        return value.isoformat()
    return "" if value is None else Exact(str(value).removesuffix(".0"))


def _tidied(name: str, rows: Iterable[tuple[int, Iterable[Any]]], separator: str = "") -> Table:
    """A table from numbered rows of any values, without the rows and columns that are empty."""
    kept = []
    for number, row in rows:
        cells = [_cell(value) for value in row]
        if any(cells):
            kept.append((number, cells))
    if not kept:
        raise SpecError.of("E701", f"'{name}' holds no table")
    used = sorted({k for _, cells in kept for k, cell in enumerate(cells) if cell})
    if len(used) * len(kept) > MAX_CELLS:
        raise SpecError.of("E005", f"'{name}' passes the limit of {MAX_CELLS:,} cells")
    padded = (Row(number, tuple(cells[k] if k < len(cells) else "" for k in used)) for number, cells in kept)
    return Table(name, tuple(padded), separator)
