"""A table as the values of a grouped name, with or without labels.

The table is trimmed of titles and footnotes, its shape is recognised, and its labels are matched to the members. The
shapes are a vector (along a row or down a column), a matrix, and the long form, which has one row for each element.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction

from ..diagnostics import Diagnostic, listed
from .cells import Unusable
from .labels import Axis, counts_from_zero, label_order
from .numbers import is_missing, is_number, read_numbers
from .tables import Cell, Row, Table, label_key


class Array:
    """`values` runs over the members with the last axis fastest. With a `column`, only that one is read."""

    def __init__(self, table: Table, axes: Sequence[Axis], column: str | None = None) -> None:
        self._table, self._axes = table, axes
        self.warnings: list[Diagnostic] = []
        rows = self._trimmed()
        if column is not None:
            rows = self._with_column(rows, column)
        check_usable(table, rows)
        self.values = required_numbers(table, self._cells(rows))

    def _trimmed(self) -> list[Row]:
        """The rows without titles above, footnotes below, or the columns that only those used."""
        rows = list(self._table.rows)
        while len(rows) > 1 and _is_title(rows[0], rows[1]):
            rows.pop(0)
        while len(rows) > 1 and _is_footnote(rows[-1], rows[-2]):
            message = f"{self._table.name}, row {rows.pop().number} is not data"
            self.warnings.append(Diagnostic("W701", message, remedy="it was left out"))
        width = max(k + 1 for row in rows for k, cell in enumerate(row.cells) if cell)
        return [Row(row.number, row.cells[:width]) for row in rows]

    def _with_column(self, rows: list[Row], column: str) -> list[Row]:
        """The rows under the header, cut down to any columns of labels and the named column."""
        header, body = rows[0], rows[1:]
        keys = [label_key(cell) for cell in header.cells]
        if label_key(column) not in keys:
            raise self._table.fault(f"there is no column '{column}'", header, f"the columns are {listed(header.cells)}")
        place = keys.index(label_key(column))
        starts_with_words = place >= len(self._axes) and bool(body) and not is_number(body[0].cells[0])
        starts_with_group = keys[0] == label_key(self._axes[0].group)
        label_columns = len(self._axes) if starts_with_words or starts_with_group else 0
        return [Row(row.number, (*row.cells[:label_columns], row.cells[place])) for row in body]

    def _cells(self, rows: list[Row]) -> list[Cell]:
        """Recognise the table's shape, and pick out each element's cell."""
        if len(self._axes) == 1:
            return self._row_vector(rows) if self._runs_along_row(rows) else self._column_vector(rows)
        if len(self._axes) == 2 and self._is_matrix(rows):
            return self._matrix(rows)
        return self._long_form(rows)

    def _runs_along_row(self, rows: list[Row]) -> bool:
        """Whether a vector is one row of values, perhaps under a row of labels."""
        members, first = self._axes[0].members, rows[0].cells
        member_keys = {label_key(member) for member in members}
        names_members = sum(label_key(cell) in member_keys for cell in first) > 1 and not is_number(first[-1])
        return len(rows) <= 2 and (len(first) > 2 or names_members or len(rows) < len(members))

    def _row_vector(self, rows: list[Row]) -> list[Cell]:
        values = rows[-1]
        has_caption = not is_number(values.cells[0]) and not is_missing(values.cells[0])
        start = 1 if has_caption else 0
        cells = [Cell(values, text) for text in values.cells[start:]]
        labels = rows[0].cells[start:] if len(rows) == 2 else ()
        return self._vector(rows, cells, labels, rows[:1])

    def _column_vector(self, rows: list[Row]) -> list[Cell]:
        """One column of values, perhaps after a column of labels and under a header."""
        first = rows[0].cells
        if len(first) > 2:
            raise self._wrong_shape(rows)
        has_header = not is_number(first[-1]) or (len(rows) > len(self._axes[0].members) and not first[0])
        body = rows[1:] if has_header else rows
        labels = [row.cells[0] for row in body] if len(first) == 2 else []
        return self._vector(rows, [Cell(row, row.cells[-1]) for row in body], labels, body)

    def _vector(self, rows: list[Row], cells: list[Cell], labels: Sequence[str], label_rows: list[Row]) -> list[Cell]:
        """The cells in the order of the members."""
        axis = self._axes[0]
        if labels:
            return [cells[k] for k in self._order(labels, axis, label_rows)]
        if len(cells) != len(axis.members):
            raise self._wrong_shape(rows)
        return cells

    def _is_matrix(self, rows: list[Row]) -> bool:
        """Whether values over two groups are a matrix. Three columns may instead be two labels and a value."""
        down, across = (len(axis.members) for axis in self._axes)
        height = len(rows) - 1 if self._matrix_has_header(rows) else len(rows)
        if len(rows[0].cells) == 3:
            middle = rows[-1].cells[1]
            middle_is_label = bool(middle) and not is_number(middle)
            has_row_for_each_element = across > 1 and height == down * across
            if middle_is_label or has_row_for_each_element:
                return False
        return height > 0

    def _matrix_has_header(self, rows: list[Row]) -> bool:
        """Whether the first row holds labels. Where those are numbers, only the table's size can tell."""
        down, across = (axis.members for axis in self._axes)
        first = rows[0].cells
        if not is_number(first[-1]) or not first[0]:
            return True
        if len(rows) != len(down) + 1:
            return False
        if len(first) == len(across):
            return first == tuple(across) or counts_from_zero(first)
        return len(first) == len(across) + 1

    def _matrix(self, rows: list[Row]) -> list[Cell]:
        """Rows for the first group and columns for the second, each with or without labels."""
        down, across = self._axes
        first = rows[0].cells
        has_header = self._matrix_has_header(rows)
        body = rows[1:] if has_header else rows
        has_row_labels = not is_number(body[-1].cells[0]) or (has_header and len(first) == len(across.members) + 1)
        start = 1 if has_row_labels else 0

        column_order = list(range(len(first) - start))
        if has_header:
            lacks_corner = has_row_labels and not first[-1]  # as R writes it: the labels start in the first column
            column_order = self._order(first[:-1] if lacks_corner else first[start:], across, rows[:1])

        if has_row_labels:
            row_order = self._order([row.cells[0] for row in body], down, body)
        elif has_header and down.members == across.members and len(body) == len(down.members):
            row_order = column_order  # unlabelled rows of a square matrix follow its columns
        else:
            row_order = list(range(len(body)))

        if len(row_order) != len(down.members) or len(column_order) != len(across.members):
            raise self._wrong_shape(rows)
        return [Cell(body[i], body[i].cells[start + j]) for i in row_order for j in column_order]

    def _long_form(self, rows: list[Row]) -> list[Cell]:
        """One row for each element: its labels, and then its value."""
        body = rows if is_number(rows[0].cells[-1]) else rows[1:]
        elements = math.prod(len(axis.members) for axis in self._axes)
        if len(rows[0].cells) != len(self._axes) + 1 or len(body) != elements:
            raise self._wrong_shape(rows)
        labels = [self._labels_by_member(body, column) for column in range(len(self._axes))]
        row_of = {row.cells[:-1]: row for row in body}
        cells = []
        for key in itertools.product(*labels):
            if key not in row_of:
                raise self._table.fault(f"there is no value for {', '.join(key)}", code="E703")
            cells.append(Cell(row_of[key], row_of[key].cells[-1]))
        return cells

    def _labels_by_member(self, body: list[Row], column: int) -> list[str]:
        """The different labels in a column of the long form, in the order of their group's members."""
        first_row: dict[str, Row] = {}
        for row in body:
            first_row.setdefault(row.cells[column], row)
        labels = list(first_row)
        return [labels[k] for k in self._order(labels, self._axes[column], list(first_row.values()))]

    def _order(self, labels: Sequence[str], axis: Axis, rows: Sequence[Row]) -> list[int]:
        return label_order(self._table, labels, axis, rows, self.warnings)

    def _wrong_shape(self, rows: Sequence[Row]) -> Exception:
        wanted = " x ".join(f"{len(axis.members)} ({axis.group})" for axis in self._axes)
        found = f"it has {len(rows)} rows and {len(rows[0].cells) if rows else 0} columns, labels included"
        remedy = 'one column of a wider table is read with file("name.csv", column)' if len(self._axes) == 1 else ""
        return self._table.fault(f"expected {wanted} values, but {found}", remedy=remedy, code="E703")


def required_numbers(table: Table, cells: Sequence[Cell]) -> list[Fraction]:
    """The cells' values, of which none may be missing."""
    numbers = read_numbers(table, cells)
    if None in numbers:
        raise table.fault("a value is missing", cells[numbers.index(None)].row, "write 0 if that is meant")
    return [number or Fraction(0) for number in numbers]


def check_usable(table: Table, rows: Sequence[Row]) -> None:
    """A spreadsheet's error must be named, and not be taken for a label."""
    for cell in (cell for row in rows for cell in row.cells):
        if isinstance(cell, Unusable):
            raise table.unusable(cell)


def _is_title(row: Row, below: Row) -> bool:
    """A title has no numbers. It is one cell above a wider row, or stands above a header that is as full."""
    if any(is_number(cell) or isinstance(cell, Unusable) for cell in row.cells):
        return False
    above_header = not any(map(is_number, below.cells)) and row.filled <= below.filled
    return above_header or (row.filled == 1 and below.filled > 1)


def _is_footnote(row: Row, above: Row) -> bool:
    """A footnote is one cell of words under a wider row."""
    return row.filled == 1 and above.filled > 1 and not is_number("".join(row.cells))
