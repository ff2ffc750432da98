"""The rows of CSV and its relatives, however they were saved."""

from __future__ import annotations

import csv
import itertools
import re
from collections import Counter, deque
from collections.abc import Iterator, Sequence

from ..diagnostics import SpecError
from .cells import HEADER_ROWS, NumberedRow, cell_text
from .sieve import Block, Sieve, with_open_quotes_apart
from .text import blocks_of_lines, encoding_of

_SEPARATORS = ("\t", ";", "|", ",")
"""In order of preference. A comma comes last, since numbers may hold it."""
_SAMPLE_LINES = 200
"""The separator is chosen from this many lines."""
_NEARLY_BEST = 0.7
"""A preferred separator is taken if it fits this share of the lines that the best one fits."""
_COMMENT = re.compile(r'\s*("?#(?!N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)|//)')
"""A spreadsheet's errors start with # too, but are cells."""
_DECLARATION = re.compile(r' *"?sep=(.)"? *')
"""A first line that names the separator, as Excel writes it."""


class SeparatedText:
    """A text file, whose rows can be gone through more than once."""

    def __init__(self, data: bytes, name: str) -> None:
        self._data, self._name, self._encoding = data, name, encoding_of(data, name)
        self._resaved = False
        declared = _DECLARATION.fullmatch(next(self._lines()))
        self._is_declared = bool(declared)
        try:
            self._resaved = not declared and _is_resaved(self._sample())
            self.separator = declared[1] if declared else _separator(self._sample())
        except csv.Error as error:
            raise SpecError.of("E701", f"cannot read '{name}' as a table: {error}") from None

    def _blocks(self) -> Iterator[str]:
        for block in blocks_of_lines(self._data, self._encoding, self._name):
            yield "\n".join(map(_as_first_saved, block.split("\n"))) if self._resaved else block

    def _lines(self) -> Iterator[str]:
        return (line for block in self._blocks() for line in block.split("\n"))

    def _sample(self) -> list[str]:
        lines = (line for line in self._lines() if line.strip() and not _COMMENT.match(line))
        return list(itertools.islice(lines, _SAMPLE_LINES))

    def rows(self, sieve: Sieve | None = None) -> Iterator[NumberedRow]:
        """The rows that are neither blank nor comments.

        Below any header, a `sieve` discards and counts lines before they are parsed. A quoted cell of several lines
        is always parsed.
        """
        try:
            parser = _Parser(with_open_quotes_apart(self._blocks()), self.separator, self._name)
            given = 0
            for block in parser.blocks:
                if sieve and given >= HEADER_ROWS and block.may_be_sifted:
                    rows = parser.some_rows(block.text, sieve.passing(block.text))
                else:
                    rows = parser.all_rows(block.text)
                for number, cells in rows:
                    if any(cells) and not (number == 1 and self._is_declared):
                        given += 1
                        yield number, cells
        except SpecError:
            raise
        except (csv.Error, ValueError) as error:
            raise SpecError.of("E701", f"cannot read '{self._name}' as a table: {error}") from None


class _Parser:
    """Parts lines into cells. A quoted cell may draw further lines, even from the next block."""

    def __init__(self, blocks: Iterator[Block], separator: str, name: str) -> None:
        self.blocks, self._separator, self._name = blocks, separator, name
        self._waiting: deque[str] = deque()
        self._loaded = 0
        """How many lines have been taken from the blocks."""
        self._ran_out = False
        self._reader = csv.reader(self._feed(), delimiter=separator, skipinitialspace=True)

    def all_rows(self, block: str) -> Iterator[NumberedRow]:
        self._load(block)
        while self._waiting:
            number = self._loaded - len(self._waiting) + 1
            yield number, self._next_cells(number)

    def some_rows(self, block: str, places: Sequence[int]) -> Iterator[NumberedRow]:
        """The rows on these lines of a block, counted from 0, none of which leaves a quote open."""
        lines = block.split("\n", places[-1] + 1) if places else []
        before = self._loaded
        for place in places:
            number = before + place + 1
            self._waiting.append(lines[place])
            cells = self._next_cells(number)
            if self._loaded != before:
                raise self._unclosed(number)
            yield number, cells
        self._loaded += block.count("\n") + 1

    def _load(self, block: str) -> None:
        lines = block.split("\n")
        self._waiting.extend(lines)
        self._loaded += len(lines)

    def _next_cells(self, number: int) -> list[str]:
        line = self._waiting[0]
        if ("#" in line or "//" in line) and _COMMENT.match(line):
            self._waiting.popleft()
            return []
        if '"' in line or self._separator == " ":
            cells = self._quoted_cells(number)
        else:
            cells = self._waiting.popleft().split(self._separator)
        return list(map(str.strip if line.isascii() else cell_text, cells))

    def _quoted_cells(self, number: int) -> list[str]:
        try:
            cells = next(self._reader)
            is_closed = not (self._ran_out and "\n" in cells[-1].strip())
        except csv.Error:  # the cell has grown past any likely size
            is_closed = False
        if not is_closed:
            raise self._unclosed(number)
        return cells

    def _unclosed(self, number: int) -> SpecError:
        message = f"{self._name}, row {number}: a quotation mark opens a cell that does not end"
        return SpecError.of("E701", message, remedy="close it or remove it")

    def _feed(self) -> Iterator[str]:
        while True:
            if not self._waiting:
                block = next(self.blocks, None)
                if block is None:
                    self._ran_out = True
                    return
                self._load(block.text)
            line = self._waiting.popleft()
            yield (line.strip() if self._separator == " " else line) + "\n"


def _separator(lines: Sequence[str]) -> str:
    """The separator that parts most lines into the same number of cells. Spaces count only if no other fits half."""

    def agreement(separator: str) -> int:
        """How many lines belong to rows of the commonest width."""
        rows = csv.reader((line.strip(" ") for line in lines), delimiter=separator, skipinitialspace=True)
        lines_by_width: Counter[int] = Counter()
        counted = 0
        for row in rows:
            lines_by_width[len(row)] += rows.line_num - counted
            counted = rows.line_num
        return max((count for width, count in lines_by_width.items() if width > 1), default=0)

    scores = {separator: agreement(separator) for separator in _SEPARATORS}
    best = next(s for s in _SEPARATORS if scores[s] >= _NEARLY_BEST * max(scores.values()))
    return " " if scores[best] <= len(lines) / 2 < agreement(" ") else best


def _is_resaved(lines: Sequence[str]) -> bool:
    """Whether a file with commas was opened and saved by a spreadsheet that expects semicolons.

    Each line then went into the first column, up to any semicolon of its own, and the others were padded to match.
    """
    if len(lines) < 2 or not lines[0].endswith(";"):
        return False
    header, *rows = csv.reader(lines, delimiter=";")
    is_one_cell_of_titles = not any(header[1:]) and "," in header[0] and any(map(str.isalpha, header[0]))
    many_are_one_cell = 3 * sum(not any(row[1:]) for row in rows) >= len(rows)
    return is_one_cell_of_titles and many_are_one_cell and all("," in row[0] for row in rows if any(row))


def _as_first_saved(line: str) -> str:
    """Undo what `_is_resaved` describes: the padding, and the quotes around a line that has quotes of its own."""
    line = line.rstrip(";")
    return ";".join(next(csv.reader([line], delimiter=";"))) if line.startswith('"') else line
