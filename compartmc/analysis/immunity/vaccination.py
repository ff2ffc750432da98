"""The arithmetic of vaccination, for a population that mixes evenly and a vaccine that takes fully or not at all.

Coverage c with efficacy e makes a share p = c e immune. The reproduction number is then R0 (1 - p), which is 1 at
the herd immunity threshold p = 1 - 1/R0. While infection persists, the mean age at infection rises from A to A / (1
- p).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from ...algebra.evaluation import decimal
from ...diagnostics import SpecError


@dataclass(frozen=True)
class Immunity:
    """Shares are fractions of 1. A figure that the inputs do not settle is None."""

    r0: float | None
    herd_immunity: float | None
    efficacy: float
    coverage_needed: float | None
    """None also where no coverage suffices."""
    achievable: bool | None
    efficacy_needed: float | None
    """At the given coverage, or at full coverage; None where no efficacy suffices."""
    life_expectancy: float | None
    age_at_infection: float | None
    coverage: float | None
    immune_share: float | None
    r_vaccinated: float | None
    age_at_infection_vaccinated: float | None
    cohort: dict[str, float] | None
    note: str | None = None
    """What the threshold means, where it is a model's own and not 1 - 1/R0."""

    def to_dict(self) -> dict[str, Any]:
        return {"schema": 1, **asdict(self)}


@dataclass(frozen=True)
class OwnThreshold:
    """For a model whose reproduction number is not R0*(1 - p) when a share p is immune."""

    share: Fraction
    number: Callable[[float], float]
    """The reproduction number, given p."""
    note: str


def immunity(
    r0: float | None,
    life_expectancy: float | None,
    age_at_infection: float | None,
    coverage: float | None,
    efficacy: float,
    cohort: float | None,
    own: OwnThreshold | None = None,
) -> Immunity:
    """Any two of R0, life expectancy L and mean age at infection A give the third, by R0 = L/A."""
    _check_ranges(r0, life_expectancy, age_at_infection, coverage, efficacy, cohort)
    if own and (life_expectancy or age_at_infection):
        message = "R0 = L/A needs new infections in proportion to the susceptible, and this model's are not shown to be"
        raise SpecError.of("E001", message, remedy="leave out --life-expectancy and --age-at-infection")
    r0, life_expectancy, age_at_infection = _Endemic(r0, life_expectancy, age_at_infection).completed()
    if coverage is None and (r0 is None or cohort is not None):
        remedy = "give a spec, --r0, or --life-expectancy with --age-at-infection; --cohort needs --coverage"
        raise SpecError.of("E001", "these figures are not enough to work anything out", remedy=remedy)

    # In exact decimals, so that 90% of 95% of 400,000 is 342,000 and a tie with the threshold is a tie.
    takes, vaccinated = decimal(efficacy), decimal(1 if coverage is None else coverage)
    immune = None if coverage is None else vaccinated * takes
    threshold, r_vaccinated = None, None
    if own:
        threshold = own.share
        r_vaccinated = None if immune is None else own.number(float(immune))
    elif r0 is not None:
        threshold = 1 - 1 / max(decimal(r0), decimal(1))
        r_vaccinated = None if immune is None else float(decimal(r0) * (1 - immune))
    later_age = None
    if age_at_infection is not None and immune is not None:
        persists = immune < 1 and (r_vaccinated is None or r_vaccinated > 1)
        later_age = age_at_infection / float(1 - immune) if persists else None
    return Immunity(
        r0=r0,
        herd_immunity=None if threshold is None else float(threshold),
        efficacy=efficacy,
        coverage_needed=_needed(threshold, takes),
        achievable=None if threshold is None else threshold <= takes,
        efficacy_needed=_needed(threshold, vaccinated),
        life_expectancy=life_expectancy,
        age_at_infection=age_at_infection,
        coverage=coverage,
        immune_share=None if immune is None else float(immune),
        r_vaccinated=r_vaccinated,
        age_at_infection_vaccinated=later_age,
        cohort=None if cohort is None or immune is None else _cohort(cohort, vaccinated, immune),
        note=own.note if own else None,
    )


def _check_ranges(
    r0: float | None,
    life_expectancy: float | None,
    age_at_infection: float | None,
    coverage: float | None,
    efficacy: float,
    cohort: float | None,
) -> None:
    sizes = {"R0": r0, "life expectancy": life_expectancy, "age at infection": age_at_infection, "cohort": cohort}
    for name, value in sizes.items():
        if value is not None and not (1e-100 < value < 1e100 or (name == "R0" and value == 0)):
            raise SpecError.of("E001", f"the {name} must be a positive number, not {value:g}")
    for name, value in (("coverage", coverage), ("efficacy", efficacy)):
        if value is not None and not 0 <= value <= 1:
            raise SpecError.of("E001", f"the {name} must lie between 0 and 1, not {value:g}", remedy="write 0.9 or 90%")


class _Endemic(NamedTuple):
    """The three figures of an endemic infection that R0 = L/A ties together."""

    r0: float | None
    life_expectancy: float | None
    age_at_infection: float | None

    def completed(self) -> _Endemic:
        """With the third, if two are known. Raises SpecError if all three are given and disagree."""
        r0, life, age = self
        if life and age:
            if r0 is not None and not math.isclose(r0, life / age):
                message = f"R0 is {r0:g}, but the two ages give {life / age:g}"
                raise SpecError.of("E001", message, remedy="give only two of the three")
            return _Endemic(life / age, life, age)
        if r0 and r0 > 1 and (life or age):
            life = life or r0 * (age or 0)
            return _Endemic(r0, life, life / r0)
        return self


def _needed(threshold: Fraction | None, other: Fraction) -> float | None:
    """The coverage that reaches the threshold at a given efficacy, or the reverse. None if even 100% falls short."""
    if threshold is None or threshold > other:
        return None
    return float(threshold / other) if threshold else 0.0


def _cohort(size: float, vaccinated: Fraction, immune: Fraction) -> dict[str, float]:
    """How many of a cohort end in each group."""
    shares = {
        "size": decimal(1),
        "immune": immune,
        "vaccinated_not_immune": vaccinated - immune,
        "unvaccinated": 1 - vaccinated,
        "susceptible": 1 - immune,
    }
    return {name: float(decimal(size) * share) for name, share in shares.items()}
