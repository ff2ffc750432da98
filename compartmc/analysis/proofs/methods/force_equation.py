"""Choosing the force of infection to which the equations of equilibrium may reduce."""

from __future__ import annotations

from collections.abc import Iterator

from ....checker import Rejected
from ....checker.method import Goal
from ....checker.methods.force_equation import ForceEquation
from ..forces import with_named_forces
from ..search import Search

_MOST_FORCES = 3
"""How many of the forces are tried as the unknown."""


def candidates(search: Search, goal: Goal) -> Iterator[ForceEquation]:
    named = search.once(with_named_forces)
    if not named.forces:
        raise Rejected("new infections are not in proportion to a susceptible compartment, as the method needs")
    for first in list(named.forces)[:_MOST_FORCES]:
        yield ForceEquation({first: named.forces[first], **named.forces}, named.rates)
