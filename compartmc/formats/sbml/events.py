"""SBML's events as the spec's. SBML has only conditions, among which those on time become `at` and `every`."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from ...algebra.expression import TIME, ZERO, Expr, call, symbol
from ...diagnostics import SpecError
from .document import refuse
from .draft import Draft, DraftEvent
from .mathml import as_condition, as_number
from .symbols import Symbols


def add_events(symbols: Symbols, draft: Draft) -> None:
    constants = {entry.name for entry in draft.parameters if entry.key not in symbols.set_by_events}
    for event in _by_priority(symbols):
        condition = as_condition(symbols.read(event.getTrigger()))
        updates = _updates(event, symbols)
        fires_if_true_at_start = symbols.model.getLevel() > 2 and not event.getTrigger().getInitialValue()
        moment = _moment(condition)
        if moment is not None:
            if _add_as_repeating(moment, updates, constants, symbols, draft):
                continue
            can_fire = fires_if_true_at_start or condition.op in (">", "<") or moment is not ZERO
            if can_fire and moment.symbols <= constants:
                draft.events.append(DraftEvent("at {}", (moment,), updates))
                continue
        if fires_if_true_at_start:
            guarded = {name: call("if", condition, value, symbol(name)) for name, value in updates.items()}
            draft.events.append(DraftEvent(f"at {draft.start}", (), guarded))
        if not condition.is_number:
            draft.events.append(DraftEvent("when {}", (condition,), updates))


def _by_priority(symbols: Symbols) -> list[Any]:
    """The model's events, highest priority first, and otherwise in the file's order."""

    def priority(event: Any) -> Fraction:
        if event.isSetDelay() and symbols.read(event.getDelay()) is not ZERO:
            refuse("an event with a delay", event)
        value = symbols.read(event.getPriority()) if event.isSetPriority() else ZERO
        if not value.is_number:
            refuse("an event whose priority varies", event)
        return value.value

    return sorted(symbols.model.getListOfEvents(), key=priority, reverse=True)


def _updates(event: Any, symbols: Symbols) -> dict[str, Expr]:
    """The new value of each name that the event sets."""
    updates = {}
    for assignment in event.getListOfEventAssignments():
        key = assignment.getVariable()
        if key not in symbols.names:
            raise SpecError.of("E704", f"an event sets '{key}', which the model does not define")
        updates[symbols.names[key]] = as_number(symbols.read(assignment)) * symbols.volume(key)
    return updates


def _moment(condition: Expr) -> Expr | None:
    """T, if the condition says that time has reached T."""
    if condition.op in (">=", ">", "=="):
        later, earlier = condition.args
    elif condition.op in ("<=", "<"):
        earlier, later = condition.args
    else:
        return None
    return earlier if later is TIME else None


def _add_as_repeating(
    moment: Expr, updates: dict[str, Expr], constants: set[str], symbols: Symbols, draft: Draft
) -> bool:
    """Write `when t >= due: due = due + step` with `every`, if the parameter `due` serves nothing else.

    Returns whether the event had that form.
    """
    due = next((entry for entry in draft.parameters if symbol(entry.name) is moment and entry.name in updates), None)
    if not due or not due.value or symbols.set_by_events[due.key] != 1:
        return False
    step = updates[due.name] - moment
    others = {name: value for name, value in updates.items() if name != due.name}
    used_elsewhere = any(due.name in value.symbols for value in (*others.values(), *draft.expressions()))
    if used_elsewhere or not step.symbols <= constants:
        return False
    draft.parameters.remove(due)
    draft.events.append(DraftEvent("every {} from {}", (step, due.value), others))
    return True
