"""Reading `infected:`, which lists compartments, and `infections:`, which lists the new infections."""

from __future__ import annotations

from contextlib import closing

from ...algebra.expression import Expr
from ...diagnostics import Diagnostic, Span, suggest
from ..expressions.scope import Scope
from ..syntax.tree import Node
from .outline import Outline


def infected(outline: Outline, scope: Scope) -> tuple[str, ...] | None:
    """The infected compartments in declared order, or None if the spec does not say."""
    names: set[str] = set()
    for reference in outline.listed("infected") or ():
        with outline.faults.attempt():
            scope.lookup(reference, "compartment")
            indexed = scope.groups.indexed(reference)
            with closing(scope.each(scope.groups.running([indexed]))) as turns:
                names.update(scope.element(indexed) for _ in turns)
    declared = (each for name in scope.kinds if "[" not in name for each in scope.groups.elements(name))
    return tuple(name for name in declared if name in names) or None


def _names_flow(node: Node, outline: Outline, scope: Scope) -> bool:
    """Whether an item of `infections:` is meant as the name of a flow, rather than as a term of an equation."""
    return node.kind == "reference" and (node.name in outline.flow_names() or node.name not in scope.kinds)


def infection_flows(outline: Outline, scope: Scope) -> tuple[str, ...] | None:
    """The flows that `infections:` names, or None if there is no such line."""
    labels, items = outline.flow_names(), outline.listed("infections")
    references = [node for node in items or () if _names_flow(node, outline, scope)]
    for reference in references:
        if reference.name not in labels:
            remedy = suggest(reference.name, labels, f"end a flow with 'as {reference.name}'")
            outline.faults.errors.append(Diagnostic("E201", f"unknown flow '{reference.name}'", reference.span, remedy))
    return tuple(reference.name for reference in references) if items else None


def infection_terms(outline: Outline, scope: Scope) -> tuple[tuple[Expr, Span], ...]:
    """The terms of equations that `infections:` lists, each with its place."""
    found = []
    for node in (item for line in outline.sections["infections"] for item in line.children):
        if not _names_flow(node, outline, scope):
            with outline.faults.attempt(), closing(scope.each(scope.groups.running([node]))) as turns:
                found += [(scope.expression(node), node.span) for _ in turns]
    return tuple(found)
