"""Reading `--vary NAME=...`, which `sweep`, `sensitivity` and `bifurcation` take."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ...diagnostics import SpecError
from .flags import number_or_date

if TYPE_CHECKING:
    from ...model import Spec

_DEFAULT_COUNT = 50
_MOST_VALUES = 100_000_000
_MOST_ROUNDED = 10_000
"""Up to this many values are rounded to 14 digits, so that a table has 0.3 for 0.30000000000000004."""


def varied_name(text: str) -> str:
    return text.partition("=")[0].strip()


def named(texts: Sequence[str]) -> dict[str, str]:
    """The whole text of each `--vary`, by the name that it varies."""
    found = {varied_name(text): text for text in texts}
    if len(found) < len(texts):
        raise SpecError.of("E001", "a name is varied twice")
    return found


def interval(text: str) -> tuple[float | str, float | str]:
    """The ends in NAME=LOW:HIGH."""
    try:
        low, high = map(number_or_date, text.partition("=")[2].split(":"))
    except (argparse.ArgumentTypeError, ValueError):
        raise _bad_vary(text, "NAME=LOW:HIGH, such as beta=0.1:1") from None
    return low, high


def grid_values(text: str, spec: Spec) -> Any:
    """The values in NAME=A,B,C, in NAME=LOW:HIGH:COUNT or in NAME=LOW:HIGH:COUNT:log. Any may be dates."""
    import numpy as np

    from ...api.dates import as_times

    written = text.partition("=")[2]
    logarithmic = written.endswith(":log")
    try:
        if ":" not in written:
            return [number_or_date(part) for part in written.split(",")]
        low, high, *rest = written.removesuffix(":log").split(":")
        (count,) = map(int, rest) if rest else [_DEFAULT_COUNT]
        ends = [float(end) for end in as_times(spec, [number_or_date(low), number_or_date(high)])]
        if not 1 <= count <= _MOST_VALUES or (logarithmic and min(ends) <= 0):
            raise ValueError(text)
    except SpecError:
        raise
    except (argparse.ArgumentTypeError, ValueError):
        raise _bad_vary(text, "NAME=LOW:HIGH:COUNT, NAME=LOW:HIGH:COUNT:log or NAME=A,B,C") from None
    values = (np.geomspace if logarithmic else np.linspace)(ends[0], ends[1], count)
    return [float(f"{value:.14g}") for value in values] if count <= _MOST_ROUNDED else values


def _bad_vary(text: str, form: str) -> SpecError:
    return SpecError.of("E001", f"cannot read '--vary {text}'", remedy=f"write it as {form}")
