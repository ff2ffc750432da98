"""Dates among the arguments of a `Model`'s methods: ISO text, and the dates of `datetime`, NumPy and pandas."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..diagnostics import SpecError
from ..language import has_form_of_date, read_date
from ..model import Spec
from ..model.records import DAYS

Time = float | str | datetime.date | np.datetime64
"""A time in the model's unit, or a date on its calendar."""
Times = ArrayLike | Sequence[Time]


def as_times(spec: Spec, given: Any) -> Any:
    """One value or a collection, with each date as an exact time. With no date in it, it is the very same object."""
    if _is_date(given):
        return _time(spec, given)
    if not isinstance(given, list | tuple) and not hasattr(given, "__array__"):
        return given
    entries = given if isinstance(given, list | tuple) else np.asarray(given)
    if isinstance(entries, np.ndarray) and entries.dtype.kind not in "MOU":  # dates, objects and text
        return given
    if isinstance(entries, np.ndarray) and not entries.ndim:
        return _time(spec, entries[()]) if _is_date(entries[()]) else given
    entries = list(entries)
    times = [each if isinstance(each, float | int) else as_times(spec, each) for each in entries]
    return given if all(time is entry for time, entry in zip(times, entries)) else times


def as_time(spec: Spec, given: Time | None) -> float | None:
    """A single time, such as the end of a run."""
    time = as_times(spec, given)
    try:
        return None if time is None else float(time)
    except (TypeError, ValueError):
        raise SpecError.of("E001", f"expected a number or a date such as 2020-03-23, not {given!r}") from None


def _is_date(value: object) -> bool:
    return isinstance(value, datetime.date | np.datetime64) or (isinstance(value, str) and has_form_of_date(value))


def _time(spec: Spec, date: Any) -> Fraction:
    """A time of day counts, as the clock shows it: its zone is ignored."""
    if isinstance(date, str):
        return read_date(spec, date)
    moment = date.astype("datetime64[us]").item() if isinstance(date, np.datetime64) else date
    if not isinstance(moment, datetime.date) or moment != moment:  # pandas' missing date is unequal to itself
        raise SpecError.of("E001", f"{date} is not a date from the year 1 to 9999")
    midnight = read_date(spec, datetime.date(moment.year, moment.month, moment.day).isoformat())
    if not isinstance(moment, datetime.datetime) or spec.time.unit is None:
        return midnight
    hours = moment.hour + Fraction(moment.minute, 60) + Fraction(moment.second, 3600)
    return midnight + hours * DAYS["hour"] / DAYS[spec.time.unit]
