"""Resolving the lines of `assume:`, which are about parameters, and of `region:`, which are about states."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace

from ...algebra.calculus import Substitution, derivative
from ...algebra.expression import TIME, Expr, TooLarge
from ...algebra.printing import text
from ...diagnostics import Span, SpecError
from ...model import Inequality
from ..expressions.groups import OffEnd
from ..expressions.scope import Scope
from ..syntax.tree import Node

Reader = Callable[[Node, Scope, Substitution], list[Inequality]]


def assumptions(node: Node, scope: Scope, inline: Substitution) -> list[Inequality]:
    """Each may name parameters and initial values such as S(0), but no state."""
    found = _inequalities(node, scope, inline)
    for inequality in found:
        if states := _states(inequality.slack, scope):
            message = f"an assumption is about parameters, but '{states[0]}' is a compartment"
            remedy = f"put it under 'region:', or write {states[0]}(0) for the initial value"
            raise SpecError.of("E307", message, inequality.span, remedy)
    return found


def region(node: Node, scope: Scope, inline: Substitution) -> list[Inequality]:
    """Each must be linear in the compartments. A region is closed, so '<' means '<='."""
    found = _inequalities(node, scope, inline)
    for inequality in found:
        states = _states(inequality.slack, scope)
        if not states:
            message = "a region is about compartments, and this names none"
            raise SpecError.of("E307", message, inequality.span, "put it under 'assume:'")
        switches = _has_switch(inequality.slack, states)
        if switches or any(_states(derivative(inequality.slack, name), scope) for name in states):
            message = "a region must be linear in the compartments"
            raise SpecError.of("E307", message, inequality.span, "bound a weighted total, as in S + I <= 1")
    return [replace(each, text=each.text.replace(" < ", " <= ").replace(" > ", " >= "), strict=False) for each in found]


def _states(expr: Expr, scope: Scope) -> list[str]:
    return sorted(name for name in expr.symbols if scope.kinds.get(name) == "compartment")


def _has_switch(expr: Expr, states: list[str]) -> bool:
    """Whether a state stands inside a function, such as `floor`, whose slope could pass for a constant."""
    if expr.symbols.isdisjoint(states) or expr.op == "symbol":
        return False
    return expr.op not in ("+", "*") or any(_has_switch(arg, states) for arg in expr.args)


def _inequalities(node: Node, scope: Scope, inline: Substitution) -> list[Inequality]:
    """One for each comparison of a chain or an `and`, and for each member that an index runs over."""
    written = node.operands[0]
    found: list[Inequality] = []
    with closing(scope.each(scope.groups.running([written]))) as turns:
        for _ in turns:
            try:
                found += _comparisons(scope.condition(written), written.span, inline)
            except OffEnd:
                continue
    return found


def _comparisons(condition: Expr, span: Span, inline: Substitution) -> Iterator[Inequality]:
    if condition.op == "and":
        for part in condition.args:
            yield from _comparisons(part, span, inline)
        return
    if condition.is_number:
        raise SpecError.of("E307", "this compares two numbers", span, "name a parameter or a compartment")
    if condition.op in ("==", "!="):
        remedy = "to tie two values, write one in terms of the other under 'parameters:'"
        raise SpecError.of("E307", "expected '<', '<=', '>' or '>=' here", span, remedy)
    if condition.op in ("or", "not"):
        raise SpecError.of("E307", f"'{condition.op}' cannot stand here", span, "give inequalities that all hold")
    larger, smaller = condition.args if condition.op.startswith(">") else condition.args[::-1]
    try:
        slack = inline(larger - smaller)
    except (ZeroDivisionError, TooLarge) as error:
        raise SpecError.of("E303", f"this has no real value: {error}", span) from None
    if TIME.name in slack.symbols:
        raise SpecError.of("E307", "this inequality cannot depend on time", span, "remove 't' from it")
    yield Inequality(text(condition), slack, "=" not in condition.op, span)
