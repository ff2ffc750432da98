"""Warning of a contact matrix that looks transposed (W803).

Let C[a, b] act on the susceptibles of group a, and let N[a] be that group's size. Contacts are mutual, so N[a] C[a, b]
is about N[b] C[b, a]. A matrix is suspect if it is far from this balance and its transpose is clearly nearer.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..diagnostics import Diagnostic
from ..model import element, family, initial, members_of
from .infection.infected import contact_drivers
from .system import System

_MAX_MEMBERS = 200
"""A larger matrix is not examined, since the work grows as its square."""
_TOLERATED_IMBALANCE = 0.05
"""Measured matrices never balance exactly."""
_CLEARLY_BETTER = 0.6
"""The transpose must have less than this share of the imbalance."""


def transposed_matrices(system: System) -> Iterator[Diagnostic]:
    """A warning for each square parameter that is used in contacts and balances better the other way round."""
    spec = system.spec
    for name, shape in spec.shapes.items():
        if len(shape) != 2 or shape[0] != shape[1]:
            continue
        members = spec.groups[shape[0]]
        if len(members) <= _MAX_MEMBERS and _looks_transposed(system, name, shape[0]):
            message = f"the contact matrix '{name}' looks transposed: contacts balance better the other way round"
            remedy = "the row is the group that makes the contacts; swap the indices, or transpose the data"
            first_entry = element(name, (members[0], members[0]))
            yield Diagnostic("W803", message, spec.parameters[first_entry].span, remedy)


def _looks_transposed(system: System, name: str, group: str) -> bool:
    spec, members = system.spec, system.spec.groups[group]
    member_of = {
        state: members_of(state)[spec.shapes[family(state)].index(group)]
        for state in system.states
        if group in spec.shapes.get(family(state), ())
    }
    sizes = dict.fromkeys(members, 0.0)
    for state, member in member_of.items():
        sizes[member] += float(spec.values.get(initial(state), 0))
    lead = _row_uses_less_column_uses(system, name, members, member_of)
    entries = [[spec.values.get(element(name, (a, b))) for b in members] for a in members]
    if lead == 0 or any(None in row for row in entries) or not min(sizes.values()):
        return False
    matrix, people = np.array(entries, dtype=float), np.array(list(sizes.values()))[:, None]
    as_used = matrix if lead > 0 else matrix.T
    imbalance = _imbalance(people * as_used)
    return imbalance > _TOLERATED_IMBALANCE and _imbalance(people * as_used.T) < _CLEARLY_BETTER * imbalance


def _row_uses_less_column_uses(system: System, name: str, members: Sequence[str], member_of: Mapping[str, str]) -> int:
    """Positive if the first contact flows mostly put their source's group in the row; negative if in the column."""
    contacts = (
        flow for flow in system.flows if flow.losers and flow.losers[0] in member_of and contact_drivers(system, flow)
    )
    as_row = as_column = 0
    for flow in itertools.islice(contacts, 2 * len(members)):
        own = member_of[flow.losers[0]]
        others = [other for other in members if other != own]
        as_row += sum(element(name, (own, other)) in flow.rate.symbols for other in others)
        as_column += sum(element(name, (other, own)) in flow.rate.symbols for other in others)
    return as_row - as_column


def _imbalance(contacts: Any) -> float:
    """How far the total contacts between groups are from symmetric, relative to their sum."""
    return float(np.abs(contacts - contacts.T).sum() / (np.abs(contacts).sum() or 1))
