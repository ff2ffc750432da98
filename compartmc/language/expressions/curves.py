"""Covariates: a column of a file against time, placed on the model's clock."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from ...algebra.expression import Expr, table
from ...diagnostics import Diagnostic
from ...formats.series import Series, Spelling, read_series, years_as_dates
from ...model import Timeline
from ...model.records import DAYS
from ..syntax.tree import Node
from .files import Files
from .groups import spelled


class Curves:
    """Reads each curve once. `time` gains an implied calendar from the first dated file, if it has no calendar."""

    def __init__(self, files: Files, time: Timeline) -> None:
        self._files, self.time = files, time
        self._curves: dict[tuple[str, str], Expr] = {}

    def curve(self, name: Node, column: Node) -> Expr:
        """A column against time, as the table that `interpolate` takes."""
        key = name.text, spelled(column)
        if key not in self._curves:
            self._curves[key] = self._read_curve(name, spelled(column))
        return self._curves[key]

    def _read_curve(self, name: Node, title: str) -> Expr:
        with self._files.opened(name) as opened:
            series = read_series(opened, [title], Spelling(first_column=True))
            known = [(x, y) for x, y in zip(self._model_times(series), series.columns[title]) if y is not None]
            if not known:
                raise opened.fault(f"the column '{title}' has no values")
        times, values = zip(*known)
        self._files.warn(series.warnings, name.span)
        if times[0] > self.time.start or times[-1] < self.time.end:
            message = f"{opened.name} covers only t = {float(times[0]):g} to {float(times[-1]):g}"
            self._files.warn([Diagnostic("W703", message, remedy="beyond that, its end values are held")], name.span)
        return table(f"{_quoted(name.text)}, {_quoted(title)}", (times, values))

    def _model_times(self, series: Series) -> list[Fraction]:
        if series.has_years and self.time.first_day is not None:
            series = years_as_dates(series)
        if not series.date_order:
            scale = DAYS[series.unit] / DAYS[self.time.unit] if series.unit and self.time.unit else 1
            return [scale * time for time in series.times]
        if self.time.unit is None:
            raise series.table.fault("its times are dates, but the model has no time unit", code="E305")
        if self.time.origin is None:
            self.time = replace(self.time, implied_day=series.times[0] - self.time.start * DAYS[self.time.unit])
        return [self.time.time_of(day) for day in series.times]


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
