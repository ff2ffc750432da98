"""Several models side by side."""

from __future__ import annotations

import itertools
import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..algebra.printing import text
from ..analysis.equilibria.balance import Equilibrium
from ..analysis.outbreak.early_growth import early_growth
from ..analysis.study import Study
from ..analysis.theorems.verdicts import SIDES
from ..compiler.numeric.functions import Array
from ..document.text_layout import figure, paragraphs, percent, plain, table, wrapped
from ..drawing.date_axis import date_axis
from ..drawing.matplotlib_style import DASHES_BY_MODEL, line_style, literal, styled, time_label
from ..model import Timeline, families
from ..simulation.run import Run
from .grouping import summed
from .times import date_span

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LARGEST_FORMULA = 300
"""A formula for R0 of this `size` or more is left out."""
_MOST_SHARED = 6
"""The number of quantities that are plotted."""


@dataclass(frozen=True)
class Compared:
    """An output that was asked for, in one model. It has a `value`, or else the `reason` why not."""

    value: float | None = None
    date: str | None = None
    """Of a value that is a time on the model's calendar."""
    reason: str = ""


Outputs = Mapping[str, Sequence[Compared]]
"""By the text of each output, what it is in each model."""


def _output_rows(outputs: Outputs) -> list[list[str]]:
    rows = []
    for name, found in outputs.items():
        rows.append([plain(name), *(figure(each.value) for each in found)])
        if any(each.date for each in found):
            rows.append([f"date of {plain(name)}", *(each.date or "-" for each in found)])
    return rows


def _output_notes(studies: Sequence[Study], labels: Sequence[str], outputs: Outputs) -> list[str]:
    notes = [
        f"{label} has no {plain(name)}: {each.reason}."
        for name, found in outputs.items()
        for label, each in zip(labels, found)
        if each.reason
    ]
    if outputs and len({study.spec.time for study in studies}) > 1:
        notes.append("Each output is over its model's own run, and in its own unit of time.")
    return [line for note in notes for line in wrapped(note)]


def comparison_rows(studies: Sequence[Study], labels: Sequence[str], outputs: Outputs) -> list[list[str]]:
    """A row for each fact and a column for each model. The sizes at an equilibrium are indented beneath it."""

    def size(study: Study, states: Sequence[Equilibrium], name: str) -> str:
        """A compartment at the first of these equilibria, summed over its groups."""
        values = study.setting.as_written(states[0].values) if states and states[0].values else {}
        elements = families(values).get(name)
        return figure(sum(values[each] for each in elements)) if elements else "-"

    def verdict(study: Study, name: str) -> str:
        theorem = study.theorems[name]
        return f"{theorem.verdict} here" if theorem.scope == "these values" else theorem.verdict

    names = list(dict.fromkeys(name for study in studies for name in families(study.spec.compartments)))
    spans = [date_span(study.spec.time) for study in studies]
    rows = {
        "": labels,
        "Compartments": [str(len(s.spec.compartments)) for s in studies],
        "Infected": [textwrap.shorten(", ".join(families(s.infected.names)), 28, placeholder=" ...") for s in studies],
        "Flows": [str(len(s.compiled.written)) for s in studies],
        "Parameters": [str(len(s.spec.parameters)) for s in studies],
        "Time unit": [s.spec.time.unit or "-" for s in studies],
        **({"Dates": [span or "-" for span in spans]} if any(spans) else {}),
        "Analysed in": [s.setting.coordinates for s in studies],
        "R0": [figure(s.r0) for s in studies],
        "Growth rate": [figure(s.result(early_growth).rate) for s in studies],
        "Doubling time": [figure(s.result(early_growth).doubling_time) for s in studies],
        "Herd immunity": ["-" if s.herd_immunity.share is None else percent(s.herd_immunity.share) for s in studies],
        "Final size": [percent(s.final_size.attack_rate) if s.final_size else "-" for s in studies],
        "Disease-free state": [next((e.local or "-" for e in s.disease_free), "-") for s in studies],
        **{f"  {name}": [size(s, s.disease_free, name) for s in studies] for name in names},
        "Endemic states": [", ".join(e.local or "undecided" for e in s.endemic.equilibria) or "none" for s in studies],
        # The space after each name keeps these keys apart from those of the disease-free state.
        **{f"  {name} ": [size(s, s.endemic.equilibria[::-1], name) for s in studies] for name in names},
        "Bifurcation": [s.direction.direction or "-" for s in studies],
        **{name: [verdict(s, name) for s in studies] for name in SIDES},
    }
    empty = {label for label, cells in rows.items() if label.startswith(" ") and set(cells) <= {"-", "0"}}
    return [[label, *cells] for label, cells in rows.items() if label not in empty] + _output_rows(outputs)


def comparison_text(studies: Sequence[Study], labels: Sequence[str], outputs: Outputs) -> str:
    formulas = []
    for label, study in zip(labels, studies):
        formulas += wrapped(f"{label}: {plain(study.spec.title)}")
        derived = study.threshold.derived if study.threshold else None
        if derived and derived.formula.full.size < _LARGEST_FORMULA:
            formulas += wrapped(f"R0 = {text(derived.formula.full)}", 2)
    notes = ["'here' means at the spec's values only.", *_output_notes(studies, labels, outputs)]
    return paragraphs(table(comparison_rows(studies, labels, outputs), 0), formulas, notes)


def _across(run: Run) -> str:
    """The label of the axis of time that a run is drawn against."""
    return time_label(run.system.spec) if run.system.spec.time.first_day is None else "date"


def _times_on(shared: Timeline, run: Run) -> Array:
    """A run's times, moved to the shared calendar if it has one of its own."""
    own = run.system.spec.time
    if own.first_day is None:
        return run.times
    origin, day = float(shared.time_of(own.first_day)), own.first_day + 1
    return origin + run.times * (float(shared.time_of(day)) - origin) / float(own.time_of(day))


def comparison_figure(runs: Sequence[Run], infected: Sequence[Sequence[str]], labels: Sequence[str]) -> Figure:
    """All the infected, and then each compartment that the models share.

    Models with calendars share one axis of dates. Among the others, unlike units of time get their own panels.
    """
    curves = [
        {
            "all infected": [k for k, name in enumerate(run.names) if name in sick],
            **summed(run.system.spec, run.names, run.system.spec.groups),
        }
        for run, sick in zip(runs, infected)
    ]
    shared = [name for name in curves[0] if all(name in found for found in curves)][:_MOST_SHARED]
    units = list(dict.fromkeys(map(_across, runs)))
    columns = min(len(shared), 2) if len(units) == 1 else len(units)
    rows = math.ceil(len(shared) * len(units) / columns)
    with styled(4.6 * columns + 1, 0.8 + 2.8 * rows) as plot:
        lines = {}
        for place, (name, unit) in enumerate(itertools.product(shared, units), 1):
            axes = plot.add_subplot(rows, columns, place)
            timeline = next(run.system.spec.time for run in runs if _across(run) == unit)
            for k, run in enumerate(runs):
                if _across(run) == unit:
                    style = line_style(k)
                    style["linestyle"] = DASHES_BY_MODEL[k % len(DASHES_BY_MODEL)]
                    sizes = np.sum(run.values[:, curves[k][name]], axis=1)
                    (lines[k],) = axes.plot(_times_on(timeline, run), sizes, **style)
            axes.set(xlabel=unit, ylabel=literal(name))
            date_axis(axes, timeline)
            axes.margins(x=0)
        plot.legend(
            [lines[k] for k in sorted(lines)], [literal(label) for label in labels], loc="outside upper center", ncols=3
        )
    return plot
