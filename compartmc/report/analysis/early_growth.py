"""How fast a few cases multiply: the growth rate, and the doubling time."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...analysis.outbreak.early_growth import early_growth
from ...analysis.study import Study
from ...document.blocks import Block, say
from ...document.text_layout import figure
from .page import Page


def _rate(study: Study, rate: float) -> str:
    unit = study.spec.time.unit
    return f"{figure(rate)} per {unit}" if unit else figure(rate)


def _duration(study: Study, time: float) -> str:
    unit, shown = study.spec.time.unit, figure(time)
    if not unit:
        return shown
    return f"{shown} {unit}" if shown == "1" else f"{shown} {unit}s"


def rows(study: Study) -> Iterator[list[str]]:
    """For the table under R0: each a label and its value."""
    growth = study.result(early_growth)
    if growth.rate is not None:
        doubling = f", doubling time {_duration(study, growth.doubling_time)}" if growth.doubling_time else ""
        yield ["Growth rate", _rate(study, growth.rate) + doubling]
    if growth.of_share is not None:
        yield ["Growth rate of the share", _rate(study, growth.of_share)]


def document(page: Page) -> Iterator[Block]:
    study, growth = page.study, page.study.result(early_growth)
    if growth.rate is not None and growth.doubling_time:
        yield say(
            "While cases are few, their number has a growth rate of @ and a doubling time of @.",
            _rate(study, growth.rate),
            _duration(study, growth.doubling_time),
        )
    elif growth.rate is not None:
        yield say("While cases are few, their number does not grow: its growth rate is @.", _rate(study, growth.rate))
    if growth.of_share is not None:
        yield say("The infected share has a growth rate of @.", _rate(study, growth.of_share))


def json(page: Page) -> dict[str, Any]:
    growth = page.study.result(early_growth)
    return {"growth_rate": growth.rate, "doubling_time": growth.doubling_time}
