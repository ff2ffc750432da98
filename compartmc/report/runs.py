"""A deterministic run as a summary, JSON and a plot; and a phase portrait."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..analysis.exploration.phase_portrait import Portrait
from ..compiler.numeric.functions import Array
from ..document.text_layout import figure, paragraphs, plain, table
from ..drawing.date_axis import date_axis
from ..drawing.matplotlib_style import COLOURS, legend, line_style, literal, styled, time_label
from ..model import Spec, family
from ..simulation.calendar import dated, day_of
from ..simulation.run import Run
from .grouping import summed, table_rows
from .json_values import SCHEMA, finite
from .times import counted_per, date_span, dates_json, incidence_note, whole_intervals

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_CURVES = 84
_MOST_PANELS = 3
_PANEL_RANGE = 12
"""Curves share a panel if their heights are within this factor."""


@dataclass(frozen=True)
class Output:
    """A further column of a run or an ensemble, to be plotted. It `counts` if it holds an incidence."""

    name: str
    values: Array
    counts: bool
    bands: Sequence[tuple[Array, Array]] = ()


def run_text(run: Run) -> str:
    spec, peaks = run.system.spec, run.peaks
    start, end = float(spec.time.start), run.times[-1]
    heading = f"{plain(spec.title)}: t = {figure(start)} to {figure(end)}"
    if spec.time.unit:
        heading += f" {spec.time.unit}s"
    if date_span(spec.time):
        heading += f" ({date_span(spec.time, end)})"
    first, last = (dict(zip(run.names, state)) for state in (run.integrator.inputs()[0], run.values[-1]))
    rows = [["", "initial", "peak", "peak time", *(["peak date"] if date_span(spec.time) else []), "final"]]
    for name, each in table_rows(run.names, False).items():
        peak = _peak_cells(spec, peaks[name if name in peaks else family(each[0])])
        rows.append([name, figure(sum(first[x] for x in each)), *peak, figure(sum(last[x] for x in each))])
    for name, column in run.outputs.items():
        peak = _peak_cells(spec, _highest_row(run.times, column) if name in run.counts else None)
        rows.append([plain(name), figure(column[0]), *peak, figure(column[-1])])
    notes = [incidence_note(spec.time, run.times)] if run.counts else []
    return paragraphs([heading], table(rows), notes, _event_lines(run))


def _highest_row(times: Array, column: Array) -> tuple[float, float] | None:
    """The greatest value in a column and its time, if it has any value."""
    if np.isnan(column).all():
        return None
    row = int(np.nanargmax(column))
    return float(column[row]), float(times[row])


def _peak_cells(spec: Spec, peak: tuple[float, float] | None) -> list[str]:
    """The height, the time and, if there is a calendar, the date."""
    cells = ["", "", ""] if peak is None else [*map(figure, peak), day_of(spec.time, peak[1]) or "-"]
    return cells if date_span(spec.time) else cells[:2]


def _event_lines(run: Run) -> list[str]:
    """With a calendar, the dates on which each line of `events:` fired."""
    timeline = run.system.spec.time
    if timeline.first_day is None:
        return []
    by_line: dict[int, dict[float, None]] = {}
    for firing in run.firings:
        by_line.setdefault(firing.event.span.line, {})[firing.time] = None
    lines = []
    for line, times in by_line.items():
        first, last = dated(timeline, min(times)), dated(timeline, max(times))
        when = f"at {first}" if len(times) == 1 else f"{len(times):,} times, from {first} to {last}"
        lines.append(f"The event on line {line} fired {when}.")
    return lines


def run_json(run: Run) -> dict[str, Any]:
    return {
        "schema": SCHEMA,
        "compartments": list(run.names),
        "times": run.times.tolist(),
        "values": dict(zip(run.names, run.values.T.tolist())),
        "outputs": {name: [finite(value) for value in column] for name, column in run.outputs.items()},
        "peak": {name: value for name, (value, _) in run.peaks.items()},
        "peak_time": {name: time for name, (_, time) in run.peaks.items()},
        "final": dict(zip(run.names, run.values[-1].tolist())),
        **_calendar_json(run),
    }


def _calendar_json(run: Run) -> dict[str, Any]:
    """The fields that a model with a calendar adds."""
    timeline = run.system.spec.time
    if timeline.first_day is None:
        return {}
    firings = dict.fromkeys((firing.event.span.line, firing.time) for firing in run.firings)
    return {
        **dates_json(timeline, run.times),
        "peak_date": {name: day_of(timeline, time) for name, (_, time) in run.peaks.items()},
        "events": [{"line": line, "time": time, "date": day_of(timeline, time)} for line, time in firings],
    }


def panels(heights: Array) -> list[list[int]]:
    """The curves of each panel, so that a small one is not flattened by a large one. There are at most three."""
    groups: list[list[int]] = []
    for k in np.argsort(-heights, kind="stable").tolist():
        is_dwarfed = bool(groups) and 0 < heights[k] * _PANEL_RANGE < heights[groups[-1][0]]
        if not groups or (is_dwarfed and len(groups) < _MOST_PANELS):
            groups.append([k])
        else:
            groups[-1].append(k)
    return [sorted(group) for group in groups]


def label_of(spec: Spec, name: str) -> str:
    """A compartment's name with its description, for a legend or an axis."""
    described = next((c.description for each, c in spec.compartments.items() if family(each) == name), "")
    return literal(f"{name}: {described}" if described else name, 32)


