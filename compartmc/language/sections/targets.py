"""Reading a target: `beta = such that R0 = 2.5`, or just `R0 = 2.5` where a value is overridden."""

from __future__ import annotations

from ...algebra.expression import Expr, number
from ...diagnostics import Span, SpecError, suggest
from ...model.targets import TARGET_QUANTITIES
from ..expressions import units
from ..expressions.scope import Scope
from ..syntax.tree import Node

_DIMENSIONS = {"R0": 0, "growth_rate": -1, "doubling_time": 1}
"""The power of time in each quantity's unit."""
_FORMS = {"R0": "R0 = 2.5", "growth_rate": "growth_rate = 0.2 per day", "doubling_time": "doubling_time = 3 days"}


def _spelled(name: str) -> str:
    return "R0" if name == "R_0" else name


def named_quantity(reference: Node, scope: Scope) -> str | None:
    """The quantity that stands on the left of an override, unless the spec has a name of its own like that."""
    name = _spelled(reference.name)
    is_own = any(each in scope.kinds or each in scope.excused for each in (name, reference.name))
    return name if name in TARGET_QUANTITIES and not is_own and len(reference.children) == 1 else None


def clause_quantity(statement: Node) -> str | None:
    """The quantity after `such that`, if the statement has that clause."""
    clause = statement.first("target")
    if clause is None:
        return None
    word = clause.children[-1]
    if _spelled(word.text) not in TARGET_QUANTITIES:
        remedy = suggest(word.text, TARGET_QUANTITIES, "a target is R0, growth_rate or doubling_time")
        raise SpecError.of("E501", f"'{word.text}' cannot be a target", word.span, remedy)
    return _spelled(word.text)


def target_value(statement: Node, quantity: str, scope: Scope, unit: str | None) -> Expr:
    """What the quantity is to equal, in the model's unit of time."""
    written = statement.operands[1:] if statement.kind == "substitution" else statement.operands
    if not written:
        raise SpecError.of("E101", f"no value is given for '{quantity}'", statement.span, f"write {_FORMS[quantity]}")
    factor, dimension = units.scale(statement, unit, scope.kinds)
    if dimension not in (0, _DIMENSIONS[quantity]):
        span = statement.all("unit")[0].span
        raise SpecError.of("E305", f"this is not a unit of {quantity}", span, f"write it as in {_FORMS[quantity]}")
    return scope.expression(written[-1]) * number(factor)


def target_span(statement: Node) -> Span:
    """From `such that` to the end of the value or of its unit: the text that a number could replace."""
    clause = statement.first("target")
    if clause is None:
        return statement.span
    last = statement.operands[-1]
    following = statement.children[statement.children.index(last) + 1 :]
    return clause.span.to(following[0].span if following and following[0].kind == "unit" else last.span)
