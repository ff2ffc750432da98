"""The vaccination arithmetic as text."""

from __future__ import annotations

from ..analysis.immunity.vaccination import Immunity
from ..document.text_layout import figure, paragraphs, percent, table, wrapped

_COHORT_LABELS = {
    "size": "Of a cohort of",
    "vaccinated_not_immune": "  vaccinated, not immune",
    "susceptible": "  susceptible in all",
}


def immunity_text(result: Immunity) -> str:
    return paragraphs(table(_threshold_rows(result), 0, 2), _at_coverage(result), wrapped(result.note or "", hanging=0))


def _threshold_rows(result: Immunity) -> list[list[str]]:
    """What holds before anyone is vaccinated."""
    rows = []
    if result.r0 is not None and result.herd_immunity is not None:
        label = "Herd-immunity threshold" if result.note else "Herd-immunity threshold, 1 - 1/R0"
        rows += [["R0", figure(result.r0)], [label, percent(result.herd_immunity)]]
        label = f"Coverage needed at {percent(result.efficacy)} efficacy"
        if result.coverage_needed is None:
            rows.append([label, f"none suffices; efficacy must reach {percent(result.herd_immunity)}"])
        else:
            rows.append([label, percent(result.coverage_needed)])
    if result.life_expectancy and result.age_at_infection:
        rows.append(["Life expectancy L", figure(result.life_expectancy)])
        rows.append(["Mean age at infection, about L/R0", figure(result.age_at_infection)])
    return rows


def _at_coverage(result: Immunity) -> list[str]:
    """The lines on what the given coverage achieves, if one was given."""
    if result.coverage is None or result.immune_share is None:
        return []
    rows = [["Immune", percent(result.immune_share)]]
    if result.r_vaccinated is not None:
        falls_short = result.r_vaccinated > 1 and result.immune_share < (result.herd_immunity or 0)
        outcome = "infection persists" if falls_short else "herd immunity is reached"
        rows.append(["Reproduction number", f"{figure(result.r_vaccinated)} ({outcome})"])
    if result.age_at_infection_vaccinated is not None:
        rows.append(["Mean age at infection", figure(result.age_at_infection_vaccinated)])
    for name, count in (result.cohort or {}).items():
        rows.append([_COHORT_LABELS.get(name, f"  {name}"), f"{count:,.10g}"])
    return [f"With {percent(result.coverage)} coverage and {percent(result.efficacy)} efficacy", *table(rows, 2, 2)]
