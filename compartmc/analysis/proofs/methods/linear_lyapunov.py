"""Proposing the left Perron vector as the weights of a Lyapunov function, where F has rank one."""

from __future__ import annotations

from collections.abc import Iterator

from ....algebra.calculus import Substitution, derivative
from ....algebra.expression import ZERO, add, symbol
from ....algebra.linear import dot, least_rank, solve, transpose
from ....checker.method import Goal
from ....checker.methods.linear_lyapunov import LinearLyapunov
from ....checker.next_generation import splitting
from ..fading import fading_from, quietly
from ..linear_bounds import ceilings
from ..populations import bounded_region
from ..search import Search


def candidates(search: Search, goal: Goal) -> Iterator[LinearLyapunov]:
    yield from quietly(search, _guesses)


def _guesses(search: Search) -> Iterator[LinearLyapunov]:
    """The ratio is R0, and then R0 with each compartment that is occupied without infection at its total's ceiling."""
    case, context = search.case, search.case.context
    if not search.deep and not case.setting.proportions and len(context.infected) > 1:
        return
    new, moves, _ = splitting(context)
    if least_rank(new) != 1:
        return
    well_posed, bounds = search.prove("well_posed").certificate, search.once(bounded_region).bounds
    infectivity = next(row for row in new if any(row))
    values = solve(transpose(moves), infectivity)
    weights = dict(zip(context.infected, map(case.tidy, values)))
    fading = fading_from(case, [name for name, each in zip(context.infected, infectivity) if each])
    first = context.infected.index(fading.sources[0])
    r0 = dot(values, transpose(new)[first]) / infectivity[first]
    yield LinearLyapunov(well_posed, bounds, weights, case.tidy(r0), fading)

    empty = {name: ZERO for name, value in (case.disease_free or {}).items() if value is ZERO}
    at_ceilings = Substitution(ceilings(case, bounds) | empty)
    gain = add(*[weight * context.problem.new[name] for name, weight in weights.items()])
    loss = gain - context.along(add(*[weight * symbol(name) for name, weight in weights.items()]))
    gained, lost = (case.field(at_ceilings(derivative(rate, fading.sources[0]))) for rate in (gain, loss))
    if gained / lost != r0:
        yield LinearLyapunov(well_posed, bounds, weights, case.tidy(gained / lost), fading)
