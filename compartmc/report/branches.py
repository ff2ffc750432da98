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
_DASHES = {"stable": "-", "unstable": "--", "marginal": ":"}


def height(diagram: Diagram, states: Array) -> Array:
    """What the diagram plots of a state: all the infected together, or everyone in a model with none."""
    setting = diagram.study.setting
    return np.asarray(states[..., np.isin(setting.states, setting.infected or setting.states)].sum(axis=-1))


def height_label(diagram: Diagram) -> str:
    setting = diagram.study.setting
    label = "infected at equilibrium" if setting.infected else "total at equilibrium"
    return f"{label} (share)" if setting.proportions else label


def bifurcation_text(diagram: Diagram) -> str:
    name, (low, high) = diagram.name, diagram.span
    branches = [["Branch", "locally", f"{name} from", "to", "infected from", "to"]]
    for branch in diagram.branches:
        ends = [*branch.parameter[[0, -1]], *height(diagram, branch.states[[0, -1]])]
        kind = "endemic" if branch.infected else "disease-free"
        branches.append([f"  {kind}", branch.local, *(figure(end, 5) for end in ends)])
    points = [["Point", name, "R0", "infected", "period"]]
    for point in diagram.points:
        numbers = point.parameter, point.r0, float(height(diagram, point.state)), point.period
        points.append([f"  {point.kind.replace('hopf', 'Hopf')}", *map(figure, numbers)])
    notes = []
    fold = diagram.threshold
    if fold:
        notes += wrapped(
            "Backward: endemic equilibria, stable or not, exist down to "
            f"R0 = {figure(fold.r0)}, at {name} = {figure(fold.parameter)}.",
            hanging=0,
        )
    for note in diagram.study.setting.notes:
        notes += wrapped(f"Note: {note}")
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
        for row in np.column_stack([branch.parameter, diagram.as_written(branch.states)]).tolist():
            yield csv_line([k, branch.local, *row])


def bifurcation_figure(diagram: Diagram) -> Figure:
    with styled() as plot:
        axes = plot.add_subplot()
        _draw_branches(axes, diagram)
        _mark_points(axes, diagram)
        axes.set(xlabel=literal(diagram.name), ylabel=height_label(diagram), xlim=diagram.span)
        if diagram.branches:
            legend(axes)
        plot.suptitle(literal(diagram.study.spec.title))
    return plot


def _draw_branches(axes: Any, diagram: Diagram) -> None:
    """Branches of one kind share an entry in the legend."""
    named = set()
    for branch in diagram.branches:
        label = f"{'endemic' if branch.infected else 'disease-free'}, {branch.local}"
        colour = COLOURS[1] if branch.infected else COLOURS[0]
        heights = height(diagram, branch.states)
        axes.plot(
            branch.parameter, heights, _DASHES[branch.local], color=colour, label=None if label in named else label
        )
        named.add(label)


def _mark_points(axes: Any, diagram: Diagram) -> None:
    for kind, mark in _MARKS.items():
        points = [point for point in diagram.points if point.kind == kind]
        if not points:
            continue
        label = kind.replace("hopf", "Hopf")
        if len(points) == 1 and points[0].r0:
            label += f", R0 = {figure(points[0].r0, 4)}"
        across, up = [point.parameter for point in points], [height(diagram, point.state) for point in points]
        axes.plot(across, up, mark, color="black", markerfacecolor="white", label=label)
