"""Sweeps as a table, JSON and plots."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..document.text_layout import figure, paragraphs, plain, table
from ..drawing.date_axis import date_axis, mark_dates
from ..drawing.matplotlib_style import COLOURS, legend, literal, styled, time_label
from ..formats.output import csv_line
from ..inference.sweep import Axis, Grid
from ..model import Spec, Timeline, initial
from ..simulation.calendar import day_of, is_date, iso_dates
from .json_values import SCHEMA, nested
from .times import counted_per, dates_json, incidence_note, time_cells, time_header, value_text, whole_intervals

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 60
"""A longer sweep is summed up by the least and the greatest of each output."""
_MOST_CURVES, _MOST_NAMED = 200, 10
"""Of a family of curves: how many are drawn, and how many of them the legend names."""


def _dated_outputs(timeline: Timeline, grid: Grid) -> list[str]:
    """The outputs that are times on the calendar. Each gets a column of dates, after all of the outputs."""
    return list(dict.fromkeys(measure.text for measure in grid.measures if is_date(timeline, measure)))


def _is_dated(spec: Spec, axis: Axis) -> bool:
    """Whether what is varied was written as a date."""
    return axis.targets[0] in spec.parameters and spec.parameters[axis.targets[0]].is_date


def _output_header(timeline: Timeline, grid: Grid) -> list[str]:
    return [*grid.outputs, *(f"date of {name}" for name in _dated_outputs(timeline, grid))]


def _value_cells(spec: Spec, axis: Axis, with_dates: bool) -> list[list[str | float]]:
    """Each value of an axis, perhaps with a cell for its date."""
    if _is_dated(spec, axis):
        return time_cells(spec.time, axis.values)
    return [[value, ""] if with_dates else [value] for value in axis.values.tolist()]


def _rows(spec: Spec, grid: Grid, with_dates: bool = False) -> Iterator[list[str | float]]:
    """For each point of the grid (and each time), its coordinates and then its outputs.

    `with_dates` leaves an empty cell after a value that has no date, where other grids in the table have one.
    """
    timeline = spec.time
    moments = [[]] if grid.times is None else time_cells(timeline, grid.times)
    places = itertools.product(*[_value_cells(spec, axis, with_dates) for axis in grid.axes], moments)
    dated = [list(grid.outputs).index(name) for name in _dated_outputs(timeline, grid)]
    for place, values in zip(places, zip(*[array.flat for array in grid.outputs.values()])):
        yield [*itertools.chain(*place), *map(float, values), *(day_of(timeline, values[k]) or "" for k in dated)]


def _axis_header(spec: Spec, grid: Grid) -> list[str]:
    header = []
    for axis in grid.axes:
        header += [axis.name, f"date of {axis.name}"] if _is_dated(spec, axis) else [axis.name]
    return header


def sweep_csv(spec: Spec, grids: Sequence[Grid]) -> Iterator[str]:
    """With several grids, each row says which name is varied."""
    timeline, first, several = spec.time, grids[0], len(grids) > 1
    with_dates = several and any(_is_dated(spec, grid.axes[0]) for grid in grids)
    header = ["varied", "value"] if several else _axis_header(spec, first)
    if with_dates:
        header.append("date of value")
    if first.times is not None:
        header += time_header(timeline, [*header, *first.outputs])
    yield csv_line([*header, *_output_header(timeline, first)])
    for grid in grids:
        lead = [grid.axes[0].name] if several else []
        for row in _rows(spec, grid, with_dates):
            yield csv_line([*lead, *row])


def sweep_text(spec: Spec, grids: Sequence[Grid]) -> str:
    timeline, blocks = spec.time, []
    for grid in grids:
        if grid.times is None and len(grid.axes) == 1 and len(grid.axes[0].values) * len(grids) <= _MOST_ROWS:
            header = [*_axis_header(spec, grid), *map(plain, _output_header(timeline, grid))]
            rows = ([cell if isinstance(cell, str) else figure(cell) for cell in row] for row in _rows(spec, grid))
            blocks.append(table([header, *rows], 2, 0))
        else:
            blocks.append(_extremes(spec, grid))
    notes = list(dict.fromkeys(note for grid in grids for note in grid.notes))
    if grids[0].times is not None and any(measure.has_incidence for measure in grids[0].measures):
        notes.append(incidence_note(timeline, grids[0].times))
    return paragraphs(*blocks, notes)


def _extremes(spec: Spec, grid: Grid) -> list[str]:
    """The range of each axis, and the least and the greatest of each output."""
    timeline, spans = spec.time, []
    for axis in grid.axes:
        first, last = (value_text(spec, axis.targets[0], value) for value in axis.values[[0, -1]])
        spans.append(f"{axis.name} from {first} to {last} ({len(axis.values)} values)")
    ends = {name: (np.nanmin(values), np.nanmax(values)) for name, values in grid.outputs.items()}
    rows = [[plain(name), *map(figure, both)] for name, both in ends.items()]
    for name in _dated_outputs(timeline, grid):
        rows.append([f"date of {plain(name)}", *(day_of(timeline, end) or "-" for end in ends[name])])
    return ["; ".join(spans), *table([["", "least", "greatest"], *rows])]


def sweep_json(spec: Spec, grids: Sequence[Grid]) -> dict[str, Any]:
    parts = [
        {
            "varied": {axis.name: axis.values.tolist() for axis in grid.axes},
            "times": None if grid.times is None else grid.times.tolist(),
            **dates_json(spec.time, grid.times),
            "outputs": {name: nested(values) for name, values in grid.outputs.items()},
            **_dates_of_values(spec, grid),
            "notes": grid.notes,
        }
        for grid in grids
    ]
    return {"schema": SCHEMA, **(parts[0] if len(parts) == 1 else {"each": parts})}


def _dates_of_values(spec: Spec, grid: Grid) -> dict[str, Any]:
    """The JSON fields for the axes and the outputs that are dates, if there are any."""
    as_days = np.frompyfunc(lambda time: day_of(spec.time, time), 1, 1)
    fields = {
        "varied_dates": {axis.name: iso_dates(spec.time, axis.values) for axis in grid.axes if _is_dated(spec, axis)},
        "output_dates": {name: as_days(grid.outputs[name]).tolist() for name in _dated_outputs(spec.time, grid)},
    }
    return {field: dates for field, dates in fields.items() if dates}


def _is_logarithmic(axis: Axis) -> bool:
    """Whether the values rise by a constant factor, over a range wide enough for that to show."""
    values = axis.values
    return (
        len(values) > 2
        and values.min() > 0
        and np.ptp(values) > 5 * values.min()
        and bool(np.allclose(np.diff(np.log(values), 2), 0))
    )


def sweep_figure(spec: Spec, grids: Sequence[Grid]) -> Figure:
    panels = [(grid, name) for name in grids[0].outputs for grid in grids]
    columns = min(len(panels), 2 if len(panels) == 4 else 3)
    rows = math.ceil(len(panels) / columns)
    with styled(max(7.5, 4.4 * columns), 0.6 + (4.2 if columns == 1 else 3.4) * rows) as plot:
        for k, (grid, name) in enumerate(panels, 1):
            axes = plot.add_subplot(rows, columns, k)
            if grid.times is not None:
                _family(spec, axes, grid, name)
            elif len(grid.axes) == 1:
                _curve(spec, axes, grid, name)
            else:
                _heat_map(spec, axes, grid, name)
        plot.suptitle(literal(spec.title))
    return plot


def _curve(spec: Spec, axes: Any, grid: Grid, name: str) -> None:
    """An output against one value, with marks at R0 = 1 and at the spec's own value."""
    (axis,), values = grid.axes, grid.outputs[name]
    axes.plot(axis.values, values, color=COLOURS[0], marker="o" if len(values) < 15 else "")
    if name == "R0" and np.nanmin(values) < 3 and np.nanmax(values) > 0.5:
        axes.axhline(1, color="#444444", linestyle="--", linewidth=1, label="R0 = 1")
    own = spec.values.get(axis.targets[0], spec.values.get(initial(axis.targets[0])))
    if own is not None and axis.values.min() <= own <= axis.values.max():
        axes.axvline(float(own), color=COLOURS[1], linestyle=":", linewidth=1.2, label="the spec's value")
    if axes.get_legend_handles_labels()[0]:
        axes.legend()
    axes.set(xlabel=literal(axis.name), ylabel=literal(name, 40), xscale="log" if _is_logarithmic(axis) else "linear")
    if _is_dated(spec, axis):
        mark_dates(axes.xaxis, spec.time)
    if name in _dated_outputs(spec.time, grid):
        mark_dates(axes.yaxis, spec.time)


