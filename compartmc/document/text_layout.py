"""Plain-text building blocks. What we write ourselves is ASCII, so that any terminal shows it."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from fractions import Fraction

from ..algebra.evaluation import to_float

WIDTH = 100


def figure(value: float | Fraction | None, digits: int = 6) -> str:
    """A number to so many significant digits, or a dash for None. Below 1e10 a large number is written in full."""
    if value is None:
        return "-"
    number = (to_float(value) if isinstance(value, Fraction) else value) + 0.0  # adding 0.0 turns -0.0 into 0.0
    return f"{number:.0f}" if 10**digits - 0.5 <= abs(number) < 1e10 else f"{number:.{digits}g}"


def percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def eigenvalue(value: complex) -> str:
    """A complex one is shown with its conjugate."""
    return figure(value.real, 4) + (f" +/- {figure(abs(value.imag), 4)}i" if value.imag else "")


def plain(text: str) -> str:
    """Users' text without control characters."""
    return "".join(c if c.isprintable() else " " for c in text)


def wrapped(text: str, indent: int = 0, hanging: int = 4) -> list[str]:
    """Lines that fit the terminal. Those after the first are indented by `hanging` more."""
    margins = {"initial_indent": " " * indent, "subsequent_indent": " " * (indent + hanging)}
    return textwrap.wrap(text, WIDTH, break_long_words=False, break_on_hyphens=False, **margins)  # type: ignore[arg-type]


def packed(items: Iterable[str], indent: int = 2) -> list[str]:
    """Short items side by side, as many to a line as fit."""
    lines: list[str] = []
    open_line = False
    for item in items:
        if open_line and len(lines[-1]) + 3 + len(item) <= WIDTH:
            lines[-1] += "   " + item
        else:
            lines += wrapped(item, indent)
            open_line = indent + len(item) <= WIDTH
    return lines


def table(rows: Sequence[Sequence[str]], indent: int = 2, left: int = 1) -> list[str]:
    """The first `left` columns are aligned left and the others right."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    cells = [[c.ljust(w) if k < left else c.rjust(w) for k, (c, w) in enumerate(zip(row, widths))] for row in rows]
    return [(" " * indent + "   ".join(row)).rstrip() for row in cells]


def paragraphs(*blocks: Sequence[str]) -> str:
    """Blocks of lines as one text, with a blank line between them. Empty blocks are left out."""
    return "\n\n".join("\n".join(block) for block in blocks if block)
