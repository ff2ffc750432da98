"""The rows of a data frame or a mapping of columns."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from ..diagnostics import SpecError
from .cells import NumberedRow, cell_text, label_key


class Frame:
    """Named columns of one length. A data frame's index counts as a column if it has a name or holds dates."""

    def __init__(self, columns: Any) -> None:
        try:
            named = {str(name): _indexable(columns[name]) for name in columns}
        except (TypeError, KeyError):
            raise SpecError.of("E701", "data must be a file's path, a data frame or a mapping of columns") from None
        self._columns = {**_index_columns(getattr(columns, "index", None)), **named}
        if len({len(column) for column in self._columns.values()}) > 1:
            raise SpecError.of("E701", "the data's columns differ in length")

    def rows(self, numbers: Sequence[int] | None = None) -> Iterator[NumberedRow]:
        """The header as row 0, and then every row, or those with these numbers, which count from 1."""
        yield 0, list(map(cell_text, self._columns))
        columns = list(self._columns.values())
        if numbers is not None:
            columns = [_taken(column, [number - 1 for number in numbers]) for column in columns]
        for number, values in zip(numbers or itertools.count(1), zip(*columns)):
            cells = list(map(cell_text, values))
            if any(cells):
                yield number, cells

    def rows_of(self, titles: Collection[str]) -> Iterator[NumberedRow]:
        """The header, and the rows with only these columns filled: enough to pick rows by, and much cheaper."""
        header = list(map(cell_text, self._columns))
        yield 0, header
        keys = {label_key(cell_text(title)) for title in titles}
        asked = [label_key(title) in keys for title in header]
        while asked and not asked[-1]:
            asked.pop()
        height = max(map(len, self._columns.values()), default=0)
        blank = [""] * height
        columns = [_texts(column) if is_asked else blank for is_asked, column in zip(asked, self._columns.values())]
        yield from enumerate(map(list, zip(*columns)), 1)


def _indexable(column: Any) -> Any:
    """A data frame's column as it is, so that no value is converted before it is needed; any other as a list."""
    if getattr(column, "ndim", 1) > 1 and hasattr(column, "iloc"):
        raise SpecError.of("E701", f"the data have two columns '{column.columns[0]}'")
    return column if hasattr(column, "iloc") else list(column)


def _index_columns(index: Any) -> dict[str, Any]:
    levels = [index.get_level_values(k) for k in range(getattr(index, "nlevels", 0))]
    return {str(level.name or "date"): level for level in levels if level.name or level.dtype.kind == "M"}


def _taken(column: Any, places: list[int]) -> Any:
    return [column[place] for place in places] if isinstance(column, list) else column.take(places)


def _texts(column: Any) -> list[str]:
    """The cells of a column that has few different values."""
    values = column if isinstance(column, list) else column.tolist()
    texts = {value: cell_text(value) for value in {value for value in values if isinstance(value, str)}}
    return [texts[value] if isinstance(value, str) else cell_text(value) for value in values]
