"""Units of time."""

from __future__ import annotations

from collections.abc import Container
from fractions import Fraction

from ...diagnostics import SpecError, suggest
from ...model.records import DAYS
from ..syntax.mistakes import missing_times
from ..syntax.tree import Node
from .dates import refuse_unit


def unit_name(word: Node) -> str:
    name = word.text.lower().removesuffix("s")
    if name not in DAYS:
        remedy = suggest(name, DAYS, f"the units are {', '.join(DAYS)}")
        raise SpecError.of("E305", f"unknown unit '{word.text}'", word.span, remedy)
    return name


def conversion(word: Node, model_unit: str | None) -> Fraction:
    """The length of the named unit in the model's unit."""
    length = DAYS[unit_name(word)]
    if model_unit is None:
        remedy = "give the model a unit, as in 'time 0 to 100 days', or drop this one"
        raise SpecError.of("E305", f"cannot convert '{word.text}': the model has no time unit", word.span, remedy)
    return length / DAYS[model_unit]


def scale(statement: Node, model_unit: str | None, declared: Container[str]) -> tuple[Fraction, int]:
    """The factor that takes a declaration's value to the model's unit, and the power of time in its unit."""
    units = statement.all("unit")
    if not units:
        return Fraction(1), 0
    word = units[0].children[-1]
    for value in (*statement.operands, *statement.all("range")):
        refuse_unit(value, word, model_unit)
    if units[0].first("PER"):
        factor, dimension = 1 / conversion(word, model_unit), -1
    elif word.text in declared and word.text.lower().removesuffix("s") not in DAYS:
        raise missing_times(word.span)
    else:
        factor, dimension = conversion(word, model_unit), 1
    if len(units) > 1:
        raise SpecError.of("E305", "a value takes one unit", units[1].span, "remove this")
    return factor, dimension
