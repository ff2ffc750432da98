"""Writing a model with standard incidence in terms of its total, its infectious class and its removed classes."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from ....algebra.calculus import Substitution
from ....algebra.expression import ZERO, Expr, add, symbol
from ....algebra.graphs import reverse, strong_components
from ....checker import Rejected
from ....checker.lipschitz import denominators
from ....checker.method import Goal
from ....checker.methods.persistence import Persistence
from ....checker.methods.volterra_with_total import VolterraWithTotal
from ..case import Case
from ..coordinates import eliminating
from ..search import Search


def candidates(search: Search, goal: Goal) -> Iterator[VolterraWithTotal]:
    """There is one if the model has one denominator, one susceptible class, and one class that they enter."""
    if goal.theorem != "endemic_global":
        yield from search.proof_by(VolterraWithTotal, "endemic_global")  # it proves uniqueness and local stability too
        return
    case = search.case
    entered = [name for name, inflow in case.context.problem.new.items() if inflow is not ZERO]
    if len(entered) != 1 or len(case.setting.susceptible) != 1:
        return
    (infectious,), (susceptible,) = entered, case.setting.susceptible
    with suppress(Rejected, ZeroDivisionError):
        totals = {case.field(total): total for total in denominators(case.context)}
        if len(totals) == 1 and _transmits_alone(case, infectious):
            (total,) = totals.values()
            if {susceptible, infectious} <= case.context.weights(total).keys():
                for persistence in search.proof_by(Persistence, "persistence"):
                    yield _in_coordinates(case, persistence, total, susceptible, infectious)


def _transmits_alone(case: Case, infectious: str) -> bool:
    return not case.field(Substitution({infectious: ZERO})(case.context.problem.new[infectious]))


def _in_coordinates(
    case: Case, persistence: Persistence, total: Expr, susceptible: str, infectious: str
) -> VolterraWithTotal:
    """The total replaces the susceptibles, and each removed class is freed of those that feed it."""
    name = case.name("N", total)
    coordinates = {name: total, **{state: symbol(state) for state in case.states if state != susceptible}}
    inverse = eliminating(total, name, susceptible)
    members = [state for state in case.states if state in total.symbols and state not in (susceptible, infectious)]
    for member in _feeders_first(case, members):
        rate = case.field(Substitution(inverse)(case.system.rhs[member]))
        decay = -rate.derivative(symbol(member))
        shares = {}
        for other in sorted(rate.symbols & coordinates.keys() - {name, infectious, member}):
            own = case.field(Substitution(inverse)(case.context.along(coordinates[other])))
            shares[other] = case.tidy(rate.derivative(symbol(other)) / (-own.derivative(symbol(other)) - decay))
        if shares:
            # With R' = ... + a Q - nu R and Q' = ... - nu_Q Q, the rate of R + a Q/(nu_Q - nu) is free of Q.
            form = add(symbol(member), *[share * coordinates[other] for other, share in shares.items()])
            merged = case.name(f"{member}_all", form)
            value = {member: add(symbol(merged), *[-share * symbol(other) for other, share in shares.items()])}
            inverse = {state: Substitution(value)(expr) for state, expr in inverse.items()} | value
            coordinates[merged] = form
            del coordinates[member]
    fill = Substitution(inverse)
    rates = {each: case.field(fill(case.context.along(form))) for each, form in coordinates.items()}
    removed = tuple(each for each in coordinates if each in rates[infectious].symbols - {name, infectious})
    written = {each: case.tidy(rate) for each, rate in rates.items()}
    written[infectious] = Substitution(inverse)(Substitution({total: symbol(name)})(case.system.rhs[infectious]))
    return VolterraWithTotal(persistence, coordinates, written, name, infectious, removed)


def _feeders_first(case: Case, members: list[str]) -> list[str]:
    uses = {name: case.system.rhs[name].symbols.intersection(members) for name in members}
    return [name for group in strong_components(reverse(uses)) for name in group]
