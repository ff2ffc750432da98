"""SBML's reactions as flows."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from ...algebra.expression import ZERO, Expr, add, mul
from ...algebra.printing import is_negative
from .annotations import own_annotation, own_settings
from .draft import Draft, DraftFlow
from .naming import MACHINE_MADE
from .symbols import Symbols

_MAX_COEFFICIENT = 10**6
"""The largest that a flow of the language may have."""
_LONGEST_LABEL = 28


class _Directions(NamedTuple):
    """A reversible reaction's rate, as forward - backward."""

    forward: Expr
    backward: Expr


def add_reaction(reaction: Any, symbols: Symbols, draft: Draft) -> None:
    """Add flows with the reaction's net effect. An effect that is no whole number gets a flow of its own."""
    rate = symbols.rate(reaction)
    net: dict[str, Expr] = {}
    for name, change in symbols.changes(reaction):
        net[name] = net.get(name, ZERO) + change
    whole = {name: int(change.value) for name, change in net.items() if _is_coefficient(change)}
    label = _label(reaction, symbols.model, draft)
    is_transfer = bool(whole) and min(whole.values()) < 0 < max(whole.values())
    directions = _directions(rate, draft) if is_transfer and reaction.getReversible() else None
    if directions:
        draft.flows.append(DraftFlow(whole, directions.forward, label))
        draft.flows.append(DraftFlow({name: -count for name, count in whole.items()}, directions.backward))
    elif whole:
        draft.flows.append(DraftFlow(whole, rate, label))
    for name, change in net.items():
        if name not in whole and change is not ZERO:
            sign = -1 if is_negative(change) else 1
            draft.flows.append(DraftFlow({name: sign}, change * sign * rate))


def _is_coefficient(change: Expr) -> bool:
    return change.is_number and change.value.denominator == 1 and 0 < abs(change.value) <= _MAX_COEFFICIENT


def _directions(rate: Expr, draft: Draft) -> _Directions | None:
    """Split a rate c * (a - b), in which every term of the difference names a compartment, into c * a and c * b."""
    sums = [factor for factor in rate.factors if factor.op == "+"]
    if len(sums) != 1:
        return None
    (difference,) = sums
    states = {entry.name for entry in draft.compartments}
    negative = [term for term in difference.args if is_negative(term)]
    if not negative or not all(term.symbols & states for term in difference.args):
        return None
    common = mul(*[factor for factor in rate.factors if factor is not difference])
    forward = common * add(*[term for term in difference.args if term not in negative])
    return _Directions(forward, common * add(*[-term for term in negative]))


def _label(reaction: Any, model: Any, draft: Draft) -> str:
    """The flow's name, if the id makes a good one. One that was exported as an infection is listed as such."""
    label = str(reaction.getId())
    if own_annotation(model, "spec"):  # the export numbers the flows that share a name
        label = re.sub(r"_\d+$", "", label)
    if reaction.getId() in own_settings(model).get("infections", "").split():
        draft.infections.append(label)
    return "" if label == "flow" or MACHINE_MADE.fullmatch(label) or len(label) > _LONGEST_LABEL else label
