"""The elasticities of R0, largest first."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from ...algebra.expression import ZERO, symbol
from ...algebra.printing import text
from ...analysis.reproduction.elasticity import Elasticity
from ...document.blocks import Block, Heading, Relations, Table, say
from ...document.text_layout import figure, packed, wrapped
from ..grouping import table_rows
from ..json_values import finite, formula
from .page import MOST_EQUATIONS, Lines, Page

_TITLE = "Elasticities of R0 (% change in R0 for a 1% rise in the parameter)"
_MOST_IN_A_SUMMARY, _MOST_IN_FULL = 14, 300
_LARGEST_DISPLAYED_FORMULA = 60


def _not_zero(found: Mapping[str, Elasticity]) -> dict[str, Elasticity]:
    return {name: each for name, each in found.items() if each.value or (each.formula and each.formula is not ZERO)}


def _ranked(found: Mapping[str, Elasticity]) -> list[tuple[str, Elasticity]]:
    """By size. Those that are equal but for rounding keep the order of their declaration."""
    return sorted(found.items(), key=lambda item: -round(abs(item[1].value or 0), 9))


def _by_array(found: Mapping[str, Elasticity]) -> dict[str, Elasticity]:
    """With one entry for each large array: the change in R0 if all its elements rise together."""
    return {
        name: found.get(name) or Elasticity(None, round(sum(found[each].value or 0 for each in elements), 5))
        for name, elements in table_rows(list(found), False).items()
    }


def terminal(page: Page) -> list[Lines]:
    every = page.study.elasticities
    found = _not_zero(every)
    ranked = _ranked(found if page.full and len(found) <= _MOST_IN_FULL else _by_array(every))
    if page.full or not page.study.setting.has_values:
        lines = [line for name, each in ranked for line in wrapped(f"{name}: {_formula_and_value(each)}", 2)]
    else:
        items = [f"{name} {each.value:+.3g}" for name, each in ranked if each.value]
        if len(items) > _MOST_IN_A_SUMMARY:
            items[_MOST_IN_A_SUMMARY:] = [f"and {len(items) - _MOST_IN_A_SUMMARY} smaller"]
        lines = packed(items)
    return [[_TITLE, *lines]] if lines else []


def _formula_and_value(elasticity: Elasticity) -> str:
    parts = []
    if elasticity.formula and not elasticity.formula.is_number:
        parts.append(text(elasticity.formula))
    if elasticity.value is not None:
        parts.append(figure(elasticity.value))
    return " = ".join(parts)


def document(page: Page) -> Iterator[Block]:
    ranked = _ranked(_not_zero(page.study.elasticities))[:MOST_EQUATIONS]
    if not ranked:
        return
    yield Heading("Elasticities")
    yield say("The elasticity $e_p$ is the percentage by which $R_0$ changes when the parameter $p$ rises by 1%.")
    yield Table([["Parameter", "Elasticity"], *([symbol(name), figure(each.value, 4)] for name, each in ranked)])
    displayed = [
        (symbol(f"e_{name}"), "=", each.formula)
        for name, each in ranked
        if each.formula and not each.formula.is_number and each.formula.size < _LARGEST_DISPLAYED_FORMULA
    ]
    if displayed:
        yield Relations(displayed)


def json(page: Page) -> dict[str, Any]:
    found = page.study.elasticities.items()
    return {"elasticities": {name: {"formula": formula(e.formula), "value": finite(e.value)} for name, e in found}}
