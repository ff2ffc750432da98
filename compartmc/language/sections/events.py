"""Reading the lines of `events:`: a trigger (`at`, `every` or `when`), and then new values and moves."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing

from ...algebra.calculus import Substitution
from ...algebra.evaluation import Point
from ...algebra.expression import TIME, Expr, add, number, walk
from ...diagnostics import Diagnostic, SpecError
from ...model import Event, Flow, Override, Spec, Timeline
from ...model.records import DAYS
from ..expressions import dates, units
from ..expressions.groups import OffEnd
from ..expressions.scope import Scope
from ..syntax.mistakes import missing_times
from ..syntax.tree import Node
from . import dynamics
from .overrides import changes, constant

MAX_REPEATS = 2000


def duration(node: Node, scope: Scope, unit: str | None, inline: Substitution) -> Expr:
    """A constant time or length of time, in the model's unit."""
    word, value = node.first("NAME"), scope.expression(node.operands[0])
    if word and word.text in scope.kinds and word.text.removesuffix("s") not in DAYS:
        raise missing_times(word.span)
    if word:
        dates.refuse_unit(node.operands[0], word, unit, scope.dated)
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
                dates.refuse_date(trigger.all("duration")[0].operands[0], "a length of time")
                first = times[1] if trigger.first("FROM") else number(time.start) + times[0]
                if trigger.first("TO"):
                    repeats = _repeats(trigger, first, times[0], times[-1])
                    found += [Event(each, None, None, *actions, node.span) for each in repeats]
                else:
                    found.append(Event(first, times[0], None, *actions, node.span))
            else:
                moments: list[Expr | None] = [*times] if times else [None]
                found += [Event(each, None, condition, *actions, node.span) for each in moments]
    return found


def _repeats(trigger: Node, first: Expr, interval: Expr, last: Expr) -> list[Expr]:
    """The times of `every ... to ...`, up to and including `last`. Their count must be the same for all values."""
    if interval.is_number and interval.value <= 0:
        raise SpecError.of("E303", "the interval must be positive", trigger.span)
    intervals = add(last, *[-term for term in first.terms]) / interval
    if not intervals.is_number:
        remedy = "give numbers or dates, or a length as in 'from t0 to t0 + 28'; or drop 'to', and use if(t <= ...)"
        raise SpecError.of(
            "E205", "with 'to', the number of repeats cannot depend on a parameter", trigger.span, remedy
        )
    if intervals.value < 0:
        raise SpecError.of("E303", "these repeats end before the first of them", trigger.span, "put a later time last")
    if intervals.value >= MAX_REPEATS:
        remedy = "drop 'to', and use if(t <= ...) in what it does"
        raise SpecError.of("E005", f"with 'to', an event repeats at most {MAX_REPEATS:,} times", trigger.span, remedy)
    return [first + interval * k for k in range(int(intervals.value) + 1)]


def too_early(spec: Spec) -> Iterator[Diagnostic]:
    """On a calendar, a warning for the first event whose date is before every run, so that it never fires."""
    if spec.time.first_day is None:
        return
    start = min(time.start for time in (spec.time, *(each.time for each in spec.scenarios.values())) if time)
    point = Point(spec.values)
    for event in spec.events:
        time = point.get(event.time) if event.time and not event.interval else None
        if time is not None and time < start:
            message = f"an event on {spec.time.as_written(time)} is before the run starts, so it does not happen"
            yield Diagnostic("W703", message, event.span, "start the 'time' line earlier")
            return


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
