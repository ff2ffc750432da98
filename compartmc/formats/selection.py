"""Picking the rows of a long table by the values in some of its columns.

Values of one column are alternatives, and different columns must all match. A name or a value is matched as it is
spelled, or else by `label_key`. Two spellings are never taken together, since they may be two places.
"""

from __future__ import annotations

import difflib
import itertools
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from ..diagnostics import Diagnostic, SpecError, listed
from .cells import HEADER_ROWS, NumberedRow, cell_text, label_key

Where = Sequence[tuple[str, Any]]
"""Pairs of a column and a value."""
_MOST_COMPARED = 20_000
"""Near spellings are looked for among this many values."""


class NoSuchRows(SpecError):
    """No row that was looked at has the values asked for."""


@dataclass(frozen=True)
class Picked:
    rows: list[NumberedRow]
    """Any titles, the header, and the rows that match."""
    left_out: int
    warnings: tuple[Diagnostic, ...]


class _Condition:
    """The values asked of one column, and the cells that have been seen in it."""

    def __init__(self, title: str, place: int, values: Sequence[str]) -> None:
        self.title, self.place, self.values = title, place, values
        self.seen: Counter[str] = Counter()
        keys = {_key(value) for value in values}
        self.is_near = cache(lambda cell: _key(cell) in keys)

    def cell(self, cells: Sequence[str]) -> str:
        return cells[self.place] if self.place < len(cells) else ""

    def spellings(self, value: str) -> list[str]:
        return [cell for cell in self.seen if self.is_near(cell) and _key(cell) == _key(value)]


def _key(cell: str) -> str:
    """As `label_key`, however accents are encoded, and with a date equal to its midnight."""
    return label_key(unicodedata.normalize("NFC", cell).removesuffix("T00:00:00")) or cell


def most_telling(where: Where) -> list[str]:
    """The values asked of the column that is likely to rule out most rows: that whose shortest value is longest."""
    by_column: dict[str, list[str]] = {}
    for column, value in where:
        by_column.setdefault(label_key(cell_text(column)), []).append(cell_text(value))
    return max(by_column.values(), key=lambda values: min(map(len, values)))


