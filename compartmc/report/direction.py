"""The direction of the bifurcation at R0 = 1, for the terminal, for JSON and for documents."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..algebra.expression import ZERO, symbol
from ..analysis.study import Study
from .document import Block, Relations, say
from .json_values import finite, formula
from .layout import figure


def direction_lines(study: Study) -> list[str]:
    found = study.direction
    if not found.direction:
        return []
    return [f"Bifurcation at R0 = 1: {found.direction}" + ", for all parameters" * found.always_forward]


def direction_json(study: Study) -> dict[str, Any]:
    return {
        "direction": study.direction.direction,
        **dict(zip("ab", map(finite, study.direction.coefficients or (None, None)))),
        "parameter": study.direction.parameter,
        "always_forward": study.direction.always_forward,
        "backward_if_positive": formula(study.direction.condition),
    }


def direction_blocks(study: Study) -> Iterator[Block]:
    found = study.direction
    if not found.direction and not found.condition:
        return
    varied = symbol(found.parameter) if found.parameter else "a factor on all new infections"
    if found.coefficients:
        a, b = (figure(value, 4) for value in found.coefficients)
        yield say(
            "As @ takes $R_0$ through 1, Castillo-Chavez and Song's coefficients are $a$ = @ and $b$ = @.", varied, a, b
        )
    if found.always_forward:
        yield say("The bifurcation is forward for all parameters, since $a < 0$.")
    elif found.direction:
        yield say("At these values the bifurcation is @.", found.direction)
    if found.condition:
        yield say("It is backward exactly if")
        yield Relations([(found.condition, ">", ZERO)])
