"""Finding a total that shows an epidemic to end, where the susceptibles are never renewed."""

from __future__ import annotations

from collections.abc import Iterator

from ...algebra.calculus import derivative
from ...algebra.expression import ONE, add, mul, number, symbol
from ...algebra.graphs import reachable, reverse
from ...algebra.linear import solve, transpose
from ...checker.certificates import Burnout, WellPosed
from ...compiler.system import net_rates
from .case import Case
from .region import majorant


def susceptibles_run_out(case: Case) -> list[str]:
    """The uninfected compartments that can lead to infection, if nobody is born into them or returns to them."""
    system, infected = case.system, case.context.infected
    at_risk = reachable(reverse(system.transfers), infected) - set(infected)
    born = {name for flow in system.flows if not flow.losers for name in flow.gainers}
    renewed = reachable(system.transfers, born.union(infected))
    return [name for name in case.states if name in at_risk] if at_risk.isdisjoint(renewed) else []


def burnout(case: Case, well_posed: WellPosed) -> Iterator[Burnout]:
    """A case weighs the time that it has yet to spend infected, and a susceptible as much as any case it may become."""
    context, infected, states = case.context, case.context.infected, set(case.states)
    progress = []
    for flow in case.system.flows:
        drivers = flow.rate.symbols & states
        if (
            len(drivers) == 1
            and drivers <= set(infected)
            and derivative(flow.rate, *drivers).symbols.isdisjoint(states)
        ):
            progress.append(flow)
    rates = net_rates(case.states, progress)
    moves = context.jacobian([-rates[name] for name in infected], infected)
    times = dict(zip(infected, map(case.tidy, solve(transpose(moves), [case.field(ONE)] * len(infected)))))
    at_risk, first = susceptibles_run_out(case), dict[str, int]()
    for flow in case.system.flows:
        if not set(at_risk).isdisjoint(flow.losers):
            first |= {name: max(k, first.get(name, 0)) for name, k in flow.change.items() if name in times and k > 0}
    weight = add(*[number(k) * times[name] for name, k in first.items()])
    total = add(*[weight * symbol(name) for name in at_risk], *[time * symbol(name) for name, time in times.items()])
    outflows = {}
    for name in infected:
        losses = [flow.rate * -flow.change[name] for flow in case.system.flows if name in flow.change]
        terms = [term for loss in losses for term in majorant(case, loss)]
        outflows[name] = add(*[mul(c, *[atom**k for atom, k in powers.items()]) for c, powers in terms])
    yield Burnout(well_posed, total, outflows)
