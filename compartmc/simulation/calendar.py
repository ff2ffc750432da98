"""The times of a run as dates, for a model that has a calendar."""

from __future__ import annotations

import datetime
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ..compiler.numeric.functions import Array
from ..model import Measure, Timeline
from ..model.records import DAYS

Dates = NDArray[np.datetime64]

_SECONDS_IN_A_DAY = 86_400
_HALF_A_MINUTE = Fraction(30, _SECONDS_IN_A_DAY)
"""In days."""
_LAST_DAY = datetime.date.max.toordinal()


def dates_of(timeline: Timeline, times: Array) -> Dates | None:
    """In days if every time is a midnight, and otherwise in seconds. None without a calendar.

    A time that is not a number, or is outside the years 1 to 9999, gives NaT.
    """
    if timeline.first_day is None or timeline.unit is None:
        return None
    days = timeline.first_day - 1 + np.asarray(times, dtype=float) * float(DAYS[timeline.unit])
    known = (days >= 0) & (days < _LAST_DAY)
    seconds = np.round(np.where(known, days, 0) * _SECONDS_IN_A_DAY).astype(np.int64)
    moments = np.where(known, np.datetime64("0001-01-01T00:00:00") + seconds, np.datetime64("NaT", "s"))
    return moments if (seconds % _SECONDS_IN_A_DAY).any() else moments.astype("datetime64[D]")


def iso_dates(timeline: Timeline, times: Array) -> list[str] | None:
    """`dates_of` as text, such as 2020-03-23 or 2020-03-23T12:00:00. NaT is empty."""
    dates = dates_of(timeline, times)
    return None if dates is None else [text.replace("NaT", "") for text in np.datetime_as_string(dates).tolist()]


def day_of(timeline: Timeline, time: Fraction | float) -> str | None:
    """The day in which a time falls, with the hour and minute too for a model in hours. None if it has no date.

    It is rounded to the minute first, since a peak at an event on a midnight may be found a moment early.
    """
    if timeline.unit is None:
        return None
    moment = timeline.date_of(time + _HALF_A_MINUTE / DAYS[timeline.unit])
    if moment is None:
        return None
    return moment.isoformat(timespec="minutes") if timeline.unit == "hour" else moment.date().isoformat()


def is_date(timeline: Timeline, measure: Measure) -> bool:
    """Whether the measure is a time on the calendar: a peak_time(...) with nothing done to it."""
    quantity = measure.quantities.get(measure.value.name) if measure.value.op == "symbol" else None
    return timeline.first_day is not None and quantity is not None and quantity.kind == "peak_time"


def dated(timeline: Timeline, time: Fraction | float) -> str:
    """For a message: "t = 22", or with a calendar "t = 22 (2020-03-23)"."""
    day = day_of(timeline, time)
    return f"t = {float(time):.6g} ({day})" if day else f"t = {float(time):.6g}"
