"""Vaccination arithmetic, from given figures or from a model."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..algebra.evaluation import decimal
from ..analysis.immunity import vaccination as arithmetic
from ..diagnostics import ComputationError
from ..document.text_layout import percent
from ..report.vaccination import immunity_text
from .notebook import Shown

if TYPE_CHECKING:
    from ..analysis.study import Study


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


def immunity_of(
    study: Study,
    life_expectancy: float | None,
    age_at_infection: float | None,
    coverage: float | None,
    efficacy: float,
    cohort: float | None,
) -> Immunity:
    """The same arithmetic, with a model's own threshold and reproduction number."""
    from ..analysis.setting import NoThreshold
    from ..report.analysis.herd_immunity import herd_immunity_note

    r0, herd = float(study.required_r0()), study.herd_immunity
    if herd.share is None:
        reason = herd.reason or "some parameters have no value"
        raise ComputationError("E604", f"there is no herd-immunity threshold: {reason}")
    own = None
    if not herd.is_linear:
        note = herd_immunity_note(herd) or "Since R0 is not above 1, no immunity is needed against invasion."
        own = arithmetic.OwnThreshold(herd.exact or decimal(herd.share), herd.number, note)
    try:
        result = arithmetic.immunity(r0, life_expectancy, age_at_infection, coverage, efficacy, cohort, own)
    except NoThreshold as failure:
        raise ComputationError("E604", f"the reproduction number is not defined at this coverage: {failure}") from None
    if herd.share and len(herd.populations) > 1:
        sentences = [result.note] if result.note else []
        sentences.append("These figures are for immunising every population alike.")
        for alone in herd.each_alone:
            if alone.needed.share is None:
                sentences.append(f"For {alone.population.name} alone there is no threshold: {alone.needed.reason}.")
            else:
                sentences.append(f"For {alone.population.name} alone the threshold is {percent(alone.needed.share)}.")
        result = replace(result, note=" ".join(sentences))
    return Immunity(**vars(result))
