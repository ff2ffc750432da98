"""Prose with mathematics in it, in no particular format."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..algebra.expression import Expr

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


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1


@dataclass(frozen=True)
class Table:
    """Of inline parts; the first row is the header. The column `wide` holds text that may wrap."""

    rows: Sequence[Sequence[Any]]
    wide: int | None = None


@dataclass(frozen=True)
class Picture:
    """`name` is unique in a document, and safe in a file's name."""

    name: str
    scene: Any
    caption: str


Block = Paragraph | Relations | Grid | Heading | Table | Picture


def say(template: str, *values: Inline | Sequence[Inline]) -> Paragraph:
    """Our own sentence, with $...$ for notation and @ for each value. A list of values is parted by commas."""
    parts: list[Inline] = []
    given = iter(values)
    for piece in re.split(r"(\$[^$]*\$|@)", template):
        if piece != "@":
            parts.append(Math(piece[1:-1]) if piece.startswith("$") else piece)
        elif isinstance(value := next(given), Inline):
            parts.append(value)
        else:
            parts += [part for item in value for part in (", ", item)][1:]
    return Paragraph(tuple(part for part in parts if part != ""))
