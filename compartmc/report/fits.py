"""A fit as text, JSON, CSV and a plot."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ..compiler.numeric.functions import Array
from ..document.text_layout import figure, paragraphs, plain, table, wrapped
from ..drawing.matplotlib_style import COLOURS, literal, styled, time_label
from ..formats.output import csv_line
from ..inference.fitting.fitted import Fitted, Interval
from .json_values import SCHEMA, finite, nested

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_SERIES = 6
"""The number that are plotted."""


def _interval(ends: Interval | None) -> str:
    if ends is None:
        return "-"
    return " to ".join("no limit" if end is None else figure(end, 5) for end in ends)


def fit_text(result: Fitted) -> str:
    spec, data = result.likelihood.unknowns.spec, result.likelihood.data
    heading = (
        f"{plain(spec.title)}: {np.isfinite(data.values).sum():,} values; the initial state is at {plain(data.origin)}"
    )
    rows = [["", "estimate", "95% interval"]]
    rows += [[name, figure(value), _interval(result.intervals.get(name))] for name, value in result.estimates.items()]
    if result.r0 is not None:
        rows.append(["R0", figure(result.r0), _interval(result.r0_interval)])
    search = f"Log-likelihood {figure(-result.value)}, AIC {figure(result.aic)}"
    search += f"; reached from {result.agreeing} of {result.starts} starts"
    return paragraphs(
        [heading],
        table(rows),
        [search],
        [line for note in result.notes for line in wrapped(f"Note: {note}", hanging=6)],
    )


def fit_json(result: Fitted) -> dict[str, Any]:
    data, observations = result.likelihood.data, result.likelihood.unknowns.spec.observations
    return {
        "schema": SCHEMA,
        "estimates": {
            name: {
                "value": value,
                "interval": list(result.intervals[name]) if result.intervals else None,
                "identifiable": not any(name in group for group in result.confounded),
                "on_bound": name in result.on_bound,
            }
            for name, value in result.estimates.items()
        },
        "r0": {"value": finite(result.r0), "interval": list(result.r0_interval) if result.r0_interval else None},
        "log_likelihood": -result.value,
        "aic": result.aic,
        "converged": bool(result.converged),
        "confounded": result.confounded,
        "start": data.origin,
        "times": data.times.tolist(),
        "series": {
            each.column: {
                "observed": nested(data.values[:, k]),
                "fitted": nested(result.predicted[:, k, 0]),
                "residual": nested(result.residuals[:, k]),
            }
            for k, each in enumerate(observations)
        },
        "notes": result.notes,
        "diagnostics": [warning.to_dict() for warning in data.warnings],
    }


def fit_csv(result: Fitted) -> Iterator[str]:
    data = result.likelihood.data
    yield csv_line(["series", "t", "observed", "fitted", "residual"])
    for k, each in enumerate(result.likelihood.unknowns.spec.observations):
        rows = np.column_stack([data.times, data.values[:, k], result.predicted[:, k, 0], result.residuals[:, k]])
        yield from (csv_line([each.column, *row]) for row in rows.tolist())


def _band(family: str, mean: Array, noise: Array) -> Any:
    """The ends of the central 95% of observations. `noise` is a normal's deviation or a negative binomial's size."""
    from scipy import stats

    if family == "normal":
        return stats.norm.interval(0.95, mean, noise)
    mean = np.maximum(mean, 1e-12)
    if family == "poisson":
        return stats.poisson.interval(0.95, mean)
    return stats.nbinom.interval(0.95, noise, noise / (noise + mean))


def fit_figure(result: Fitted) -> Figure:
    """For each series, the fit over the data, with the residuals beneath."""
    spec, data = result.likelihood.unknowns.spec, result.likelihood.data
    shown = spec.observations[:_MOST_SERIES]
    with styled(8, 1 + 4 * len(shown)) as plot:
        rows = plot.subplots(2 * len(shown), sharex=True, height_ratios=[3, 1] * len(shown))
        for k, (each, top, bottom) in enumerate(zip(shown, rows[::2], rows[1::2])):
            mean, noise = result.predicted[:, k].T
            top.fill_between(
                data.times,
                *_band(each.family, mean, noise),
                color=COLOURS[0],
                alpha=0.18,
                lw=0,
                label="95% of data, if the fit is right",
            )
            top.plot(data.times, mean, color=COLOURS[0], label="fit")
            top.plot(data.times, data.values[:, k], "o", color=COLOURS[1], markersize=4, label="data")
            top.set_ylabel(literal(each.column, 30))
            bottom.axhline(0, color="#444444", linewidth=0.8)
            bottom.plot(data.times, result.residuals[:, k], "o", color=COLOURS[1], markersize=3)
            bottom.set_ylabel("residual / sd")
        rows[0].legend()
        rows[-1].set_xlabel(time_label(spec))
        plot.suptitle(literal(spec.title))
    return plot
