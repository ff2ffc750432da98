"""The arithmetic of vaccination, for a population that mixes evenly and a vaccine that takes fully or not at all."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any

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
    sizes = {"R0": r0, "life expectancy": life_expectancy, "age at infection": age_at_infection, "cohort": cohort}
    for name, value in sizes.items():
        if value is not None and not (1e-100 < value < 1e100 or (name == "R0" and value == 0)):
            raise SpecError.of("E001", f"the {name} must be a positive number, not {value:g}")
    for name, value in (("coverage", coverage), ("efficacy", efficacy)):
        if value is not None and not 0 <= value <= 1:
            raise SpecError.of("E001", f"the {name} must lie between 0 and 1, not {value:g}", remedy="write 0.9 or 90%")
    if own and (life_expectancy or age_at_infection):
        message = "R0 = L/A needs new infections in proportion to the susceptible, and this model's are not shown to be"
        raise SpecError.of("E001", message, remedy="leave out --life-expectancy and --age-at-infection")
    if life_expectancy and age_at_infection:
        if r0 is not None and not math.isclose(r0, life_expectancy / age_at_infection):
            message = f"R0 is {r0:g}, but the two ages give {life_expectancy / age_at_infection:g}"
            raise SpecError.of("E001", message, remedy="give only two of the three")
        r0 = life_expectancy / age_at_infection
    elif r0 and r0 > 1 and (life_expectancy or age_at_infection):
        life_expectancy = life_expectancy or r0 * (age_at_infection or 0)
        age_at_infection = life_expectancy / r0
    if coverage is None and (r0 is None or cohort is not None):
        remedy = "give a spec, --r0, or --life-expectancy with --age-at-infection; --cohort needs --coverage"
        raise SpecError.of("E001", "these figures are not enough to work anything out", remedy=remedy)

    # In exact decimals, so that 90% of 95% of 400,000 is 342,000 and a tie with the threshold is a tie.
    takes = decimal(efficacy)
    threshold = None if r0 is None else 1 - 1 / max(decimal(r0), decimal(1))
    immune = None if coverage is None else decimal(coverage) * takes
    remaining = None if r0 is None or immune is None else float(decimal(r0) * (1 - immune))
    if own:
        threshold = own.share
        remaining = None if immune is None else own.number(float(immune))
    reach = decimal(1 if coverage is None else coverage)
    groups = None
    if cohort is not None and immune is not None:
        shares = {
            "size": decimal(1),
            "immune": immune,
            "vaccinated_not_immune": reach - immune,
            "unvaccinated": 1 - reach,
        }
        groups = {
            name: float(decimal(cohort) * share) for name, share in (shares | {"susceptible": 1 - immune}).items()
        }
    persists = (
        age_at_infection is not None and immune is not None and (remaining is None or remaining > 1) and immune < 1
    )
    return Immunity(
        r0=r0,
        herd_immunity=None if threshold is None else float(threshold),
        efficacy=efficacy,
        coverage_needed=None if threshold is None or threshold > takes else float(threshold and threshold / takes),
        achievable=None if threshold is None else threshold <= takes,
        efficacy_needed=None if threshold is None or threshold > reach else float(threshold and threshold / reach),
        life_expectancy=life_expectancy,
        age_at_infection=age_at_infection,
        coverage=coverage,
        immune_share=None if immune is None else float(immune),
        r_vaccinated=remaining,
        age_at_infection_vaccinated=(age_at_infection or 0) / float(1 - (immune or 0)) if persists else None,
        cohort=groups,
        note=own.note if own else None,
    )
