"""Which compartments are infected, which flows are new infections, and the matrices F and V."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from ...algebra.calculus import Substitution
from ...algebra.expression import ZERO, Expr, add, symbol
from ...algebra.graphs import reachable, reverse, strong_components
from ...algebra.printing import is_negative
from ...diagnostics import Diagnostic, SpecError, listed
from ...model import Flow
from ..system import System, jacobian


@dataclass(frozen=True)
class Infected:
    names: tuple[str, ...]
    inferred: bool
    warnings: tuple[Diagnostic, ...] = ()


def contact_drivers(system: System, flow: Flow) -> frozenset[str]:
    """For a transfer that needs a meeting, the compartments that its source must meet."""
    if not flow.losers or not flow.gainers:
        return frozenset()
    source = flow.losers[0]
    return system.drivers(flow.rate / symbol(source) if symbol(source) in flow.rate.factors else flow.rate) - {source}


def goes_unaided(system: System, flow: Flow) -> bool:
    """Whether a transfer goes on with nobody to meet, as progression does beside reinfection."""
    if not flow.losers or not flow.gainers:
        return False
    drivers = contact_drivers(system, flow)
    try:
        return not drivers or Substitution(dict.fromkeys(drivers, ZERO))(flow.rate) is not ZERO
    except ZeroDivisionError:
        return False


def feeds(system: System, flows: Iterable[Flow]) -> dict[str, set[str]]:
    """For each compartment, those whose inflow it drives."""
    graph: dict[str, set[str]] = {name: set() for name in system.states}
    for flow in flows:
        if gainers := flow.gainers:
            for driver in system.drivers(flow.rate):
                graph[driver].update(gainers)
    return graph


def cycles(system: System, among: Collection[str]) -> list[list[str]]:
    """The groups of these compartments that can multiply themselves: one for each strain, among the infected."""
    graph, members = feeds(system, system.flows), set(among)
    inside = {name: graph[name] & members for name in system.states if name in members}
    return [group for group in strong_components(inside) if len(group) > 1 or group[0] in inside[group[0]]]


def find_infected(system: System) -> Infected:
    """The declared compartments, or those inferred. Raises SpecError where more than one reading exists."""
    declared = system.spec.infected
    if declared is None:
        return Infected(infer(system), inferred=True)
    # One who relapses without meeting anybody still carries the infection; R0 would be wrong without that route.
    inside = set(declared)
    unaided = [flow for flow in system.flows if goes_unaided(system, flow)]
    graph: dict[str, list[str]] = {name: [] for name in system.states}
    for flow in unaided:
        graph[flow.losers[0]] += flow.gainers
    born = {name for flow in system.flows if not flow.losers for name in flow.gainers}
    exposed = {flow.losers[0] for flow in system.flows if contact_drivers(system, flow)}
    carriers = reachable(graph, inside) & reachable(reverse(graph), inside) - inside
    outside = {name: [n for n in found if n not in inside] for name, found in graph.items() if name not in inside}
    healthy = reachable(outside, born - inside)
    carriers -= healthy
    if not carriers or (exposed - inside) <= carriers:
        return Infected(declared, inferred=False)
    names = tuple(name for name in system.states if name in inside | carriers)
    added = listed(name for name in names if name in carriers)
    message = f"{added} can turn infected again without contact, and so counts as infected"
    warning = Diagnostic("W406", message, system.spec.infected_span, f"add {added} here")
    return Infected(names, inferred=False, warnings=(warning,))


def infer(system: System, *, ask: bool = True) -> tuple[str, ...]:
    """The compartments on a cycle of transmission: from a contact's outcome to whoever drives a contact, and round."""
    contacts = [(flow, drivers) for flow in system.flows if (drivers := contact_drivers(system, flow))]
    if not contacts:
        return _without_susceptibles(system)
    produced = {name for flow, _ in contacts for name in flow.gainers}
    driving = {name for _, drivers in contacts for name in drivers}
    susceptible = {flow.losers[0] for flow, _ in contacts} - produced - driving
    by_contact = {id(flow) for flow, _ in contacts}
    graph = feeds(system, (flow for flow in system.flows if id(flow) not in by_contact))
    for flow, drivers in contacts:
        for driver in drivers:
            graph[driver].update(flow.gainers)
        if goes_unaided(system, flow):
            graph[flow.losers[0]].update(flow.gainers)
    graph = {name: graph[name] - susceptible for name in graph if name not in susceptible}
    groups = [set(group) for group in strong_components(graph)]
    found = []
    for group in groups:
        entries = [flow for flow, drivers in contacts if drivers & group and group.intersection(flow.gainers)]
        if entries:
            found.append((group, {flow.losers[0] for flow in entries} - group))
    infected = {name for group, _ in found for name in group}
    names = tuple(name for name in system.states if name in infected)
    # Ambiguous: a cycle with no entry, or one that may be a predator: it only feeds on another, or kills its members.
    exits = {name: set[str]() for name in infected}
    for flow in system.flows:
        if not flow.gainers and flow.losers and flow.losers[0] in infected:
            exits[flow.losers[0]] |= flow.rate.symbols
    doubtful = [
        group for group, sources in found if sources <= infected or any(exits[n] & group for n in sources & infected)
    ]
    if doubtful:
        if not ask:
            return tuple(name for name in names if not any(name in group for group in doubtful))
        found.sort(key=lambda each: each[0] in doubtful)
        readings = [listed(name for name in names if name in group) for group, _ in found]
        options = " or ".join(f"'infected: {reading}'" for reading in dict.fromkeys([*readings, listed(names)]))
        span = next(flow.span for flow, _ in reversed(contacts) if set(flow.gainers) & doubtful[0])
        message = "cannot tell which compartments are infected: there is more than one reading"
        raise SpecError.of("E403", message, span, f"add a line such as {options}")
    return names


