"""A table as the observations of a model: on the model's clock, and checked against each likelihood."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...algebra.evaluation import decimal
from ...compiler.numeric.functions import Array
from ...diagnostics import Diagnostic, SpecError
from ...formats.dates import day_number
from ...formats.series import Series, Spelling, read_series
from ...formats.tables import Table
from ...model import Spec
from ...model.records import DAYS


@dataclass(frozen=True)
class Data:
    """`values` has a row for each time and a column for each observation, with NaN for what is missing."""

    start: float
    times: Array
    values: Array
    origin: str
    """What the start is, for the reader."""
    warnings: tuple[Diagnostic, ...]
    since: Array
    """Shaped like `values`: the time from which each incidence is counted. It is never before `start`."""
    description: tuple[str, ...]
    """The lines that say what was read."""


class _Clock(NamedTuple):
    """The start of the run and the times of the rows, in the model's time; and the start in the table's own terms."""

    start: float
    times: Array
    origin: str


def observed(spec: Spec, table: Table, spelling: Spelling, start: object) -> Data:
    """The table's columns that the spec observes. `start` is the time or date of the initial values, or None."""
    if not spec.observations:
        remedy = "add a section such as 'observations:' with 'cases ~ poisson(incidence(infection))'"
        raise SpecError.of("E004", f"'{spec.source.name}' has no observations", remedy=remedy)
    counts = [each.column for each in spec.observations if each.family != "normal"]
    series = read_series(table, [each.column for each in spec.observations], spelling, counts)
    _check_counts(series, counts)
    clock = _by_date(spec, series, start) if series.date_order else _by_number(spec, series, start)
    if clock.times[0] < clock.start:
        raise table.fault(f"this row is before the start, {clock.origin}", series.rows[0], "give an earlier --start")
    columns = [series.columns[each.column] for each in spec.observations]
    values = np.array([[np.nan if x is None else float(x) for x in column] for column in columns]).T.copy()
    warnings = list(series.warnings)
    for k, each in enumerate(spec.observations):
        if each.incidences and clock.times[0] == clock.start and not np.isnan(values[0, k]):
            message = f"{table.name}, row {series.rows[0].number}: '{each.column}' is an incidence at the very start"
            warnings.append(
                Diagnostic("W701", message, remedy="it was left out; an earlier --start gives it an interval")
            )
            values[0, k] = np.nan
        if np.isnan(values[:, k]).all():
            raise table.fault(f"the column '{each.column}' has no values")
    first = 2 * clock.times[0] - clock.times[1] if len(clock.times) > 1 else clock.start
    since = np.tile(np.array([max(first, clock.start), *clock.times[:-1]])[:, None], len(columns))
    description = (f"Read {table.name}: {len(series.rows):,} rows.",)
    return Data(clock.start, clock.times, values, clock.origin, tuple(warnings), since, description)


def _check_counts(series: Series, counts: list[str]) -> None:
    for name in counts:
        for row, value in zip(series.rows, series.columns[name]):
            if value is not None and (value.numerator < 0 or value.denominator != 1):
                message = f"'{name}' is {float(value):g}, but a count is whole and not negative"
                raise series.table.fault(message, row, "correct it, or observe this column with normal(...)")


def _by_number(spec: Spec, series: Series, start: object) -> _Clock:
    try:
        first = float(spec.time.start if start is None else decimal(float(start)))  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise SpecError.of(
            "E001", f"the data's times are numbers, so the start must be one too, not '{start}'"
        ) from None
    return _Clock(first, np.array([float(time) for time in series.times]), f"{series.time_name or 't'} = {first:g}")


def _by_date(spec: Spec, series: Series, start: object) -> _Clock:
    """With no start, the first row is the start; for an incidence, one interval before it is."""
    days, unit = series.times, spec.time.unit
    if unit is None:
        raise series.table.fault(
            "its times are dates, but the model has no time unit", remedy="write 'time 0 to 100 days'"
        )
    if start is None:
        lead = days[1] - days[0] if len(days) > 1 and any(each.incidences for each in spec.observations) else 0
        day: Fraction | None = days[0] - lead
    else:
        day = day_number(str(start), series.date_order or "dmy")
    if day is None:
        raise SpecError.of(
            "E001", f"the data's times are dates, but the start '{start}' is not", remedy="write it as 2020-04-03"
        )
    times = np.array([float(spec.time.start + (each - day) / DAYS[unit]) for each in days])
    return _Clock(float(spec.time.start), times, str(np.datetime64("0001-01-01") + int(day) - 1))
