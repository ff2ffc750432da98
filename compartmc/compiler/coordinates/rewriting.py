"""Rewriting a spec's terms, compartments and events when a compartment is restored or a total is replaced.

Throughout, Z is the restored compartment (a ceiling's slack), and `total` names a compartment that is being replaced
by the sum of its members.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace

from ...algebra.calculus import Substitution, substitute
from ...algebra.evaluation import Point
from ...algebra.expression import ZERO, Expr, symbol, walk
from ...algebra.rational import Field
from ...algebra.tidy import Tidy
from ...model import Compartment, Equation, Event, Override, Spec, initial
from ..terms import fingerprint
from ..written_terms import Term, terms_of
from .differences import Ceiling


@dataclass(frozen=True)
class Restored:
    """A compartment that is added, and what it stands for in the others: Z and 1 - I - R."""

    name: str
    meaning: Expr


def with_slack(terms: list[Term], ceiling: Ceiling, name: str, states: frozenset[str]) -> list[Term]:
    """An equation with Z in it. A term is multiplied by (Z + members)/total, which is 1, if that cancels another."""
    inner = _multiples_of_slack(terms, ceiling, name, states)
    waiting = [new for term in terms for new in terms_of(substitute(term.value, inner), states, term.span)]
    waiting.sort(key=lambda term: term.shape.size)
    done = []
    while waiting:
        term = waiting.pop(0)
        parts = [terms_of(term.value * symbol(x) / ceiling.total, states, term.span) for x in (*ceiling.members, name)]
        shares = [share for part in parts for share in part]
        others = {fingerprint(-other.value) for other in waiting}
        if any(share.key in others for share in shares):
            rest = without_opposites([*waiting, *shares])
            done += [each for each in rest if each not in waiting]
            waiting = [each for each in rest if each in waiting]
        else:
            done.append(term)
    return done


def _multiples_of_slack(terms: list[Term], ceiling: Ceiling, name: str, states: frozenset[str]) -> dict[Expr, Expr]:
    """Each sum inside the terms that is a constant multiple of the slack, and that multiple of Z."""
    slack, field = symbol(name), Field()
    multiples = {}
    for node in walk(term.shape for term in terms):
        if node.op == "+" and node.symbols.issuperset(ceiling.members):
            scale = field(node) / field(ceiling.slack)
            if states.isdisjoint(scale.symbols):
                multiples[node] = Tidy(field, Point({}))(scale) * slack
    return multiples


def without_opposites(terms: list[Term]) -> list[Term]:
    """The terms, less each pair that are equal and opposite."""
    kept: dict[Hashable, list[Term]] = {}
    for term in terms:
        opposite = kept.get(fingerprint(-term.value))
        if opposite:
            opposite.pop()
        else:
            kept.setdefault(term.key, []).append(term)
    return [term for group in kept.values() for term in group]


def as_equation(spec: Spec, name: str, terms: list[Term]) -> Equation:
    """A compartment's terms as an equation of the spec."""
    span = spec.compartments[name].span if name in spec.compartments else terms[0].span
    return Equation(name, tuple((term.value, term.span) for term in terms), span)


def with_compartments(spec: Spec, total: str | None, added: Restored | None) -> Spec:
    """The spec with a compartment added, and without `total`, whose initial value is written out where it is named."""
    compartments = dict(spec.compartments)
    if added:
        start = substitute(added.meaning, {member: symbol(initial(member)) for member in spec.compartments})
        span = next(iter(compartments.values())).span
        is_unknown = total is not None and compartments[total].value is None
        compartments[added.name] = Compartment(added.name, None if is_unknown else start, "", span, None)
    if total is None:
        return replace(spec, compartments=compartments)
    fill = Substitution({initial(total): compartments.pop(total).value or ZERO})
    return replace(
        spec,
        compartments={
            name: replace(each, value=each.value and fill(each.value)) for name, each in compartments.items()
        },
        parameters={
            name: replace(each, value=each.value and fill(each.value)) for name, each in spec.parameters.items()
        },
    )


def event_in_new_states(event: Event, total: str | None, in_states: Substitution, added: Restored | None) -> Event:
    """The same event in the new states."""
    updates = dict(event.updates)
    if added and not updates.keys().isdisjoint(added.meaning.symbols):
        updates[added.name] = substitute(added.meaning, event.updates)
    assignments = tuple(Override(name, value, event.span) for name, value in updates.items() if name != total)
    return replace(event, assignments=assignments, moves=()).mapped(in_states)