def _heat_map(spec: Spec, axes: Any, grid: Grid, name: str) -> None:
    """An output over two values, with the contour R0 = 1."""
    across, up = grid.axes
    axes.grid(False)
    mesh = axes.pcolormesh(
        across.values, up.values, grid.outputs[name].T, cmap="viridis", shading="nearest", rasterized=True
    )
    scale = axes.figure.colorbar(mesh, label=literal(name, 40))
    if name in _dated_outputs(spec.time, grid):
        mark_dates(scale.ax.yaxis, spec.time)
    if grid.r0 is not None and min(grid.r0.shape) > 1 and np.nanmin(grid.r0) < 1 < np.nanmax(grid.r0):
        axes.clabel(axes.contour(across.values, up.values, grid.r0.T, [1], colors="white"), fmt={1: "R0 = 1"})
    scales = {key: "log" if _is_logarithmic(axis) else "linear" for key, axis in (("xscale", across), ("yscale", up))}
    axes.set(xlabel=literal(across.name), ylabel=literal(up.name), **scales)
    axes.set(xlim=(across.values.min(), across.values.max()), ylim=(up.values.min(), up.values.max()))
    for axis, drawn in ((across, axes.xaxis), (up, axes.yaxis)):
        if _is_dated(spec, axis):
            mark_dates(drawn, spec.time)


def _family(spec: Spec, axes: Any, grid: Grid, name: str) -> None:
    """An output against time, with a curve for each of an even selection of the grid's points."""
    import matplotlib

    places = list(itertools.product(*[axis.values for axis in grid.axes]))
    assert grid.times is not None
    times, curves, label_up = grid.times, grid.outputs[name].reshape(len(places), -1), literal(name, 40)
    if any(measure.text == name and measure.has_incidence for measure in grid.measures):
        shown = whole_intervals(spec.time, times)
        label_up += f"\n{counted_per(spec.time, times)}"
        times, curves = times[shown], curves[:, shown]
    drawn, named = (
        np.unique(np.linspace(0, len(places) - 1, most).round().astype(int)) for most in (_MOST_CURVES, _MOST_NAMED)
    )
    for k in np.union1d(drawn, named):
        colour = matplotlib.colormaps["viridis"](0.9 * k / max(len(places) - 1, 1))
        values = (value_text(spec, axis.targets[0], value, 4) for axis, value in zip(grid.axes, places[k]))
        label = ", ".join(values) if k in named else None
        axes.plot(times, curves[k], color=colour, label=label, linewidth=1.8 if len(places) <= _MOST_NAMED else 1)
    axes.set(xlabel=time_label(spec), ylabel=label_up)
    date_axis(axes, spec.time)
    axes.margins(x=0)
    legend(axes, literal(", ".join(axis.name for axis in grid.axes)))
