"""Reading the lines of `events:`: a trigger (`at`, `every` or `when`), and then new values and moves."""

from __future__ import annotations

from contextlib import closing

from ...algebra.calculus import Substitution
from ...algebra.expression import TIME, Expr, number, walk
from ...diagnostics import Diagnostic, SpecError
from ...model import Event, Flow, Override, Timeline
from ...model.records import DAYS
from ..expressions import units
from ..expressions.groups import OffEnd
from ..expressions.scope import Scope
from ..syntax.mistakes import missing_times
from ..syntax.tree import Node
from . import dynamics
from .overrides import changes, constant


def duration(node: Node, scope: Scope, unit: str | None, inline: Substitution) -> Expr:
    """A constant length of time, in the model's unit."""
    word, value = node.first("NAME"), scope.expression(node.operands[0])
    if word and word.text in scope.kinds and word.text.removesuffix("s") not in DAYS:
        raise missing_times(word.span)
    return constant(value * number(units.conversion(word, unit) if word else 1), node.span, scope, inline)


def events(node: Node, scope: Scope, time: Timeline, inline: Substitution, warnings: list[Diagnostic]) -> list[Event]:
    """An index in the trigger gives one event for each member; any other, one event that acts on them all."""
    trigger, found = node.children[0], []
    with closing(scope.each(scope.groups.running([trigger]))) as turns:
        for _ in turns:
            try:
                times = [duration(part, scope, time.unit, inline) for part in trigger.all("duration")]
                condition = scope.condition(trigger.operands[0]) if trigger.kind == "triggered" else None
            except OffEnd:
                continue
            if condition and any(_is_instant(part, scope) for part in walk([inline(condition)])):
                remedy = "write '>=' or '<=', or use 'at' for a time"
                raise SpecError.of(
                    "E205", "an equality is true for no length of time", trigger.operands[0].span, remedy
                )
            actions = _actions(node, scope, time.unit, warnings)
            if trigger.kind == "repeated":
                first = times[1] if len(times) > 1 else number(time.start) + times[0]
                found.append(Event(first, times[0], None, *actions, node.span))
            else:
                moments: list[Expr | None] = [*times] if times else [None]
                found += [Event(each, None, condition, *actions, node.span) for each in moments]
    return found


def _actions(
    node: Node, scope: Scope, unit: str | None, warnings: list[Diagnostic]
) -> tuple[tuple[Override, ...], tuple[Flow, ...]]:
    assignments = [change for part in node.all("substitution") for change in changes(part, scope, unit)]
    moves = [move for part in node.all("move") for move in dynamics.flows(part, scope, warnings)]
    changed = {name for move in moves for name in move.change}
    for change in assignments:
        if change.name in changed:
            raise SpecError.of("E202", f"this event changes '{change.name}' twice", change.span, "keep one")
        changed.add(change.name)
    return tuple(assignments), tuple(moves)


def _is_instant(part: Expr, scope: Scope) -> bool:
    """Whether this is an equality in something that moves continuously, and so holds only for an instant."""
    moves = any(name == TIME.name or scope.kinds.get(name) == "compartment" for name in part.symbols)
    return part.op == "==" and moves and not any(inner.op in ("floor", "if") for inner in walk([part]))
