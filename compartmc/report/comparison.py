"""Several models side by side."""

from __future__ import annotations

import itertools
import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..algebra.printing import text
from ..analysis.equilibria.balance import Equilibrium
from ..analysis.study import Study
from ..analysis.theorems.verdicts import SIDES
from ..document.text_layout import figure, paragraphs, percent, plain, table, wrapped
from ..drawing.matplotlib_style import DASHES_BY_MODEL, line_style, literal, styled, time_label
from ..model import families
from ..simulation.run import Run
from .grouping import summed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LARGEST_FORMULA = 300
"""A formula for R0 of this `size` or more is left out."""
_MOST_SHARED = 6
"""The number of quantities that are plotted."""


def comparison_rows(studies: Sequence[Study], labels: Sequence[str]) -> list[list[str]]:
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
    rows = {
        "": labels,
        "Compartments": [str(len(s.spec.compartments)) for s in studies],
        "Infected": [textwrap.shorten(", ".join(families(s.infected.names)), 28, placeholder=" ...") for s in studies],
        "Flows": [str(len(s.compiled.written)) for s in studies],
        "Parameters": [str(len(s.spec.parameters)) for s in studies],
        "Time unit": [s.spec.time.unit or "-" for s in studies],
        "Analysed in": [s.setting.coordinates for s in studies],
        "R0": [figure(s.r0) for s in studies],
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
    return [[label, *cells] for label, cells in rows.items() if label not in empty]


def comparison_text(studies: Sequence[Study], labels: Sequence[str]) -> str:
    formulas = []
    for label, study in zip(labels, studies):
        formulas += wrapped(f"{label}: {plain(study.spec.title)}")
        derived = study.threshold.derived if study.threshold else None
        if derived and derived.formula.full.size < _LARGEST_FORMULA:
            formulas += wrapped(f"R0 = {text(derived.formula.full)}", 2)
    return paragraphs(table(comparison_rows(studies, labels), 0), formulas, ["'here' means at the spec's values only."])


def comparison_figure(runs: Sequence[Run], infected: Sequence[Sequence[str]], labels: Sequence[str]) -> Figure:
    """All the infected, and then each compartment that the models share. Unlike units of time get their own panels."""
    curves = [
        {
            "all infected": [k for k, name in enumerate(run.names) if name in sick],
            **summed(run.system.spec, run.names, run.system.spec.groups),
        }
        for run, sick in zip(runs, infected)
    ]
    shared = [name for name in curves[0] if all(name in found for found in curves)][:_MOST_SHARED]
    units = list(dict.fromkeys(time_label(run.system.spec) for run in runs))
    columns = min(len(shared), 2) if len(units) == 1 else len(units)
    rows = math.ceil(len(shared) * len(units) / columns)
    with styled(4.6 * columns + 1, 0.8 + 2.8 * rows) as plot:
        lines = {}
        for place, (name, unit) in enumerate(itertools.product(shared, units), 1):
            axes = plot.add_subplot(rows, columns, place)
            for k, run in enumerate(runs):
                if time_label(run.system.spec) == unit:
                    style = line_style(k)
                    style["linestyle"] = DASHES_BY_MODEL[k % len(DASHES_BY_MODEL)]
                    (lines[k],) = axes.plot(run.times, np.sum(run.values[:, curves[k][name]], axis=1), **style)
            axes.set(xlabel=unit, ylabel=literal(name))
            axes.margins(x=0)
        plot.legend(
            [lines[k] for k in sorted(lines)], [literal(label) for label in labels], loc="outside upper center", ncols=3
        )
    return plot
