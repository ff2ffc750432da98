"""Prose with mathematics in it, in no particular format."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ..algebra.expression import ZERO, Expr

_PLAIN = {
    r"\le": "<=",
    r"\ge": ">=",
    r"\to": "->",
    r"\cdots": "...",
    "R_0": "R0",
    "^{n-1}": "^(n-1)",
    "a_": "a",
    "^*": "*",
    r"\,": " ",
    "\\": "",
    "{": "",
    "}": "",
}
"""What turns our own LaTeX into plain text, in the order in which it is applied."""


@dataclass(frozen=True)
class Math:
    """Notation that we wrote ourselves, in LaTeX."""

    tex: str

    @property
    def plain(self) -> str:
        result = self.tex
        for old, new in _PLAIN.items():
            result = result.replace(old, new)
        return result


@dataclass(frozen=True)
class Rate:
    """The time derivative of an expression."""

    of: Expr


Inline = str | Expr | Math | Rate
"""A string is literal text in every format."""


@dataclass(frozen=True)
class Paragraph:
    parts: tuple[Inline, ...]


@dataclass(frozen=True)
class Relations:
    """Displayed lines such as a = b. The relation is "=", "<=", ">=", ">" or "->"."""

    rows: Sequence[tuple[Expr | Math | Rate, str, Expr | Math]]


@dataclass(frozen=True)
class Grid:
    """A matrix whose rows and columns both belong to `names`."""

    symbol: str
    names: Sequence[str]
    rows: Sequence[Sequence[Expr]]

    def nonzero(self) -> Iterator[tuple[str, str, Expr]]:
        """Each entry that is not zero, after the names of its row and its column."""
        for row_name, row in zip(self.names, self.rows):
            for column_name, entry in zip(self.names, row):
                if entry is not ZERO:
                    yield row_name, column_name, entry


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1


@dataclass(frozen=True)
class Table:
    """Each cell is an `Inline`; the first row is the header. The column `wide` holds text that may wrap."""

    rows: Sequence[Sequence[Any]]
    wide: int | None = None


@dataclass(frozen=True)
class Picture:
    """A `drawing.shapes.Scene` with its caption. `name` is unique in a document, and safe in a file's name."""

    name: str
    scene: Any
    caption: str


Block = Paragraph | Relations | Grid | Heading | Table | Picture


def with_commas(items: Iterable[Inline]) -> list[Inline]:
    parts: list[Inline] = []
    for item in items:
        if parts:
            parts.append(", ")
        parts.append(item)
    return parts


def say(template: str, *values: Inline | Sequence[Inline]) -> Paragraph:
    """Our own sentence, with $...$ for notation and @ for each value. A list of values is parted by commas."""
    parts: list[Inline] = []
    given = iter(values)
    for piece in re.split(r"(\$[^$]*\$|@)", template):
        if piece == "@":
            value = next(given)
            parts += [value] if isinstance(value, Inline) else with_commas(value)
        elif piece.startswith("$"):
            parts.append(Math(piece[1:-1]))
        else:
            parts.append(piece)
    return Paragraph(tuple(part for part in parts if part != ""))
