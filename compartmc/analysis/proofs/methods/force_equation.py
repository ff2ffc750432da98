"""Choosing the force of infection to which the equations of equilibrium may reduce."""

from __future__ import annotations

from collections.abc import Iterator

from ....checker import Rejected
from ....checker.method import Goal
from ....checker.methods.force_equation import ForceEquation
from ..case import Case
from ..forces import with_named_forces
from ..search import Search

_MOST_FORCES = 3
"""How many of the forces are tried as the unknown."""


def candidates(search: Search, goal: Goal) -> Iterator[ForceEquation]:
    named = search.once(with_named_forces)
    if not named.forces:
        raise Rejected("new infections are not in proportion to a susceptible compartment, as the method needs")
    orders = [{first: named.forces[first], **named.forces} for first in list(named.forces)[:_MOST_FORCES]]
    for forces in orders:
        yield ForceEquation(forces, named.rates)
    if search.deep:
        for forces in orders:
            for parameter in only_in_force(search.case, ForceEquation(forces, named.rates))[:1]:
                yield ForceEquation(forces, named.rates, parameter)


def only_in_force(case: Case, equation: ForceEquation) -> list[str]:
    """The parameters that are in the first force of infection and not in the rates, as a transmission rate is."""
    force = next(iter(equation.forces.values()))
    in_rates = {name for rate in equation.rates.values() for name in rate.symbols}
    return sorted(force.symbols - in_rates - set(case.states))
