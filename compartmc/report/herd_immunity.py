"""Herd immunity, for the terminal, for JSON and for documents."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..analysis.study import Study
from .document import Block, Heading, Table, say
from .layout import percent


def herd_immunity_rows(study: Study) -> list[list[str]]:
    """Rows of the summary, each a label and its value."""
    if (share := study.herd_immunity.share) is None:
        return []
    needed = percent(share) if share else "none needed"
    return [["Herd-immunity threshold", needed + " against invasion" * study.outlasts_threshold]]


def herd_immunity_json(study: Study) -> dict[str, Any]:
    """Fields of the analysis's JSON."""
    return {"herd_immunity": study.herd_immunity.share}


def herd_immunity_blocks(study: Study) -> Iterator[Block]:
    if (r0 := study.r0) is not None:
        yield Heading("Herd immunity")
        if r0 <= 1:
            yield say("Since $R_0$ is not above 1, no further immunity is needed to stop an invasion.")
            return
        yield say(
            "Infection cannot invade once a share $1 - 1/R_0$ = @ of the susceptible is made immune.",
            percent(needed := study.herd_immunity.share or 0.0),
        )
        rows = [
            [percent(takes), percent(needed / takes) if needed <= takes else "none suffices"]
            for takes in (1, 0.95, 0.9, 0.8)
        ]
        yield Table([["Efficacy", "Coverage needed"], *rows])
