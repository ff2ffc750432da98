"""Finding the weights of a Lyapunov function that is quadratic in the uninfected coordinates."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from ....algebra.calculus import Substitution, derivative, substitute
from ....algebra.expression import ONE, ZERO, Expr, symbol
from ....checker.bounds import Bound
from ....checker.method import Goal
from ....checker.methods.limit_system import Reduction
from ....checker.methods.quadratic import Quadratic
from ..case import Case
from ..coordinates import LimitSystem, eliminations
from ..search import Search


def candidates(search: Search, goal: Goal) -> Iterator[Quadratic]:
    """With its susceptibles written as the total less the others, a model with waning has linear equations."""
    if goal.theorem != "endemic_global":
        yield from search.proof_by(Quadratic, "endemic_global")  # it proves uniqueness and local stability too
        return
    case, system = search.case, LimitSystem(search)
    inexact = [total for bound in system.region.bounds if not bound.exact for total in bound.totals.values()]
    added = {case.name("P", total): total for total in inexact}
    bounds = [*system.exact, *(Bound("upper", {name: total}, {}) for name, total in added.items())]
    replaced = eliminations(case, bounds, susceptible_first=True)
    with suppress(ZeroDivisionError):
        reduction = system.reduction(replaced, added)
        damping = _damping(case, reduction, system.at_limits)
        yield Quadratic(reduction, _weights(case, reduction, system.at_limits, damping), damping)


def _damping(case: Case, reduction: Reduction, at_limits: Substitution) -> Expr:
    """The w(I) of an incidence beta S I / w(I), with w(0) = 1. It is 1 for an incidence of any other form."""
    infected = [name for name in reduction.core if name in case.context.infected]
    others = [name for name in reduction.core if name not in infected]
    if len(infected) != 1 or not others:
        return ONE
    contact = case.field(derivative(at_limits(reduction.rates[infected[0]]), others[0]) / symbol(infected[0]))
    if contact.symbols.intersection(reduction.core) != set(infected):
        return ONE
    return case.tidy(case.field(substitute(contact.expr, {infected[0]: ZERO})) / contact)


def _weights(case: Case, reduction: Reduction, at_limits: Substitution, damping: Expr) -> dict[str, Expr]:
    """Each weight cancels the cross term between its coordinate and the infected one."""
    weights = dict.fromkeys(reduction.core, ONE)
    infected = next((name for name in reduction.core if name in case.context.infected), None)
    if infected is None:
        return weights
    growth = at_limits(reduction.rates[infected]) / symbol(infected) * damping
    for name in reduction.core:
        if name != infected:
            feedback = case.field(derivative(at_limits(reduction.rates[name]), infected))
            if feedback:
                weights[name] = case.tidy(-case.field(derivative(growth, name)) / feedback)
    return weights
