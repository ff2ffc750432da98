"""Finding the labels of age in a table, and the one row or column of values that goes with them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ..diagnostics import listed
from .arrays import check_usable, required_numbers
from .bands import is_band
from .cells import HEADER_ROWS
from .numbers import is_number
from .tables import Cell, Row, Table, label_key

_POPULATION_TITLES = ("population", "pop", "poptotal", "people", "persons")
_TOTALS = ("total", "all", "allages", "sum")
_FEWEST_SINGLE_YEARS = 50
"""Labels 0, 1, 2 and so on are ages only if there are this many. Fewer are likely to number the rows."""


class AgeLabels(NamedTuple):
    """A table's labels of age, which run either along a `row` or down a `column`."""

    texts: list[str]
    row: Row | None
    column: int | None


def is_population(table: Table, column: str | None) -> bool:
    """Whether the values are headed as a population, and nothing else could be meant."""
    if column is not None:
        return label_key(column) in _POPULATION_TITLES
    return any(
        len(row.cells) == 2 and label_key(row.cells[1]) in _POPULATION_TITLES for row in table.rows[:HEADER_ROWS]
    )


def age_labels(table: Table) -> AgeLabels | None:
    """The row or column with most different labels of age."""
    top = table.rows[:HEADER_ROWS]
    found = [AgeLabels(_ages_among(row.cells), row, None) for row in top]
    found += [AgeLabels(_ages_among(cells), None, k) for k, cells in enumerate(zip(*(row.cells for row in table.rows)))]
    best = max(found, key=lambda labels: (len(labels.texts), labels.row is None))
    return best if len(best.texts) > 1 else None


def _ages_among(cells: Sequence[str]) -> list[str]:
    """The different cells that are bands. Bare numbers count beside those, or if they rise in even steps from 0."""
    different = list(dict.fromkeys(cells))
    ages = [cell for cell in different if is_band(cell) or (cell.isascii() and cell.isdigit() and len(cell) < 4)]
    bare = [int(cell) for cell in ages if cell.isdigit()]
    step = math.gcd(*bare)
    is_even = len(bare) > 2 and bare == list(range(0, step * len(bare), step or 1))
    if is_even and (step > 1 or len(bare) >= _FEWEST_SINGLE_YEARS or len(bare) < len(ages)):
        return ages
    return [cell for cell in ages if not cell.isdigit() or (cell == "0" and "1-4" in ages)]


def values_by_age(table: Table, labels: AgeLabels, column: str | None, of_people: bool = False) -> list[Fraction]:
    """A value for each label, from a table that may have other columns, such as the country and the year.

    If the values are known to be numbers `of_people`, a column headed 'population' need not be named.
    """
    if labels.row:
        below = [row for row in table.rows if row.number > labels.row.number and row.filled > 1]
        pairs = _row_of_values(table, labels.row, below, labels.texts, column)
    else:
        pairs = _column_of_values(table, labels.column or 0, labels.texts, column, of_people)
    check_usable(table, pairs)
    cells: dict[str, Cell] = {}
    for row in pairs:
        label, value = row.cells
        if label in cells:
            raise table.fault(f"the label '{label}' is given twice", row, code="E703")
        if label in labels.texts:
            cells[label] = Cell(row, value)
        elif label_key(label) not in _TOTALS:
            raise table.fault(f"'{label}' is not an age band such as 5-9 or 75+", row, code="E703")
    return required_numbers(table, [cells[label] for label in labels.texts])


def _row_of_values(table: Table, header: Row, below: list[Row], labels: list[str], name: str | None) -> list[Row]:
    """Pairs of a label and a value, from the only row under the labels, or the one that has a cell `name`."""
    named = [row for row in below if name is None or label_key(name) in map(label_key, row.cells)]
    if len(named) != 1:
        which = f" for '{name}'" if name else ""
        remedy = 'name one, as in file("...", "Italy"), or population_of = "Italy" for weights'
        raise table.fault(f"it has {len(named)} rows of values{which}, but one is needed", header, remedy, "E703")
    first = header.cells.index(labels[0])
    pairs = zip(header.cells[first:], named[0].cells[first:])
    return [Row(named[0].number, (label, value)) for label, value in pairs if label in labels or is_number(value)]


def _column_of_values(table: Table, place: int, labels: list[str], title: str | None, of_people: bool) -> list[Row]:
    """Pairs of a label and a value, from the column with that `title`, or else the only one there is."""
    first = next(k for k, row in enumerate(table.rows) if row.cells[place] in labels)
    above = [row for row in table.rows[:first] if row.filled > 1 or not row.cells[place]]
    headers = [row for row in above if not any(map(is_number, row.cells))]
    header = headers[-1] if headers else Row(0, ("",) * len(table.rows[0].cells))
    others = [k for k in range(len(header.cells)) if k != place]
    if title is None:
        numeric = [k for k in others if is_number(table.rows[first].cells[k])] or others
        populations = [k for k in numeric if label_key(header.cells[k]) in _POPULATION_TITLES]
        found = populations if of_people and populations else numeric
    else:
        found = [k for k in others if label_key(header.cells[k]) == label_key(title)]
    if len(found) != 1:
        problem = f"there is no one column '{title}'" if title else "there is not just one column of values"
        raise table.fault(problem, remedy=f"the columns are {listed(filter(None, header.cells))}", code="E703")
    body = [row for row in table.rows[first:] if row.cells[place] in labels or row.cells[found[0]]]
    body = [*(row for row in above if row.number > header.number and is_number(row.cells[found[0]])), *body]
    return [Row(row.number, (row.cells[place], row.cells[found[0]])) for row in body]
