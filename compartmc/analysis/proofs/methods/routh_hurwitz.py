"""Choosing a parameter for which the equation of the force of infection can be solved."""

from __future__ import annotations

from collections.abc import Iterator

from ....checker import Rejected
from ....checker.method import Goal
from ....checker.methods.force_equation import ForceEquation
from ....checker.methods.routh_hurwitz import RouthHurwitz
from ..search import Search
from .force_equation import only_in_force

_MOST_STATES = 6
"""The Routh-Hurwitz conditions of a larger system are not tried."""


def candidates(search: Search, goal: Goal) -> Iterator[RouthHurwitz]:
    """At given values there is no parameter, and the reason is left to the method that tests each equilibrium."""
    parameters = []
    equation = search.prove("endemic_unique").certificate
    if isinstance(equation, ForceEquation) and len(search.case.states) <= _MOST_STATES:
        parameters = only_in_force(search.case, equation)
    if parameters:
        yield RouthHurwitz(equation, parameters[0])
    elif search.equilibria is None:
        raise Rejected("no Lyapunov function was found, and the Routh-Hurwitz conditions are out of reach")
