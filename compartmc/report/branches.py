"""A bifurcation diagram as text, JSON, CSV and a plot."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ..analysis.exploration.branches import Diagram, Special
from ..compiler.numeric.functions import Array
from ..document.text_layout import figure, paragraphs, plain, table, wrapped
from ..drawing.matplotlib_style import COLOURS, legend, literal, styled
from ..formats.output import csv_line
from .json_values import SCHEMA, finite

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARKS = {"transcritical": "o", "fold": "s", "hopf": "^"}


def height(diagram: Diagram, states: Array) -> Array:
    """All the infected together; everyone, in a model with none."""
    setting = diagram.study.setting
    return np.asarray(states[..., np.isin(setting.states, setting.infected or setting.states)].sum(axis=-1))


def height_label(diagram: Diagram) -> str:
    setting = diagram.study.setting
    return ("infected" if setting.infected else "total") + " at equilibrium" + " (share)" * bool(setting.proportions)


def bifurcation_text(diagram: Diagram) -> str:
    name, (low, high) = diagram.name, diagram.span
    branches = [["Branch", "locally", f"{name} from", "to", "infected from", "to"]]
    for branch in diagram.branches:
        ends = [*branch.parameter[[0, -1]], *height(diagram, branch.states[[0, -1]])]
        branches.append(
            ["  endemic" if branch.infected else "  disease-free", branch.local, *(figure(x, 5) for x in ends)]
        )
    points = [["Point", name, "R0", "infected", "period"]]
    points += [
        [
            f"  {p.kind.replace('hopf', 'Hopf')}",
            *map(figure, (p.parameter, p.r0, float(height(diagram, p.state)), p.period)),
        ]
        for p in diagram.points
    ]
    notes = [line for note in diagram.study.setting.notes for line in wrapped(f"Note: {note}")]
    if fold := diagram.threshold:
        notes[:0] = wrapped(
            "Backward: endemic equilibria, stable or not, exist down to "
            f"R0 = {figure(fold.r0)}, at {name} = {figure(fold.parameter)}.",
            hanging=0,
        )
    heading = f"{plain(diagram.study.spec.title)}: {name} from {figure(low)} to {figure(high)}"
    return paragraphs(
        [heading],
        table(branches, 0, 2),
        table(points, 0) if diagram.points else ["No bifurcation lies in this range."],
        notes,
    )


def bifurcation_json(diagram: Diagram) -> dict[str, Any]:
    names = diagram.study.setting.written_states

    def point(found: Special) -> dict[str, Any]:
        state = dict(zip(names, diagram.as_written(found.state).tolist()))
        return {
            "type": found.kind,
            "value": found.parameter,
            "r0": finite(found.r0),
            "state": state,
            "period": found.period,
        }

    return {
        "schema": SCHEMA,
        "parameter": diagram.name,
        "range": list(diagram.span),
        "coordinates": diagram.study.setting.coordinates,
        "branches": [
            {
                "endemic": b.infected,
                "local": b.local,
                "values": b.parameter.tolist(),
                "states": dict(zip(names, diagram.as_written(b.states).T.tolist())),
            }
            for b in diagram.branches
        ],
        "points": [point(found) for found in diagram.points],
        "threshold": point(diagram.threshold) if diagram.threshold else None,
        "notes": diagram.study.setting.notes,
    }


def bifurcation_csv(diagram: Diagram) -> Iterator[str]:
    yield csv_line(["branch", "local", diagram.name, *diagram.study.setting.written_states])
    for k, branch in enumerate(diagram.branches, 1):
        yield from (
            csv_line([k, branch.local, *row])
            for row in np.column_stack([branch.parameter, diagram.as_written(branch.states)]).tolist()
        )


def bifurcation_figure(diagram: Diagram) -> Figure:
    with styled() as plot:
        axes, named = plot.add_subplot(), set()
        for branch in diagram.branches:
            label = f"{'endemic' if branch.infected else 'disease-free'}, {branch.local}"
            dashes = {"stable": "-", "unstable": "--", "marginal": ":"}[branch.local]
            axes.plot(
                branch.parameter,
                height(diagram, branch.states),
                dashes,
                color=COLOURS[branch.infected],
                label=None if label in named else label,
            )
            named.add(label)
        for kind, mark in _MARKS.items():
            if points := [point for point in diagram.points if point.kind == kind]:
                places = [point.parameter for point in points], [height(diagram, point.state) for point in points]
                r0 = f", R0 = {figure(points[0].r0, 4)}" if len(points) == 1 and points[0].r0 else ""
                axes.plot(
                    *places, mark, color="black", markerfacecolor="white", label=kind.replace("hopf", "Hopf") + r0
                )
        axes.set(xlabel=literal(diagram.name), ylabel=height_label(diagram), xlim=diagram.span)
        if diagram.branches:
            legend(axes)
        plot.suptitle(literal(diagram.study.spec.title))
    return plot
