"""Proposing that the infected form a cooperative system, once constant totals have replaced the susceptibles."""

from __future__ import annotations

from collections.abc import Iterator

from ....algebra.expression import ZERO
from ....checker.method import Goal
from ....checker.methods.cooperative import Cooperative
from ..constant_totals import constant_totals, on_attractor
from ..search import Search


def candidates(search: Search, goal: Goal) -> Iterator[Cooperative]:
    """Nothing is proposed, and no reason is given, where a susceptible compartment is left in the core."""
    if goal.theorem != "endemic_global":
        yield from search.proof_by(Cooperative, "endemic_global")  # it proves uniqueness and local stability too
        return
    if not search.proves("persistence") or not search.once(constant_totals):
        return
    state = search.case.disease_free or {}
    for elimination, system in on_attractor(search):
        if all(state[name] is ZERO for name in system.rates):
            yield Cooperative(elimination)
