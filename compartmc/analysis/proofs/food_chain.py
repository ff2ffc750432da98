"""Weights for a population that grows by consuming another, as predators do, or immune cells that kill."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...algebra.expression import Expr, add, symbol
from ...algebra.graphs import connected_components
from ...algebra.rational import Ratio
from ...compiler.terms import expand
from .case import Case
from .growth import net_terms


def species(case: Case) -> list[list[str]]:
    """The populations, cut wherever a transfer by contact may add more to its target than it takes from its source.

    Equations with a loss p y z and a gain c y z are read as a transfer, though nobody moves.
    """
    states, graph = set(case.states), {name: list[str]() for name in case.states}
    gaining = {
        shape
        for members in case.system.populations
        for shape, coefficient in net_terms(case, add(*map(symbol, members))).items()
        if _is_contact(case, shape) and not case.signs.non_negative(-coefficient)
    }
    for flow in case.system.flows:
        if flow.losers and gaining.isdisjoint(case.field(shape) for _, shape in expand(flow.rate, states)):
            graph[flow.losers[0]] += flow.gainers
    return connected_components(graph)


def _is_contact(case: Case, shape: Ratio) -> bool:
    return len(shape.symbols.intersection(case.states)) > 1


def with_prey(case: Case, members: Sequence[str], groups: Sequence[Sequence[str]]) -> Iterator[Expr]:
    """Totals of this population and those of the `groups` that it feeds on, with one more each time.

    If the consumers gain c f(x) where the prey lose p f(x), the consumers weigh p/c, so that the total gains nothing.
    With several such terms they weigh 1/sum(c/p), which is less than each p/c.
    """
    total = add(*map(symbol, members))
    others = [group for group in groups if set(members).isdisjoint(group)]
    while True:
        yields = [(group, _yield(case, total, group)) for group in others]
        fed_on = [(group, ratios) for group, ratios in yields if ratios]
        if not fed_on:
            return
        prey, ratios = fed_on[0]
        others.remove(prey)
        scale = case.field(add(*ratios))
        weighted = [case.tidy(weight / scale) * symbol(name) for name, weight in case.context.weights(total).items()]
        total = add(*map(symbol, prey), *weighted)
        yield total


def _yield(case: Case, total: Expr, prey: Sequence[str]) -> list[Expr]:
    """Each different c/p, for the gains of the total by contact that are losses of the prey."""
    losses, ratios = net_terms(case, add(*map(symbol, prey))), []
    for shape, gain in net_terms(case, total).items():
        if shape in losses and _is_contact(case, shape) and all(map(case.signs.positive, (gain, -losses[shape]))):
            ratios.append(-gain / losses[shape])
    return [case.tidy(ratio) for ratio in dict.fromkeys(ratios)]
