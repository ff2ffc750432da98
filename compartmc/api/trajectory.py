"""The result of one deterministic run."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ..compiler.numeric.functions import Array
from ..diagnostics import Diagnostic
from ..drawing.matplotlib_style import save
from ..formats.output import OutputPath, csv_line, write_text
from ..model import family
from ..report.runs import Output, curves_figure, run_json, run_text
from ..report.times import time_cells, time_header
from ..simulation.calendar import Dates, dates_of
from ..simulation.run import Run
from .notebook import Shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Trajectory(Shown):
    """`values` has a row for each of `times` and a column for each of `compartments`; `trajectory["I"]` is one.

    A grouped name gives the sum of its elements, and the text of an output gives its column. `dates` has the
    date of each of `times`, or is None if the model has no calendar.
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self.times: Array = run.times
        self.dates: Dates | None = dates_of(run.system.spec.time, run.times)
        self.values: Array = run.values
        self.compartments: tuple[str, ...] = run.names
        self.outputs: dict[str, Array] = run.outputs
        self.diagnostics: tuple[Diagnostic, ...] = run.warnings

    def __getitem__(self, name: str) -> Array:
        if name in self.outputs:
            return self.outputs[name]
        columns = [k for k, each in enumerate(self.compartments) if name in (each, family(each))]
        if not columns:
            raise KeyError(name)
        return np.asarray(self.values[:, columns].sum(axis=1))

    def to_dict(self) -> dict[str, Any]:
        """What `simulate --json` prints, peaks included."""
        return run_json(self._run)

    def _csv(self) -> Iterator[str]:
        timeline, names = self._run.system.spec.time, [*self.compartments, *self.outputs]
        yield csv_line([*time_header(timeline, names), *names])
        for when, row in zip(time_cells(timeline, self.times), np.column_stack([self.values, *self.outputs.values()])):
            yield csv_line([*when, *row.tolist()])

    def to_csv(self, path: OutputPath) -> None:
        write_text(path, self._csv())

    def plot(self, path: OutputPath | None = None, *, sum_over: Collection[str] | None = None) -> Figure:
        """A Matplotlib figure, also saved if a PNG, SVG or PDF path is given."""
        outputs = [Output(name, column, name in self._run.counts) for name, column in self.outputs.items()]
        figure = curves_figure(self._run.system.spec, self.times, self.values, sum_over=sum_over, outputs=outputs)
        return save(figure, path)

    def __repr__(self) -> str:
        return run_text(self._run)