def _without_susceptibles(system: System) -> tuple[str, ...]:
    """As in di/dt = beta*i*(1 - i) - gamma*i: cycles that nothing else starts, and whose growth saturates."""
    names = {name for group in cycles(system, system.states) for name in group}
    infected = tuple(name for name in system.states if name in names)
    rates = [system.rhs[name] for name in infected]
    try:
        closed = all(rate is ZERO for rate in map(Substitution(dict.fromkeys(infected, ZERO)), rates))
    except ZeroDivisionError:
        return ()
    saturates = any(entry.symbols & names for row in jacobian(rates, infected) for entry in row)
    return infected if closed and saturates else ()


def contagions(system: System, infected: Collection[str]) -> list[Flow]:
    """The flows from an uninfected compartment to an infected one, whether or not `infections:` counts them."""
    inside = set(infected)
    return [flow for flow in system.flows if inside.intersection(flow.gainers) and not inside.issuperset(flow.losers)]


def new_infections(system: System, infected: Collection[str]) -> list[Flow]:
    """The flows that make F.

    A model that leaves out its susceptibles (di/dt = beta*i*(1 - i) - gamma*i) has no flow from an uninfected
    compartment. Only then is inflow from outside counted.
    """
    if (named := system.spec.infections) is not None:
        return [flow for flow in system.flows if flow.name in named]
    inside = set(infected)
    inflows = (flow for flow in system.flows if not flow.losers and inside.intersection(flow.gainers))
    return contagions(system, infected) or [flow for flow in inflows if not is_negative(flow.rate)]


def split_rates(system: System, infected: Collection[str]) -> tuple[dict[str, Expr], dict[str, Expr]]:
    """For each infected compartment, the rate of new infections into it and its net loss by all other moves."""
    counted = {id(flow) for flow in new_infections(system, infected)}
    new: dict[str, list[Expr]] = {name: [] for name in infected}
    moves: dict[str, list[Expr]] = {name: [] for name in infected}
    for flow in system.flows:
        for name, count in flow.change.items():
            if name in new and count > 0 and id(flow) in counted:
                new[name].append(flow.rate * count)
            elif name in new:
                moves[name].append(flow.rate * -count)
    return {name: add(*new[name]) for name in new}, {name: add(*moves[name]) for name in new}


def next_generation(system: System, infected: tuple[str, ...]) -> tuple[list[list[Expr]], list[list[Expr]]]:
    """F and V with no infection present, still in terms of the uninfected compartments."""
    healthy = Substitution(dict.fromkeys(infected, ZERO))
    new, moves = (jacobian(rates.values(), infected) for rates in split_rates(system, infected))
    return [[healthy(entry) for entry in row] for row in new], [[healthy(entry) for entry in row] for row in moves]
