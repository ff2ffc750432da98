"""What a column's counts cover, and the treatment of running totals, gaps and corrections."""

from __future__ import annotations

import datetime
import itertools
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ...formats.periods import Period
from ...formats.series import Series

Values = list[Fraction | None]

_TOLERANCE = 0.12
"""Gaps that differ by less than this share are the same: months are 28 to 31 days long."""
_USUAL_SHARE = 0.7
"""Rows are evenly spaced, with some absent, only if this share of the gaps are one step."""
_NEW_SPACING = 3
"""This many long gaps in a row are a change of spacing, and not absent rows."""
_MOST_STEPS = 1e15
"""Keeps the ratio of two gaps finite."""
_LEAST_TO_JUDGE = 6
"""Fewer values than this do not show whether a column is a running total."""
_MONTHS_TO_JUDGE = 12
"""This many rows show whether dates are the first or the last days of months."""
_SLIP = 0.05
"""A running total may fall in this share of its steps, by this share of its value."""


@dataclass(frozen=True)
class Spacing:
    """`step` is the usual gap between rows. If they are `even`, every gap is one step, but for `absent` rows."""

    step: Fraction
    even: bool
    absent: int = 0


def spacing(series: Series, rows: range) -> Spacing:
    times, gaps = series.times, series.gaps[rows.start : rows.stop - 1]
    if series.period:
        length = series.ends[rows.start] - times[rows.start]
        skipped = [round(gap / length) - 1 for gap in gaps]
        if 2 * skipped.count(0) >= len(skipped) or len(skipped) < _NEW_SPACING:
            return Spacing(length, True, sum(skipped))
    if not gaps:
        return Spacing(Fraction(0), True)
    usual = statistics.median_low(gaps)
    place = rows.start + gaps.index(usual)
    step = times[place + 1] - times[place]
    ratios = [min(gap / usual, _MOST_STEPS) for gap in gaps]
    steps = [round(ratio) for ratio in ratios]
    whole = all(count and abs(ratio - count) <= _TOLERANCE for ratio, count in zip(ratios, steps))
    runs = [len(list(run)) for is_long, run in itertools.groupby(count > 1 for count in steps) if is_long]
    if whole and steps.count(1) >= _USUAL_SHARE * len(steps) and max(runs, default=0) < _NEW_SPACING:
        return Spacing(step, True, sum(steps) - len(steps))
    return Spacing(step, False)


def intervals(series: Series, rows: range, spaced: Spacing, gaps: str | None) -> list[Fraction]:
    """For each of these rows, the time from which its count runs.

    A week or a month covers itself. Another row covers the time since the one before, and the first covers one
    interval. Where even rows have some absent, each covers one step. `gaps` overrules this: if their cases are
    "missing", no row covers more than a step, and if "counted", each covers all the time since the row before.
    """
    ends, longest = series.ends, (1 + _TOLERANCE) * float(spaced.step)
    since = []
    for k in rows:
        if series.period and not (k and gaps == "counted"):
            since.append(series.times[k])
        elif k == 0:
            first_gap = spaced.step if spaced.even or gaps == "missing" or len(ends) == 1 else ends[1] - ends[0]
            since.append(_back(series, ends[0], first_gap))
        elif gaps == "counted" or (not spaced.even and gaps is None):
            since.append(ends[k - 1])
        else:
            is_long = series.gaps[k - 1] > longest
            since.append(_back(series, ends[k], spaced.step) if is_long else ends[k - 1])
    return since


def _back(series: Series, time: Fraction, step: Fraction) -> Fraction:
    """One step before. Between the first or the last days of months, a step is a month of the calendar."""
    if series.date_order and 28 <= step <= 31:
        for shift in (0, 1):
            if all(_starts_a_month(day + shift) for day in (time, *series.times[:_MONTHS_TO_JUDGE])):
                return Period("month").before(time + shift) - shift
    return time - step


def _starts_a_month(day: Fraction) -> bool:
    return day < datetime.date.max.toordinal() and day % 1 == 0 and datetime.date.fromordinal(int(day)).day == 1


def across_missing(values: Values, since: Sequence[Fraction]) -> list[Fraction]:
    """The intervals if each value also counts the cases of the empty cells between it and the value before."""
    joined = list(since)
    present = [k for k, value in enumerate(values) if value is not None]
    for before, k in itertools.pairwise(present):
        joined[k] = since[before + 1]
    return joined


def differenced(totals: Values, ends: Sequence[Fraction]) -> tuple[Values, list[Fraction]]:
    """New counts from running totals, and the time from which each runs: that of the last total before it.

    The first total gives no count, since nothing says when its cases arose.
    """
    counts: Values = [None] * len(totals)
    since = list(ends)
    present = [(k, total) for k, total in enumerate(totals) if total is not None]
    for (before, earlier), (k, total) in itertools.pairwise(present):
        counts[k], since[k] = total - earlier, ends[before]
    return counts, since


def corrected(values: Values, treatment: str) -> Values:
    """Without negative counts. Each becomes "missing" or "zero", or is taken from the "earlier" counts.

    The last keeps the sum, as far as there are earlier cases to take. The latest are taken first.
    """
    result = list(values)
    owed = Fraction(0)
    for k in reversed(range(len(values))):
        value = values[k]
        if value is None:
            continue
        if treatment == "earlier":
            result[k], owed = max(value - owed, Fraction(0)), max(owed - value, Fraction(0))
        elif value < 0:
            result[k] = Fraction(0) if treatment == "zero" else None
    return result


def falls(values: Values) -> list[float]:
    """The share by which the column falls, at each step where it does."""
    present = [float(value) for value in values if value is not None]
    return [1 - b / a for a, b in itertools.pairwise(present) if b < a and a > 0]


def looks_cumulative(values: Values) -> bool:
    """Whether the column rises, and all but never falls."""
    present = [value for value in values if value]
    if len(present) < _LEAST_TO_JUDGE or present[-1] <= present[0]:
        return False
    drops = falls(values)
    return len(drops) <= _SLIP * len(present) and max(drops, default=0) <= _SLIP


def looks_like_new_counts(values: Values) -> bool:
    """Whether the column falls too often and too far to be a running total."""
    steep = [drop for drop in falls(values) if drop > _SLIP]
    return len(steep) >= max(2, 4 * _SLIP * sum(value is not None for value in values))


def is_sparse(values: Values) -> bool:
    """Whether there are empty cells between each value and the next, as when weekly counts are in daily rows."""
    present = [k for k, value in enumerate(values) if value is not None]
    return len(present) > 2 and all(b - a > 1 for a, b in itertools.pairwise(present))
