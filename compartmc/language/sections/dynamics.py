"""Resolving the statements that move people: flows and equations."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import replace

from ...algebra.expression import ZERO, symbol
from ...diagnostics import Diagnostic, SpecError, suggest
from ...model import Equation, Flow
from ..expressions.groups import Binding, Groups, OffEnd, RunningIndex
from ..expressions.scope import Scope
from ..syntax.tree import Node, literal, signed_terms

MAX_COEFFICIENT = 10**6

Ends = list[tuple[Node, int]]
"""One side of an arrow as written: each reference with its coefficient."""
Side = tuple[tuple[str, int], ...]
"""One side of an arrow: each element with its coefficient."""


def flows(node: Node, scope: Scope, warnings: list[Diagnostic]) -> list[Flow]:
    """One flow for each source that commas part, and for each choice of the running indices."""
    return [flow for flow, _ in bound_flows(node, scope, warnings)]


def bound_flows(node: Node, scope: Scope, warnings: list[Diagnostic]) -> list[tuple[Flow, Binding]]:
    """The flows of a statement, each with its choice of the running indices."""
    separate_sources = node.all("side")[0].first("COMMA") is not None
    all_sources, targets = _ends(node, scope)
    found = []
    for sources in [[source] for source in all_sources] if separate_sources else [all_sources]:
        running = scope.groups.running([*(end for end, _ in [*sources, *targets]), *node.operands], scope.binding)
        warnings += misspelt(running, scope.groups)
        partly = None
        with closing(scope.each(running)) as turns:
            for _ in turns:
                try:
                    flow = _flow(node, sources, targets, scope)
                except OffEnd as off:
                    partly = partly or (off.partly and off.node)
                    continue
                if not flow.change and not running:
                    raise SpecError.of(
                        "E401", f"the flow {flow.arrow} changes nothing", node.span, "correct one of its ends"
                    )
                if flow.change and (flow.rate is not ZERO or not running):
                    found.append((flow, scope.binding))
        if partly:
            message = "where this index runs off the end, the whole flow is left out, with its other terms"
            warnings.append(
                Diagnostic("W801", message, partly.span, "give this term a flow of its own, or guard it with if(...)")
            )
    return found


def _ends(node: Node, scope: Scope) -> list[Ends]:
    """The sources and the targets. If they have faults, those of the rate are reported with them."""
    left, right = node.all("side")
    comma = right.first("COMMA") or (left.first("PLUS") and left.first("COMMA"))
    if comma:
        raise SpecError.of("E401", "a comma can only part single sources", comma.span, "write one flow a line")
    if not left.all("member") and not right.all("member"):
        raise SpecError.of("E401", "this flow has neither a source nor a target", node.span, "name at least one")
    problems: list[Diagnostic] = []
    ends = []
    for side in (left, right):
        try:
            ends.append(_members(side, scope))
        except SpecError as error:
            problems += error.diagnostics
    if problems:
        with suppress(OffEnd), _gathering(problems), closing(scope.each(scope.groups.running(node.operands))) as turns:
            next(turns)
            scope.expression(node.operands[0])
        raise SpecError(*problems)
    return ends


@contextmanager
def _gathering(problems: list[Diagnostic]) -> Iterator[None]:
    try:
        yield
    except SpecError as error:
        problems += error.diagnostics


def misspelt(running: Mapping[str, RunningIndex], groups: Groups) -> list[Diagnostic]:
    """Warnings for running indices that look like a slip in a member's name."""
    warnings = []
    for name, (group, first_use) in running.items():
        near = suggest(name, groups.members[group]) if len(name) > 2 and name not in groups.members else ""
        if near:
            message = f"'{name}' is not a member of '{group}', so it runs over all of them"
            warnings.append(Diagnostic("W802", message, first_use.span, near))
    return warnings


def _flow(node: Node, sources: Ends, targets: Ends, scope: Scope) -> Flow:
    before, after = (_merged(tuple((scope.element(end), count) for end, count in side)) for side in (sources, targets))
    rate, label = scope.expression(node.operands[0]), node.first("label")
    if at := node.first("AT"):
        if [count for _, count in sources] != [1] or [count for _, count in targets] not in ([], [1]):
            message = "'@' gives a rate per head, so it needs one source and at most one target"
            raise SpecError.of("E401", message, at.span, "give the whole flow after ':' instead")
        rate *= symbol(before[0][0])
    return Flow(before, after, rate, node.span, label.children[1].text if label else None, at is not None)


def _members(side: Node, scope: Scope) -> Ends:
    found = []
    problems: list[Diagnostic] = []
    for member in side.all("member"):
        written = member.first("NUMBER")
        count = literal(written) if written else 1
        if count.denominator != 1 or not 1 <= count <= MAX_COEFFICIENT:
            message = f"a coefficient must be a whole number from 1 to {MAX_COEFFICIENT:,}"
            raise SpecError.of("E401", message, member.span, "split the flow in two, each with its share of the rate")
        with _gathering(problems):
            scope.lookup(member.children[-1], "compartment")
            found.append((scope.groups.indexed(member.children[-1]), int(count)))
    if problems:
        raise SpecError(*problems)
    return found


def _merged(side: Side) -> Side:
    """I + I as 2 I."""
    counts: dict[str, int] = {}
    for name, count in side:
        counts[name] = counts.get(name, 0) + count
    return tuple(counts.items())


def equations(node: Node, scope: Scope) -> list[Equation]:
    """One for each choice of the left side's indices. A term whose index runs off the end is left out."""
    left, right = node.operands
    reference = _differentiated(left, primed=node.first("prime") is not None)
    scope.lookup(reference, "compartment")
    found = []
    with closing(scope.each(scope.groups.running([reference]))) as turns:
        for _ in turns:
            terms = []
            problems: list[Diagnostic] = []
            for minus, term in signed_terms(right):
                try:
                    with _gathering(problems):
                        terms.append((scope.expression(term) * (-1 if minus else 1), term.span))
                except OffEnd as off:
                    if off.partly:
                        raise off.fault() from None
            if problems:
                raise SpecError(*problems)
            with suppress(OffEnd):
                found.append(Equation(scope.element(reference), tuple(terms), left.span))
    return found


def _differentiated(left: Node, primed: bool) -> Node:
    """The reference to S in dS/dt, dS(t)/dt, d(S)/dt or S'."""
    if primed and left.kind == "reference":
        return left
    if not primed and left.kind == "product" and len(left.children) == 3:
        above, op, below = left.children
        if op.text == "/" and above.kind == below.kind == "reference" and below.name == "dt" and above.name[0] == "d":
            if above.name != "d":
                word = replace(above.children[0], text=above.name[1:])
                return replace(above, children=(word, *above.children[1:]))
            inside = above.children[-1].operands
            if len(inside) == 1 and inside[0].kind == "reference":
                return inside[0]
    remedy = "write dS/dt or S'; a named expression goes under 'definitions:'"
    raise SpecError.of("E101", "the left side of an equation must be a derivative", left.span, remedy)
