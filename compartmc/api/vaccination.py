"""Vaccination arithmetic."""

from __future__ import annotations

from ..analysis import immunity as arithmetic
from ..report.immunity_text import immunity_text
from .notebook import Shown


class Immunity(arithmetic.Immunity, Shown):
    """The figures of `compartmc immunity`, as attributes."""

    def __repr__(self) -> str:
        return immunity_text(self)


def immunity(
    *,
    r0: float | None = None,
    life_expectancy: float | None = None,
    age_at_infection: float | None = None,
    coverage: float | None = None,
    efficacy: float = 1.0,
    cohort: float | None = None,
) -> Immunity:
    """Vaccination arithmetic. Coverage and efficacy are fractions of 1."""
    return Immunity(**vars(arithmetic.immunity(r0, life_expectancy, age_at_infection, coverage, efficacy, cohort)))
