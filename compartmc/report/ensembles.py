"""Many runs as a summary, JSON, CSV and a plot."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..analysis.outbreak.early_extinction import Extinction
from ..compiler.numeric.functions import Array
from ..document.text_layout import figure, paragraphs, percent, plain, table
from ..formats.output import csv_line
from ..model import Measure, Spec, families, family
from ..simulation.calendar import day_of
from ..simulation.summary import LEVELS, Summary
from .grouping import table_rows
from .json_values import SCHEMA, finite
from .runs import Output, curves_figure
from .times import dates_json, incidence_note, time_cells, time_header

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MEDIAN = LEVELS.index(0.5)


def totals(spec: Spec) -> dict[str, list[int]]:
    """The columns that each grouped name adds up."""
    index = {name: k for k, name in enumerate(spec.compartments)}
    return {name: [index[each] for each in found] for name, found in families(index).items() if name in spec.shapes}


def csv_rows(
    spec: Spec, times: Array, chunks: Iterable[Array], measures: Sequence[Measure] = (), numbered: bool = True
) -> Iterator[str]:
    """The text of a CSV file, a run at a time. Each chunk is indexed by run, time and compartment or measure.

    If the runs are `numbered`, a first column counts them from 1. Whole numbers are written with no decimal point.
    """
    stamps, number = [csv_line(cells)[:-1] for cells in time_cells(spec.time, times)], 0
    names = [*spec.compartments, *(measure.text for measure in measures)]
    for values in chunks:
        if not number:  # only now, so that a job that fails at once prints nothing
            header = [*time_header(spec.time, names), *names]
            yield csv_line(["run", *header] if numbered else header)
        whole = bool((values == np.floor(values)).all() and values.max() < 1e15)
        for run in values.astype(np.int64) if whole else values:
            number += 1
            lead = f"{number}," if numbered else ""
            rows = zip(stamps, run.tolist())
            if measures and not whole:  # a measure may be a fraction or undefined, beside whole numbers
                yield "".join([f"{lead}{stamp},{csv_line(row)}" for stamp, row in rows])
            else:
                yield "".join([f"{lead}{stamp},{','.join(map(repr, row))}\n" for stamp, row in rows])


@dataclass(frozen=True)
class Outline:
    """What is shown of an ensemble."""

    spec: Spec
    times: Array
    runs: int
    summary: Summary
    method: str
    seed: int | None
    failures: Mapping[int, str]
    extinction: Extinction | None
    measures: Sequence[Measure] = ()

    @property
    def names(self) -> list[str]:
        """Of the summary's columns."""
        return [*self.spec.compartments, *(measure.text for measure in self.measures), *totals(self.spec)]

    def text(self) -> str:
        runs = "runs" if self.runs > 1 else "run"
        heading = f"{plain(self.spec.title)}: {self.runs:,} {runs} by {self.method}"
        if self.seed is not None:
            heading += f", seed {self.seed}"
        return paragraphs([heading], table(self._final_rows(), 0), self._notes())

    def _final_rows(self) -> list[list[str]]:
        """The statistics of each compartment at the last time."""
        summary = self.summary
        day = day_of(self.spec.time, self.times[-1])
        when = f"At t = {figure(self.times[-1])}" + (f" ({day})" if day else "")
        rows = [[when, "mean", "sd", *map(percent, LEVELS)]]
        column = {name: k for k, name in enumerate(self.names)}
        shown = table_rows(list(self.spec.compartments), False) | {each.text: [each.text] for each in self.measures}
        for label, elements in shown.items():
            k = column[label if label in column else family(elements[0])]
            numbers = [summary.mean[-1, k], summary.deviation[-1, k], *summary.quantiles[:, -1, k]]
            rows.append([f"  {plain(label)}", *map(figure, numbers)])
        return rows

    def _notes(self) -> list[str]:
        notes = []
        if any(measure.has_incidence for measure in self.measures):
            notes.append(incidence_note(self.spec.time, self.times))
        if self.extinction and self.runs > 1:
            notes.append(_extinction_note(self.extinction))
        if self.summary.kept < self.summary.count:
            notes.append(f"Quantiles are from the first {self.summary.kept:,} runs.")
        if self.failures:
            first = next(iter(self.failures.values()))
            notes.append(f"{len(self.failures):,} runs failed; the first: {first}.")
        return notes

    def json(self) -> dict[str, Any]:
        def by_name(values: Array) -> dict[str, list[float | None]]:
            return {name: [finite(x) for x in column] for name, column in zip(self.names, values.T.tolist())}

        return {
            "schema": SCHEMA,
            "compartments": list(self.spec.compartments),
            "method": self.method,
            "runs": self.runs,
            "seed": self.seed,
            "times": self.times.tolist(),
            **dates_json(self.spec.time, self.times),
            "mean": by_name(self.summary.mean),
            "sd": by_name(self.summary.deviation),
            "quantiles": {str(level): by_name(values) for level, values in zip(LEVELS, self.summary.quantiles)},
            "quantile_runs": self.summary.kept,
            "failures": {str(run): reason for run, reason in self.failures.items()},
            "early_extinction": _extinction_json(self.extinction) if self.extinction else None,
        }

    @property
    def _caption(self) -> str:
        """The quantiles leave out runs that failed, and those beyond what fits in memory."""
        if self.runs == 1:
            return ""
        kept = self.summary.kept
        used = f"{kept:,}" if kept == self.runs else f"{kept:,} of the {self.runs:,}"
        return f"median, 50% and 95% of {used} runs"

    def _bands(self, quantiles: Array) -> list[tuple[Array, Array]]:
        """The edges of the central 95% and 50% of runs."""
        low, lower, _, upper, high = quantiles
        return [(low, high), (lower, upper)] if self.runs > 1 else []

    def figure(self, sum_over: Collection[str] | None) -> Figure:
        size, quantiles = len(self.spec.compartments), self.summary.quantiles
        outputs = [
            Output(measure.text, quantiles[_MEDIAN, :, k], measure.has_incidence, self._bands(quantiles[:, :, k]))
            for k, measure in enumerate(self.measures, size)
        ]
        states = np.delete(quantiles, range(size, size + len(outputs)), axis=2)
        return curves_figure(
            self.spec,
            self.times,
            states[_MEDIAN],
            sum_over=sum_over,
            outputs=outputs,
            bands=self._bands(states),
            totals=list(totals(self.spec)),
            caption=self._caption,
        )


def _extinction_note(found: Extinction) -> str:
    if found.standard_error:
        share = f"{percent(found.probability)} +/- {100 * found.standard_error:.2g}%"
    else:
        share = "all of these runs" if found.probability else "none of these runs"
    predicted = "" if found.predicted is None else f"; the branching process gives {percent(found.predicted)}"
    return f"Early extinction: {share}{predicted}"


def _extinction_json(found: Extinction) -> dict[str, Any]:
    return {
        "probability": found.probability,
        "standard_error": found.standard_error,
        "branching_process": found.predicted,
    }
