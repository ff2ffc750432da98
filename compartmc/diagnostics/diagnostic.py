"""A diagnostic, its place in a source, and how it is printed."""

from __future__ import annotations

import difflib
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

_WINDOW = 100
"""How many characters of a long line are shown on each side of a span."""
MAX_SHOWN = 50
"""How many diagnostics one error prints."""


@dataclass(frozen=True)
class Source:
    """A file, or an argument, that diagnostics can point into."""

    name: str
    lines: tuple[str, ...] = field(repr=False)


@dataclass(frozen=True)
class Span:
    """A stretch of one line. Lines and columns count from 1."""

    source: Source = field(compare=False)
    line: int
    column: int
    length: int = 1

    def to(self, other: Span) -> Span:
        """From here to the end of `other`, or of this line if `other` is on a later one."""
        end = other.column + other.length if other.line == self.line else len(self.source.lines[self.line - 1]) + 1
        return Span(self.source, self.line, self.column, max(1, end - self.column))

    @property
    def text(self) -> str:
        return self.source.lines[self.line - 1][self.column - 1 : self.column - 1 + self.length]

    def excerpt(self, label: str) -> list[str]:
        """The numbered line, and under it carets that mark the span, followed by the label."""
        line = "".join(c if c.isprintable() else " " for c in self.source.lines[self.line - 1])
        start = max(0, self.column - 1 - _WINDOW)
        lead = "..." if start else ""
        shown = lead + line[start : self.column - 1 + min(self.length, _WINDOW) + _WINDOW]
        indent = _width(lead + line[start : self.column - 1])
        carets = "^" * max(1, min(_width(self.text), _WINDOW))
        margin = " " * len(str(self.line))
        return [f"{self.line} | {shown}".rstrip(), f"{margin} | {' ' * indent}{carets} {label}".rstrip()]


def _width(text: str) -> int:
    """The columns that the text takes in a terminal."""
    spacing = [c for c in text if not unicodedata.combining(c)]
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in spacing)


@dataclass(frozen=True)
class Diagnostic:
    """An error (its code starts with E) or a warning (W). `compartmc explain CODE` prints the code's page."""

    code: str
    message: str
    span: Span | None = None
    remedy: str = ""
    related: tuple[tuple[Span, str], ...] = ()

    @property
    def severity(self) -> str:
        return "error" if self.code.startswith("E") else "warning"

    @property
    def line(self) -> int | None:
        return self.span.line if self.span else None

    @property
    def column(self) -> int | None:
        return self.span.column if self.span else None

    def to_dict(self) -> dict[str, Any]:
        fields = ("code", "severity", "line", "column", "message", "remedy")
        return {name: getattr(self, name) for name in fields}

    def __str__(self) -> str:
        lines = [f"{self.severity}[{self.code}]: {self.message}"]
        if self.span:
            lines.append(f"  --> {self.span.source.name}:{self.line}:{self.column}")
            lines += self.span.excerpt(self.remedy)
        elif self.remedy:
            lines.append(f"  {self.remedy}")
        for span, label in self.related:
            lines += span.excerpt(label)
        return "\n".join(lines)


class SpecError(ValueError):
    """Bad input: a spec, a data file or an argument. `diagnostics` holds all that was found."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        self.diagnostics = tuple(sorted(dict.fromkeys(diagnostics), key=lambda d: (d.line or 0, d.column or 0)))
        super().__init__(*self.diagnostics)

    def __str__(self) -> str:
        shown = [str(diagnostic) for diagnostic in self.diagnostics[:MAX_SHOWN]]
        if len(self.diagnostics) > MAX_SHOWN:
            shown.append(f"... and {len(self.diagnostics) - MAX_SHOWN} more")
        return "\n\n".join(shown)

    @classmethod
    def of(cls, code: str, message: str, span: Span | None = None, remedy: str = "") -> SpecError:
        """An error with one diagnostic."""
        return cls(Diagnostic(code, message, span, remedy))


class ComputationError(RuntimeError):
    """The input was sound, but a computation could not finish. `diagnostic` says why."""

    def __init__(self, code: str, message: str, span: Span | None = None, remedy: str = "") -> None:
        super().__init__(code, message, span, remedy)
        self.diagnostic = Diagnostic(code, message, span, remedy)

    def __str__(self) -> str:
        return str(self.diagnostic)


def suggest(name: str, known: Iterable[str], otherwise: str = "") -> str:
    """A remedy that offers the nearest known name, or `otherwise` if none is near."""
    names = [other for other in known if abs(len(other) - len(name)) < 8][:2000]
    near = [other for other in names if other.lower() == name.lower()] or difflib.get_close_matches(name, names, 1)
    return f"did you mean '{near[0]}'?" if near else otherwise


def listed(names: Iterable[str], most: int = 8) -> str:
    """Names for a sentence, cut short if there are many."""
    items = list(names)
    if len(items) <= most:
        return ", ".join(items)
    return f"{', '.join(items[: most - 1])} and {len(items) - most + 1} more"


def missing_extra(extra: str, purpose: str) -> SpecError:
    """The error for an optional package that is not installed."""
    package = {"dask": "distributed", "sbml": "python-libsbml"}[extra]
    remedy = f'install it with: pip install {package}   (or, in a clone: pip install ".[{extra}]")'
    return SpecError.of("E008", f"{purpose} needs the '{extra}' extra", remedy=remedy)