def curves_figure(
    spec: Spec,
    times: Array,
    values: Array,
    *,
    sum_over: Collection[str] | None = None,
    outputs: Sequence[Output] = (),
    bands: Sequence[tuple[Array, Array]] = (),
    totals: Sequence[str] = (),
    caption: str = "",
) -> Figure:
    """Compartments against time, with a panel beneath for each of `outputs`.

    `values` has a column for each compartment and then each of `totals`. So has each edge of a band. The widest band
    comes first.
    """
    curves = dict(itertools.islice(summed(spec, list(spec.compartments), sum_over).items(), _MOST_CURVES))
    curves |= {name: [len(spec.compartments) + k] for k, name in enumerate(totals) if name in curves}
    names, columns = list(curves), list(curves.values())
    _, upper_edge = bands[0] if bands else (values, values)
    highest = np.array([upper_edge[:, each].sum(axis=1).max() for each in columns])
    groups = panels(highest)
    with styled(8.5, 1.8 + 2.2 * len(groups) + 1.5 * len(outputs)) as plot:
        rows = plot.subplots(len(groups) + len(outputs), sharex=True, squeeze=False)[:, 0]
        for axes, group in zip(rows, groups):
            for k in group:
                style = line_style(k)
                axes.plot(times, values[:, columns[k]].sum(axis=1), label=label_of(spec, names[k]), **style)
                if len(columns[k]) == 1:  # the quantiles of a sum are not the sums of quantiles
                    (column,) = columns[k]
                    for low, high in bands:
                        axes.fill_between(
                            times, low[:, column], high[:, column], color=style["color"], alpha=0.15, lw=0
                        )
            axes.set_ylabel("size")
            legend(axes)
        for axes, output in zip(rows[len(groups) :], outputs):
            _draw_output(axes, spec, times, output)
        for axes in rows:
            axes.margins(x=0)
        rows[-1].set_xlabel(time_label(spec))
        date_axis(rows[-1], spec.time)
        title = literal(spec.title)
        plot.suptitle(f"{title}\n{caption}" if caption else title)
    return plot


def _draw_output(axes: Any, spec: Spec, times: Array, output: Output) -> None:
    shown = whole_intervals(spec.time, times) if output.counts else slice(None)
    axes.plot(times[shown], output.values[shown], color="#444444")
    for low, high in output.bands:
        axes.fill_between(times[shown], low[shown], high[shown], color="#444444", alpha=0.15, lw=0)
    if output.counts:
        axes.set_ylabel(f"{literal(output.name, 24)}\n{counted_per(spec.time, times)}")
    else:
        axes.set_ylabel(literal(output.name, 18))


def portrait_figure(spec: Spec, portrait: Portrait) -> Figure:
    with styled(7.5, 5.5) as plot:
        axes = plot.add_subplot()
        scale = np.ptp(np.concatenate(portrait.paths), axis=0) + 1e-300
        for k, path in enumerate(portrait.paths):
            if k == 0:
                colour = COLOURS[1]
                axes.plot(*path.T, color=colour, linewidth=2, label="the spec's start", zorder=3)
            else:
                colour = COLOURS[0]
                axes.plot(*path.T, color=colour, linewidth=1.2, label="other starts" if k == 1 else None, zorder=2)
            axes.plot(*path[0], ".", color=colour)
            _show_direction(axes, path, scale, colour)
        for local in dict.fromkeys(local for _, local in portrait.equilibria):
            places = np.array([place for place, own in portrait.equilibria if own == local]).T
            fill = "black" if local == "stable" else "white"
            axes.plot(*places, "o", color="black", markerfacecolor=fill, label=f"{local} equilibrium", zorder=4)
        axes.set(xlabel=label_of(spec, portrait.names[0]), ylabel=label_of(spec, portrait.names[1]))
        legend(axes)
        plot.suptitle(literal(spec.title))
    return plot


def _show_direction(axes: Any, path: Array, scale: Array, colour: str) -> None:
    """An arrowhead about a third of the way along, unless the path hardly moves. `scale` is the plot's extent."""
    travelled = np.linalg.norm(np.diff(path / scale, axis=0), axis=1).cumsum()
    if len(travelled) and travelled[-1] > 0.02:
        j = int(np.searchsorted(travelled, 0.35 * travelled[-1]))
        axes.annotate("", path[j + 1], path[j], arrowprops={"arrowstyle": "-|>", "color": colour, "mutation_scale": 16})
