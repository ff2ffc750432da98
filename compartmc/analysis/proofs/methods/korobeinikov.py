"""Finding Korobeinikov's integral function, where the incidence is not mass action."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from ....algebra.expression import walk
from ....checker import Rejected
from ....checker.method import Goal
from ....checker.methods.korobeinikov import Korobeinikov
from ..case import Case
from ..coordinates import LimitSystem
from ..flow_weights import replacements
from ..incidences import integral_function
from ..search import Search


def candidates(search: Search, goal: Goal) -> Iterator[Korobeinikov]:
    """One function for each way of replacing compartments by totals. Why there is none is left to other methods."""
    if goal.theorem != "endemic_global":
        yield from search.proof_by(Korobeinikov, "endemic_global")  # it proves uniqueness and local stability too
        return
    if not _has_curved_incidence(search.case):
        return
    system = LimitSystem(search)
    for replaced in replacements(system):
        with suppress(Rejected, ZeroDivisionError):
            reduction = system.reduction(replaced, added={})
            rates = {name: system.at_limits(reduction.rates[name]) for name in reduction.core}
            yield Korobeinikov(reduction, integral_function(search.case, rates))


def _has_curved_incidence(case: Case) -> bool:
    """Whether new infections hold a power or a function of the compartments, other than of a whole population."""
    for node in walk(case.context.problem.new.values()):
        curved = node.op in ("^", "exp", "log", "tanh") and not node.symbols.isdisjoint(case.states)
        if curved and len(node.symbols.intersection(case.context.uninfected)) <= 1:
            return True
    return False
