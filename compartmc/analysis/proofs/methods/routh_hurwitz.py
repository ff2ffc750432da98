"""Choosing a parameter for which the equation of the force of infection can be solved."""

from __future__ import annotations

from collections.abc import Iterator

from ....checker import Rejected
from ....checker.method import Goal
from ....checker.methods.force_equation import ForceEquation
from ....checker.methods.routh_hurwitz import RouthHurwitz
from ..case import Case
from ..search import Search

_MOST_STATES = 6
"""The Routh-Hurwitz conditions of a larger system are not tried."""


def candidates(search: Search, goal: Goal) -> Iterator[RouthHurwitz]:
    """At given values there is no parameter, and the reason is left to the method that tests each equilibrium."""
    parameters = []
    equation = search.prove("endemic_unique").certificate
    if isinstance(equation, ForceEquation) and len(search.case.states) <= _MOST_STATES:
        parameters = _only_in_force(search.case, equation)
    if parameters:
        yield RouthHurwitz(equation, parameters[0])
    elif search.equilibria is None:
        raise Rejected("no Lyapunov function was found, and the Routh-Hurwitz conditions are out of reach")


def _only_in_force(case: Case, equation: ForceEquation) -> list[str]:
    """The parameters that are in the first force of infection and not in the rates, as a transmission rate is."""
    force = next(iter(equation.forces.values()))
    in_rates = {name for rate in equation.rates.values() for name in rate.symbols}
    return sorted(force.symbols - in_rates - set(case.states))
