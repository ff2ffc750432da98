"""How the times of a run are shown: in CSV and JSON, with dates if there is a calendar, and as intervals of counts."""

from __future__ import annotations

from collections.abc import Collection
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..compiler.numeric.functions import Array
from ..document.text_layout import figure
from ..model import Spec, Timeline
from ..simulation.calendar import day_of, iso_dates
from ..simulation.incidence import with_opening


def time_header(timeline: Timeline, others: Collection[str]) -> list[str]:
    """The headings of `time_cells`. If one of the `others` is called "date", it keeps that name."""
    if timeline.first_day is None:
        return ["t"]
    return ["t", "calendar date" if "date" in others else "date"]


def time_cells(timeline: Timeline, times: Array) -> list[list[str | float]]:
    """For each row of a CSV file, its time and, if there is a calendar, its date."""
    dates = iso_dates(timeline, times)
    if dates is None:
        return [[time] for time in times.tolist()]
    return [[time, date] for time, date in zip(times.tolist(), dates)]


def dates_json(timeline: Timeline, times: Array | None) -> dict[str, Any]:
    """The field `dates`, to go beside `times`. There is none without a calendar."""
    dates = None if times is None else iso_dates(timeline, times)
    return {} if dates is None else {"dates": [date or None for date in dates]}


def date_span(timeline: Timeline, end: float | None = None) -> str:
    """As in "2020-03-01 to 2020-12-31"; empty without a calendar."""
    first, last = day_of(timeline, timeline.start), day_of(timeline, timeline.end if end is None else end)
    return f"{first} to {last or 'beyond the year 9999'}" if first else ""


def value_text(spec: Spec, name: str, value: Fraction | float, digits: int = 6) -> str:
    """A value of a parameter or a compartment: as a date if the parameter was written as one."""
    is_dated = name in spec.parameters and spec.parameters[name].is_date
    return (day_of(spec.time, value) if is_dated else None) or figure(value, digits)


def whole_intervals(timeline: Timeline, times: Array) -> NDArray[np.bool_]:
    """The rows whose counts are fit to plot: all but a first or last one whose interval is cut short."""
    lengths = np.diff(with_opening(times, float(timeline.start)))
    whole = np.ones(len(times), dtype=bool)
    if len(times) > 1:
        whole[0] = lengths[0] > (1 - 1e-6) * lengths[1]
    if len(times) > 3 and np.allclose(lengths[2:-1], lengths[2]):
        whole[[1, -1]] = lengths[[1, -1]] > (1 - 1e-6) * lengths[2]
    return whole


def counted_per(timeline: Timeline, times: Array) -> str:
    """What a row's incidence covers, as in "per day" or "per 0.5 days"."""
    lengths = np.diff(with_opening(times, float(timeline.start)))[whole_intervals(timeline, times)]
    if not len(lengths) or not np.allclose(lengths, lengths[0], atol=0):
        return "since the row before"
    length, unit = float(lengths[0]), timeline.unit
    if unit and timeline.first_day is not None and np.isclose(length, float(timeline.time_of(timeline.first_day + 1))):
        return "per day"
    if np.isclose(length, 1):
        return f"per {unit or 'unit of time'}"
    return f"per {figure(length, 4)} {unit}s" if unit else f"per {figure(length, 4)} units of time"


def incidence_note(timeline: Timeline, times: Array) -> str:
    """Says what the incidences in a summary count."""
    note = f"Incidence is counted {counted_per(timeline, times)}, in the interval that ends at each time."
    if len(times) > 1 and not whole_intervals(timeline, times)[-1]:
        note += " The last interval is shorter."
    return note
