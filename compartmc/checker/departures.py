"""Checks of counterexamples at given values: states that leave the orthant, the region or the disease-free state."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

import flint

from ..algebra.balls import BITS, Balls
from ..algebra.calculus import Substitution
from ..algebra.expression import number, symbol
from . import witnesses
from .certificates import Drift, Escape, Exit
from .context import Context, Evidence, require, total_of


def _at_feasible(context: Context, state: Mapping[str, Fraction]) -> Substitution:
    """Requires a non-negative state in the region and on the totals, where every rate is defined."""
    require(state.keys() == set(context.states), "the state does not list exactly the compartments")
    require(min(state.values()) >= 0, "the state is negative")
    at, field = Substitution({name: number(value) for name, value in state.items()}), context.field
    require(not any(at(rate).symbols for rate in context.problem.rhs.values()), "a parameter has no value")
    for level in context.fixed_levels:
        require(not field(at(total_of(level)) - level[1]), "the state does not have the stated totals")
    inside = all(context.signs.non_negative(field(at(slack))) for slack in context.problem.region)
    require(inside, "the state is outside the region")
    return at


def escape(context: Context, certificate: Escape) -> Evidence:
    _at_feasible(context, certificate.state)
    return witnesses.escape(context, certificate)


def leaves(context: Context, certificate: Exit) -> Evidence:
    at, slack = _at_feasible(context, certificate.state), certificate.slack
    require(slack in context.problem.region and not context.field(at(slack)), "not a state on the region's boundary")
    with flint.ctx.workprec(BITS):
        rate = Balls({})(at(context.along(slack)))
        require(rate < 0, "the solution does not leave the region")
    return {"rate": float(rate)}


def drift(context: Context, certificate: Drift) -> Evidence:
    """From x* + e d, for every small e > 0, nothing moves but one compartment, which grows at a constant rate."""
    problem, field, signs = context.problem, context.field, context.signs
    require(witnesses.side_of_threshold(context) == -1, "R0 is not below 1")
    require(not problem.region, "the drift may leave the region")
    state, direction, growing = problem.disease_free or {}, certificate.direction, certificate.compartment
    require({growing, *direction} <= set(context.uninfected), "the drift involves the infected")
    require(all(step >= 0 or signs.positive(field(state[n])) for n, step in direction.items()), "a start is negative")
    for weights, _ in problem.levels:
        require(not sum(w * direction.get(name, 0) for name, w in weights.items()), "the drift changes a total")
    distance = symbol("slack of the drift")
    moved = {name: value + distance * number(direction.get(name, 0)) for name, value in state.items()}
    at = Substitution({name: value for name, value in moved.items() if name != growing})
    rates = {name: field(at(rate)) for name, rate in problem.rhs.items()}
    rate = rates.pop(growing)
    require(not any(rates.values()), "another compartment moves")
    require(context.is_constant(rate) and signs.positive(rate), f"{growing} does not keep growing")
    return {}
