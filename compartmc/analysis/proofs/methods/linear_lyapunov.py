"""Proposing the left Perron vector as the weights of a Lyapunov function, where F has rank one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from ....algebra.calculus import derivative, substitute
from ....algebra.expression import ZERO, add, symbol
from ....algebra.linear import dot, least_rank, solve, transpose
from ....checker.anchor import Anchor
from ....checker.method import Goal
from ....checker.methods.linear_lyapunov import LinearLyapunov
from ....checker.next_generation import splitting
from ..case import Case
from ..fading import fading_from, linear_part, quietly
from ..linear_bounds import ceilings
from ..populations import bounded_region
from ..search import Search
from .extinction import own_ceilings


def candidates(search: Search, goal: Goal) -> Iterator[LinearLyapunov]:
    yield from quietly(search, _guesses)


def _guesses(search: Search) -> Iterator[LinearLyapunov]:
    """The weights are w V^-1 for a row w of F. The first guess at the ratio is R0."""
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
    plain = LinearLyapunov(well_posed, bounds, weights, case.tidy(r0), fading)
    yield plain
    yield from _at_ceilings(case, plain)
    yield from _with_cure(case, plain)


def _at_ceilings(case: Case, plain: LinearLyapunov) -> Iterator[LinearLyapunov]:
    """The ratio of gains to losses with each occupied compartment at the ceiling of its total, and then at its own."""
    context, state = case.context, case.disease_free or {}
    gain = add(*[weight * context.problem.new[name] for name, weight in plain.weights.items()])
    loss = gain - context.along(add(*[weight * symbol(name) for name, weight in plain.weights.items()]))
    empty = {name: ZERO for name, value in state.items() if value is ZERO}
    gained, lost = (substitute(derivative(rate, plain.fading.sources[0]), empty) for rate in (gain, loss))
    if context.is_constant(case.field(lost)):
        return  # comparison with a linear system is then as good
    ratio = case.tidy.expr(gained / lost)
    yield replace(plain, ratio=substitute(ratio, ceilings(case, plain.bounds)))
    for bound in own_ceilings(case, [name for name in case.states if name in ratio.symbols], plain.bounds):
        yield replace(plain, bounds=(*plain.bounds, bound), ratio=substitute(ratio, ceilings(case, [bound])))


def _with_cure(case: Case, plain: LinearLyapunov) -> Iterator[LinearLyapunov]:
    """Where x is infected into y, and y returns to x at the rate r: add Volterra's term in x, and (x - x0 + y)^2.

    The square's cross term cancels that of the return, r y (x - x0)/x0.
    """
    state = case.disease_free or {}
    occupied = [name for name, value in state.items() if value is not ZERO]
    entering = [name for name, rate in case.context.problem.new.items() if rate is not ZERO]
    if len(occupied) != 1 or len(entering) != 1:
        return
    (x,), (y,) = occupied, entering
    rates = linear_part(case, [x, y])
    cure, exits = rates[0][1], -case.field.sum(entry for row in rates for entry in row)
    if cure and case.signs.positive(exits):
        weight, level = plain.weights[y], state[x]
        spread = case.tidy(case.field(weight / level) * cure / (exits * 2))
        yield replace(plain, anchor=Anchor(x, level, weight, spread, symbol(x) + symbol(y) - level))
