"""The files that a spec names, and the arrays in them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from ...diagnostics import Diagnostic, Span, SpecError
from ...formats.arrays import Array
from ...formats.labels import Axis
from ...formats.selection import Where
from ...formats.tables import Table, read_table
from ..syntax.tree import Node
from .groups import spelled

ARRAY_OPTIONS = ("sheet",)
"""What `file(...)` takes as `name = value`."""


class Files:
    """A fault in a file is reported at the place in the spec that names it."""

    def __init__(self, folder: Path, warnings: list[Diagnostic]) -> None:
        self._folder, self._warnings = folder, warnings

    @contextmanager
    def opened(
        self, name: Node, sheet: str | None = None, where: Where = (), wanted: Sequence[str] = ()
    ) -> Iterator[Table]:
        try:
            path = self._folder / name.text.replace("\\", "/")
            if "\0" not in name.text and len(name.text) < 250 and path.exists() and not path.is_file():
                raise SpecError.of("E002", f"'{path}' is not an ordinary file")
            opened = read_table(path, sheet=sheet, where=where, wanted=wanted)
            self.warn(opened.warnings, name.span)
            yield opened
        except SpecError as error:
            raise SpecError(*[replace(d, span=name.span) for d in error.diagnostics]) from None

    def warn(self, warnings: Sequence[Diagnostic], span: Span) -> None:
        self._warnings += [replace(warning, span=span) for warning in warnings]

    def array(
        self, name: Node, axes: Sequence[Axis], column: Node | None, options: Mapping[str, Node]
    ) -> list[Fraction]:
        with self.opened(name, spelled(options["sheet"]) if "sheet" in options else None) as opened:
            found = Array(opened, axes, spelled(column) if column else None)
        self.warn(found.warnings, name.span)
        return found.values
