"""An axis of time that is marked with dates. What is drawn against it stays in the model's own time."""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from ..model import Timeline

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
"""Written out, so that a plot is the same in any locale."""
_HOUR_STEPS, _DAY_STEPS, _MONTH_STEPS = (1, 2, 3, 6, 12), (1, 2, 3, 7, 14, 21), (1, 2, 3, 4, 6)
_YEAR_STEPS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000)
_INCHES_FOR_A_MARK = 0.9


def date_marks(timeline: Timeline, low: float, high: float, most: int) -> dict[float, str]:
    """At most so many round dates between two times: the label at each time.

    There are none without a calendar, outside the years 1 to 9999, or if the span holds fewer than two whole hours.
    """
    first, last = timeline.date_of(low), timeline.date_of(high)
    if first is None or last is None:
        return {}
    for marks in _spacings(first, last, most):
        inside = {moment: label for moment, label in marks.items() if first <= moment <= last}
        if len(inside) <= most:
            return {_time_of(timeline, moment): label for moment, label in inside.items()} if len(inside) > 1 else {}
    return {}


def _time_of(timeline: Timeline, moment: datetime.datetime) -> float:
    return float(timeline.time_of(moment.toordinal() + Fraction(moment.hour, 24)))


def _spacings(first: datetime.datetime, last: datetime.datetime, most: int) -> Iterator[dict[datetime.datetime, str]]:
    """Labelled moments that cover the span, at ever wider spacings. Those that are far too close are passed over."""
    days = range(first.toordinal(), last.toordinal() + 1)
    midnight = datetime.datetime.fromordinal
    if len(days) <= 3:
        for step in _HOUR_STEPS:
            hours = [midnight(day).replace(hour=hour) for day in days for hour in range(0, 24, step)]
            yield {each: f"{each.day} {_MONTHS[each.month - 1]} {each.hour:02}:00" for each in hours}
    whole_days = days if first == midnight(days[0]) else days[1:]
    for step in _DAY_STEPS:
        if len(whole_days) <= step * most:
            yield {midnight(day): midnight(day).date().isoformat() for day in whole_days[::step]}
    years = range(first.year, last.year + 1)
    if len(years) <= most:
        for step in _MONTH_STEPS:
            months = [datetime.datetime(year, month, 1) for year in years for month in range(1, 13, step)]
            yield {each: f"{_MONTHS[each.month - 1]} {each.year}" for each in months}
    for step in _YEAR_STEPS:
        yield {datetime.datetime(year, 1, 1): str(year) for year in years if year % step == 0}


def date_axis(axes: Any, timeline: Timeline) -> None:
    """Mark the x axis of Matplotlib's `axes` with dates, and label it. Without a calendar, nothing changes."""
    if timeline.first_day is not None:
        mark_dates(axes.xaxis, timeline)
        axes.set_xlabel("date")


def mark_dates(axis: Any, timeline: Timeline) -> None:
    """Mark one Matplotlib axis with dates, which follow its limits. Where no dates fit, it shows times as "t = 5"."""
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    def marks() -> dict[float, str]:
        box = axis.axes.bbox
        inches = (box.width if axis.axis_name == "x" else 1.5 * box.height) / axis.figure.dpi
        low, high = sorted(axis.get_view_interval())
        return date_marks(timeline, low, high, max(4, math.floor(inches / _INCHES_FOR_A_MARK)))

    class AtDates(MaxNLocator):
        def __call__(self) -> Any:
            return list(marks()) or super().__call__()

    axis.set_major_locator(AtDates(5))
    axis.set_major_formatter(FuncFormatter(lambda time, _: marks().get(time, f"t = {time:g}")))
