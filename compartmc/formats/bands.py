"""Age bands: reading their labels, and finding which narrow bands make up each wide one."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

_PREFIX = r"(?:age[ds]?|agegroup|[xy])?[ _]?"
_YEARS = r"(?: ?(?:years?|yrs?|y)(?: old)?)?"
_RANGE = re.compile(rf"{_PREFIX}\[?(\d{{1,3}}) ?(?:[-–—−_,]|to) ?(\d{{1,3}})([)\]]?){_YEARS}")
_DOTTED_RANGE = re.compile(r"x(\d{1,3})\.(\d{1,3})()")
"""As R turns 0-4 into a column's name."""
_FROM = re.compile(
    rf"{_PREFIX}(?:(\d{{1,3}}){_YEARS}[ _]?(?:\+|plus|(?:and|or|&) (?:over|older|above))|(?:>=|≥|ge) ?(\d{{1,3}})"
    rf"|\[(\d{{1,3}}), ?inf[)\]]|(?<=x)(\d{{1,3}})\.){_YEARS}"
)
_UNDER = re.compile(rf"{_PREFIX}(?:<|under|lt)[ _]?(\d{{1,3}}){_YEARS}")
_FIRST_AGE = re.compile(r"(?:age[ _]?)?(\d{1,3})")


class Band(NamedTuple):
    """The ages from `start` up to, but not including, `end`."""

    label: str
    start: int
    end: float


class Mismatch(ValueError):
    """Why labels are not bands, or why one set of bands cannot be made from another."""


class _Written(NamedTuple):
    """What one label says. `last` is None if it gives only the first age."""

    start: int
    last: float | None
    label: str


def _written(label: str) -> _Written | None:
    text = " ".join(label.casefold().lstrip("'").split())
    both = _RANGE.fullmatch(text) or _DOTTED_RANGE.fullmatch(text)
    if both:
        return _Written(int(both[1]), int(both[2]) - (1 if both[3] == ")" else 0), label)
    open_ended = _FROM.fullmatch(text)
    if open_ended:
        return _Written(int(next(filter(None, open_ended.groups()))), math.inf, label)
    under = _UNDER.fullmatch(text)
    if under:
        return _Written(0, int(under[1]) - 1, label)
    first = _FIRST_AGE.fullmatch(text)
    return _Written(int(first[1]), None, label) if first else None


def is_band(label: str) -> bool:
    """Whether a label is an age band by its look. A bare number may be one too, but only among others."""
    return not label.isdigit() and _written(label) is not None


def read_bands(labels: Sequence[str]) -> list[Band]:
    """The bands, in the labels' order. They must follow one another with no gap.

    Both 0-4, 5-9 and 0-5, 5-10 are bands of five years. A label with only a first age, such as age5, runs to the next
    band, and the last of them is open.
    """
    written = []
    for label in labels:
        each = _written(label)
        if each is None or (each.last is not None and each.last < each.start):
            raise Mismatch(f"'{label}' is not an age band such as 5-9 or 75+")
        written.append(each)
    written.sort(key=lambda each: each.start)
    bands = {}
    for each, following in itertools.pairwise(written):
        if each.start == following.start or each.last not in (None, following.start - 1, following.start):
            raise Mismatch(f"the band '{following.label}' does not start where '{each.label}' ends")
        bands[each.label] = Band(each.label, each.start, following.start)
    oldest = written[-1]
    shares_ends = len(written) > 1 and written[-2].last == oldest.start
    end = math.inf if oldest.last is None else oldest.last + (0 if shares_ends else 1)
    bands[oldest.label] = Band(oldest.label, oldest.start, end)
    return [bands[label] for label in labels]


def parts_of(wide: Sequence[Band], narrow: Sequence[Band]) -> list[list[int]]:
    """For each wide band, the places of the narrow bands whose union it is. An open band takes all from its start."""
    starts = {band.start for band in narrow}
    ends = {band.end for band in narrow} | {math.inf}
    for band in wide:
        for age, edges in ((band.start, starts), (band.end, ends)):
            if age not in edges:
                split = [each.label for each in narrow if each.start < age < each.end]
                problem = f"would split the band '{split[0]}'" if split else "has ages that are not in the file"
                raise Mismatch(f"'{band.label}' {problem}")
    return [[k for k, each in enumerate(narrow) if band.start <= each.start < band.end] for band in wide]
