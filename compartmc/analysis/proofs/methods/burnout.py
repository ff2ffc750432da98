"""Finding a total that shows an epidemic to end, where the susceptibles are never renewed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ....algebra.calculus import derivative
from ....algebra.expression import ONE, Expr, add, number, symbol
from ....algebra.graphs import reachable, reverse
from ....algebra.linear import solve, transpose
from ....checker.method import Certificate, Goal
from ....checker.methods.burnout import Burnout
from ....compiler.system import net_rates
from ..case import Case
from ..growth import majorant
from ..search import Search


def candidates(search: Search, goal: Goal) -> Iterator[Certificate]:
    yield from search.accepted(_guesses)


def epidemic_ends(search: Search) -> bool:
    """Whether this method proves that infection dies out whatever R0 is."""
    return bool(search.accepted(_guesses))


def _guesses(search: Search) -> Iterator[Burnout]:
    case = search.case
    at_risk = susceptibles_run_out(case, case.context.infected)
    if at_risk:
        well_posed = search.prove("well_posed").certificate
        total = falling_total(case, at_risk, case.context.infected)
        yield Burnout(well_posed, total, {name: _outflow(case, name) for name in case.context.infected})


def susceptibles_run_out(case: Case, infected: Sequence[str]) -> list[str]:
    """The uninfected compartments that can lead to these infected, if nobody is born into them or returns to them."""
    system = case.system
    at_risk = reachable(reverse(system.transfers), infected) - set(infected)
    born = {name for flow in system.flows if not flow.losers for name in flow.gainers}
    renewed = reachable(system.transfers, born.union(infected))
    return [name for name in case.states if name in at_risk] if at_risk.isdisjoint(renewed) else []


def falling_total(case: Case, at_risk: Sequence[str], infected: Sequence[str]) -> Expr:
    """A case weighs the time that it has yet to spend infected, and a susceptible as much as any case it may become."""
    times = _times_infected(case, infected)
    entering: dict[str, int] = {}
    for flow in case.system.flows:
        if not set(at_risk).isdisjoint(flow.losers):
            entering |= {
                name: max(k, entering.get(name, 0)) for name, k in flow.change.items() if name in times and k > 0
            }
    weight = add(*[number(k) * times[name] for name, k in entering.items()])
    return add(*[weight * symbol(name) for name in at_risk], *[time * symbol(name) for name, time in times.items()])


def _times_infected(case: Case, infected: Sequence[str]) -> dict[str, Expr]:
    """The mean time left to a case in each infected compartment, by the flows that are linear in one of them."""
    states = set(case.states)
    progress = []
    for flow in case.system.flows:
        drivers = flow.rate.symbols & states
        from_one_infected = len(drivers) == 1 and drivers <= set(infected)
        if from_one_infected and derivative(flow.rate, *drivers).symbols.isdisjoint(states):
            progress.append(flow)
    rates = net_rates(case.states, progress)
    moves = case.context.jacobian([-rates[name] for name in infected], infected)
    return dict(zip(infected, map(case.tidy, solve(transpose(moves), [case.field(ONE)] * len(infected)))))


def _outflow(case: Case, name: str) -> Expr:
    """A polynomial that is at least the rate at which this compartment is drained."""
    losses = [flow.rate * -flow.change[name] for flow in case.system.flows if name in flow.change]
    return add(*[term.expr for loss in losses for term in majorant(case, loss)])
