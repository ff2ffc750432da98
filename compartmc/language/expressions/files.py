"""The files that a spec names: arrays, and curves to interpolate."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from ...algebra.expression import Expr, table
from ...diagnostics import Diagnostic, Span, SpecError
from ...formats.arrays import Array
from ...formats.labels import Axis
from ...formats.series import Series, Spelling, read_series
from ...formats.tables import Table, read_table
from ...model import Timeline
from ...model.records import DAYS
from ..syntax.tree import Node
from .groups import spelled


class Files:
    """A fault in a file is reported at the place in the spec that names it."""

    def __init__(self, folder: Path, time: Timeline, warnings: list[Diagnostic]) -> None:
        self._folder, self._time, self._warnings = folder, time, warnings
        self._curves: dict[tuple[str, str], Expr] = {}

    @contextmanager
    def _opened(self, name: Node) -> Iterator[Table]:
        try:
            path = self._folder / name.text.replace("\\", "/")
            if "\0" not in name.text and len(name.text) < 250 and path.exists() and not path.is_file():
                raise SpecError.of("E002", f"'{path}' is not an ordinary file")
            yield read_table(path)
        except SpecError as error:
            raise SpecError(*[replace(d, span=name.span) for d in error.diagnostics]) from None

    def _warn(self, warnings: Sequence[Diagnostic], span: Span) -> None:
        self._warnings += [replace(warning, span=span) for warning in warnings]

    def array(self, name: Node, axes: Sequence[Axis], column: Node | None) -> list[Fraction]:
        with self._opened(name) as opened:
            found = Array(opened, axes, spelled(column) if column else None)
        self._warn(found.warnings, name.span)
        return found.values

    def curve(self, name: Node, column: Node) -> Expr:
        """A column against time, as the table that `interpolate` takes. Each is read only once."""
        key = name.text, spelled(column)
        if key not in self._curves:
            self._curves[key] = self._read_curve(name, spelled(column))
        return self._curves[key]

    def _read_curve(self, name: Node, title: str) -> Expr:
        with self._opened(name) as opened:
            series = read_series(opened, [title], Spelling(first_column=True))
            known = [(x, y) for x, y in zip(self._model_times(series), series.columns[title]) if y is not None]
            if not known:
                raise opened.fault(f"the column '{title}' has no values")
        times, values = zip(*known)
        self._warn(series.warnings, name.span)
        if times[0] > self._time.start or times[-1] < self._time.end:
            message = f"{opened.name} covers only t = {float(times[0]):g} to {float(times[-1]):g}"
            self._warn([Diagnostic("W703", message, remedy="beyond that, its end values are held")], name.span)
        return table(f"{_quoted(name.text)}, {_quoted(title)}", (times, values))

    def _model_times(self, series: Series) -> list[Fraction]:
        """With dates, the first row is the start of the `time` line."""
        time = self._time
        if not series.date_order:
            return series.times
        if time.unit is None:
            raise series.table.fault("its times are dates, but the model has no time unit", code="E305")
        return [time.start + (day - series.times[0]) / DAYS[time.unit] for day in series.times]


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