class Selection:
    """Finds the header among the first of the `rows`. `matching` then goes through the rest, and `settled` ends it."""

    def __init__(self, name: str, rows: Iterable[NumberedRow], where: Where) -> None:
        self._name = name
        rows = iter(rows)
        top = list(itertools.islice(rows, HEADER_ROWS))
        if not top:
            raise SpecError.of("E701", f"'{name}' holds no table")
        pairs = [(cell_text(column), cell_text(value)) for column, value in where]
        end = header_place(top, [column for column, _ in pairs]) + 1
        self._head, self._body = top[:end], itertools.chain(top[end:], rows)
        titles = top[end - 1][1]
        values: dict[int, list[str]] = {}
        for column, value in pairs:
            values.setdefault(self._place(column, titles), []).append(value)
        conditions = [_Condition(titles[place], place, asked) for place, asked in values.items()]
        self._conditions = sorted(conditions, key=lambda condition: -min(map(len, condition.values)))
        self._left_out = 0

    def _place(self, column: str, titles: Sequence[str]) -> int:
        found = [k for k, title in enumerate(titles) if title == column]
        found = found or [k for k, title in enumerate(titles) if _key(title) == _key(column)]
        if len(found) == 1:
            return found[0]
        named = list(filter(None, titles))
        message = f"{self._name}: there {'are two columns' if found else 'is no column'} '{column}' to pick rows by"
        remedy = "" if found else f"{near_spellings(column, named)} The columns are {listed(named, 16)}".strip()
        raise SpecError.of("E701", message, remedy=remedy)

    def matching(self) -> Iterator[NumberedRow]:
        """Any titles, the header, and the rows that match in some spelling."""
        yield from self._head
        for row in self._body:
            for condition in self._conditions:
                cell = condition.cell(row[1])
                condition.seen[cell] += 1
                if not condition.is_near(cell):
                    self._left_out += 1
                    break
            else:
                yield row

    def settled(self, matching: Sequence[NumberedRow]) -> Picked:
        """Of all that `matching` gave, the rows that have the one spelling chosen for each value."""
        body = list(matching[len(self._head) :])
        warnings: list[Diagnostic] = []
        for k, condition in enumerate(self._conditions):
            chosen = {self._spelling(condition, value, self._conditions[:k]) for value in condition.values}
            others = Counter(cell for cell in (condition.cell(cells) for _, cells in body) if cell not in chosen)
            body = [row for row in body if condition.cell(row[1]) in chosen]
            if others:
                rows = "1 row has" if others.total() == 1 else f"{others.total():,} rows have"
                message = f"{self._name}: {rows} {_quoted(others)} under '{condition.title}', not {_quoted(chosen)}"
                remedy = "they were left out; ask for each spelling if they are the same place"
                warnings.append(Diagnostic("W701", message, remedy=remedy))
        if not body:
            raise NoSuchRows.of("E701", f"{self._name}: no row has {_described(self._conditions)}")
        for condition in self._conditions:
            warnings += self._unmet(condition, body)
        left_out = self._left_out + len(matching) - len(self._head) - len(body)
        return Picked([*self._head, *body], left_out, tuple(warnings))

    def _spelling(self, condition: _Condition, value: str, earlier: Sequence[_Condition]) -> str:
        """How the file spells a value, in the rows that meet the `earlier` conditions."""
        spellings = condition.spellings(value)
        if value in spellings:
            return value
        if len(spellings) == 1:
            return spellings[0]
        if spellings:
            message = f"{self._name}: '{value}' under '{condition.title}' may be any of {_quoted(spellings)}"
            raise SpecError.of("E702", message, remedy="spell it as the file does")
        asked = f"'{value}'" if value else "an empty cell"
        among = f" with {_described(earlier)}" if earlier else ""
        message = f"{self._name}: no row{among} has {asked} under '{condition.title}'"
        values = f"The values there are {_quoted(condition.seen)}" if condition.seen else "There are no rows"
        raise NoSuchRows.of("E701", message, remedy=f"{near_spellings(value, condition.seen)} {values}".strip())

    def _unmet(self, condition: _Condition, body: Sequence[NumberedRow]) -> Iterator[Diagnostic]:
        """A warning for each alternative that is in the file, but of which the other conditions leave no row."""
        kept = {_key(cell) for cell in {condition.cell(cells) for _, cells in body}}
        for value in condition.values:
            if _key(value) not in kept:
                message = f"{self._name}: no row with '{value}' under '{condition.title}' meets the other conditions"
                yield Diagnostic("W701", message, remedy="they were all left out")


def header_place(rows: Sequence[NumberedRow], names: Collection[str]) -> int:
    """Which row is the header: that with most of the names, and then the fullest. A row of one cell is a title."""
    keys = set(map(_key, names))

    def merit(place: int) -> tuple[int, int]:
        filled = list(filter(None, rows[place][1]))
        return len(keys.intersection(map(_key, filled))) if len(filled) > 1 else 0, len(filled)

    return max(range(min(len(rows), HEADER_ROWS)), key=merit)


def near_spellings(asked: str, known: Iterable[str]) -> str:
    """A remedy that offers up to three names: those spelled nearly so, or that hold the words asked for."""

    def words(text: str) -> str:
        """In alphabetical order and without accents, so that 'Korea, South' is 'South Korea'."""
        letters = (c for c in unicodedata.normalize("NFKD", text[:100].casefold()) if not unicodedata.combining(c))
        return " ".join(sorted("".join(c if c.isalnum() else " " for c in letters).split()))

    names = {words(name): name for name in itertools.islice(known, _MOST_COMPARED) if name}
    sought = words(asked)
    holding = [key for key in names if sought and set(sought.split()) <= set(key.split())]
    near = list(dict.fromkeys([*sorted(holding, key=len), *difflib.get_close_matches(sought, names, 3, 0.7)]))[:3]
    return f"did you mean {' or '.join(repr(names[key]) for key in near)}?" if near else ""


def _quoted(cells: Iterable[str]) -> str:
    return listed(f"'{cell[:60]}'" for cell in sorted(cells))


def _described(conditions: Sequence[_Condition]) -> str:
    return " and ".join(f"{each.title} = {' or '.join(map(repr, each.values))}" for each in conditions)
