"""The vaccination arithmetic as text."""

from __future__ import annotations

from ..analysis.immunity.vaccination import Immunity
from ..document.text_layout import figure, paragraphs, percent, table, wrapped


def immunity_text(result: Immunity) -> str:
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
    after = []
    if result.coverage is not None and result.immune_share is not None:
        lines = [["Immune", percent(result.immune_share)]]
        if (r := result.r_vaccinated) is not None:
            falls_short = r > 1 and result.immune_share < (result.herd_immunity or 0)
            outcome = "infection persists" if falls_short else "herd immunity is reached"
            lines.append(["Reproduction number", f"{figure(r)} ({outcome})"])
        if result.age_at_infection_vaccinated is not None:
            lines.append(["Mean age at infection", figure(result.age_at_infection_vaccinated)])
        labels = {
            "size": "Of a cohort of",
            "vaccinated_not_immune": "  vaccinated, not immune",
            "susceptible": "  susceptible in all",
        }
        lines += [[labels.get(name, f"  {name}"), f"{count:,.10g}"] for name, count in (result.cohort or {}).items()]
        after = [
            f"With {percent(result.coverage)} coverage and {percent(result.efficacy)} efficacy",
            *table(lines, 2, 2),
        ]
    return paragraphs(table(rows, 0, 2), after, wrapped(result.note or "", hanging=0))
