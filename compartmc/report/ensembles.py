"""Many runs as a summary, JSON, CSV and a plot."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..analysis.outbreak.early_extinction import Extinction
from ..compiler.numeric.functions import Array
from ..document.text_layout import figure, paragraphs, percent, plain, table
from ..formats.output import csv_line
from ..model import Spec, families, family
from ..simulation.summary import LEVELS, Summary
from .grouping import table_rows
from .json_values import SCHEMA, finite
from .runs import curves_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def totals(spec: Spec) -> dict[str, list[int]]:
    """The columns that each grouped name adds up."""
    index = {name: k for k, name in enumerate(spec.compartments)}
    return {name: [index[each] for each in found] for name, found in families(index).items() if name in spec.shapes}


def csv_rows(spec: Spec, times: Array, chunks: Iterable[Array], numbered: bool = True) -> Iterator[str]:
    stamps, number = [csv_line([time])[:-1] for time in times.tolist()], 0
    for values in chunks:
        if not number:  # only now, so that a job that fails at once prints nothing
            yield csv_line([*["run"] * numbered, "t", *spec.compartments])
        whole = bool((values == np.floor(values)).all() and values.max() < 1e15)
        for run in values.astype(np.int64) if whole else values:
            number += 1
            lead = f"{number}," * numbered
            yield "".join([f"{lead}{stamp},{','.join(map(repr, row))}\n" for stamp, row in zip(stamps, run.tolist())])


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

    @property
    def names(self) -> list[str]:
        return [*self.spec.compartments, *totals(self.spec)]

    def text(self) -> str:
        summary, seeded = self.summary, f", seed {self.seed}" * (self.seed is not None)
        heading = f"{plain(self.spec.title)}: {self.runs:,} run{'s' * (self.runs > 1)} by {self.method}{seeded}"
        rows = [[f"At t = {figure(self.times[-1])}", "mean", "sd", *map(percent, LEVELS)]]
        column = {name: k for k, name in enumerate(self.names)}
        for label, each in table_rows(list(self.spec.compartments), False).items():
            k = column[label if label in column else family(each[0])]
            rows.append(
                [
                    f"  {label}",
                    *map(figure, [summary.mean[-1, k], summary.deviation[-1, k], *summary.quantiles[:, -1, k]]),
                ]
            )
        notes = [f"Quantiles are from the first {summary.kept:,} runs."] * (summary.kept < summary.count)
        notes += [
            f"{len(self.failures):,} runs failed; the first: {reason}." for reason in list(self.failures.values())[:1]
        ]
        if (found := self.extinction) and self.runs > 1:
            predicted = "" if found.predicted is None else f"; the branching process gives {percent(found.predicted)}"
            share = f"{percent(found.probability)} +/- {100 * found.standard_error:.2g}%"
            share = share if found.standard_error else f"{'all' if found.probability else 'none'} of these runs"
            notes.insert(0, f"Early extinction: {share}{predicted}")
        return paragraphs([heading], table(rows, 0), notes)

    def json(self) -> dict[str, Any]:
        def by_name(values: Array) -> dict[str, list[float | None]]:
            return {name: [finite(x) for x in column] for name, column in zip(self.names, values.T.tolist())}

        found = self.extinction
        return {
            "schema": SCHEMA,
            "compartments": list(self.spec.compartments),
            "method": self.method,
            "runs": self.runs,
            "seed": self.seed,
            "times": self.times.tolist(),
            "mean": by_name(self.summary.mean),
            "sd": by_name(self.summary.deviation),
            "quantiles": {str(level): by_name(values) for level, values in zip(LEVELS, self.summary.quantiles)},
            "quantile_runs": self.summary.kept,
            "failures": {str(run): reason for run, reason in self.failures.items()},
            "early_extinction": found
            and {
                "probability": found.probability,
                "standard_error": found.standard_error,
                "branching_process": found.predicted,
            },
        }

    @property
    def _caption(self) -> str:
        """The quantiles leave out runs that failed, and those beyond what fits in memory."""
        if self.runs == 1:
            return ""
        kept = self.summary.kept
        used = f"{kept:,}" if kept == self.runs else f"{kept:,} of the {self.runs:,}"
        return f"median, 50% and 95% of {used} runs"

    def figure(self, sum_over: Collection[str] | None) -> Figure:
        low, lower, median, upper, high = self.summary.quantiles
        bands = [(low, high), (lower, upper)] if self.runs > 1 else []
        return curves_figure(
            self.spec,
            self.times,
            median,
            sum_over=sum_over,
            bands=bands,
            totals=list(totals(self.spec)),
            caption=self._caption,
        )
