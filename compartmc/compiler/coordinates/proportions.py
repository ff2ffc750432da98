"""Reducing a model that scales with its size to proportions."""

from __future__ import annotations

from collections.abc import Callable, Collection

from ...algebra.expression import ZERO, Expr, add, symbol
from ...model import Flow
from ..system import System
from ..terms import degree


def scales_with(system: System, members: Collection[str]) -> bool:
    """Whether doubling these compartments doubles their flows and leaves all others as they are."""
    inside = frozenset(members)
    return all(degree(flow.rate, inside) == (0 if inside.isdisjoint(flow.change) else 1) for flow in system.flows)


def in_proportions(system: System, counted: list[str], scaled: list[str], tidy: Callable[[Expr], Expr]) -> System:
    """The system for x/N, where N is the sum of `counted` and x runs over `scaled` (those and any reservoir).

    Since (x/N)' = x'/N - (x/N) N'/N, each compartment gains an exit at the growth rate of N, which is merged with its
    other exits. The result conserves the sum of `counted`, to be set at 1.
    """
    size, inside = add(*map(symbol, counted)), set(counted)
    change = add(*[flow.rate * sum(n for name, n in flow.change.items() if name in inside) for flow in system.flows])
    growth = tidy(change / size)
    exits: dict[str, list[Flow]] = {name: [] for name in scaled}
    flows = []
    for flow in system.flows:
        if list(flow.change.values()) == [-1] and flow.losers[0] in exits:
            exits[flow.losers[0]].append(flow)
        else:
            flows.append(flow)
    for name, leaving in exits.items():
        rate = tidy(add(*[flow.rate for flow in leaving], growth * symbol(name)))
        if rate is not ZERO:
            flows.append(Flow(((name, 1),), (), rate, system.spec.compartments[name].span))
    return System(system.spec, system.states, tuple(flows))
