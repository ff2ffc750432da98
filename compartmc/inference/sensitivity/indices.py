"""The results of a sensitivity analysis."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from ...compiler.numeric.functions import Array


@dataclass(frozen=True)
class Estimate:
    """One value for each parameter, with the ends of its 95% interval where it comes from sampling."""

    values: Array
    interval: Array | None = None
    """Two rows: the lower ends and the upper ends."""


@dataclass(frozen=True)
class Indices:
    """The indices of each output, with the ranges, samples and seed that they come from."""

    method: str
    ranges: Mapping[str, tuple[float, float]]
    samples: int
    seed: int | None
    found: Mapping[str, Mapping[str, Estimate]]
    """By output, and then by kind: "elasticity", "prcc", or "first" and "total"."""
    notes: list[str]
