"""Checks of the problem itself, which every certificate rests on."""

from __future__ import annotations

from collections.abc import Sequence

from ..algebra.calculus import substitute
from ..algebra.expression import number
from ..algebra.signs import POSITIVE
from .context import RESERVED_PREFIXES, Context, brief, require, total_of
from .problem import Level


def well_formed(context: Context, _: None = None) -> None:
    """The parts of the problem agree, the fixed totals are conserved, and the region is a polyhedron."""
    problem, states = context.problem, set(context.states)
    require(states and problem.new.keys() <= states, "an infected compartment has no equation")
    require(states.isdisjoint([*problem.ranges, *problem.values]), "a compartment is given a range or a value")
    require(not any(name.startswith(RESERVED_PREFIXES) for name in context.names), "a name is reserved")
    for state in (problem.start, problem.disease_free or problem.start):
        require(state.keys() == states, "a state does not list exactly the compartments")
        require(all(map(context.is_parametric, state.values())), "a state is not constant")
    for levels in (problem.levels, problem.healthy_levels):
        _require_echelon(context, levels)
    require(all(level in problem.levels for level in problem.identities), "an identity is not among the totals")
    for level in context.fixed_levels:
        require(not context.field(context.along(total_of(level))), f"{brief(total_of(level))} is not conserved")
    for slack in problem.region:
        (slopes,) = context.jacobian([slack], context.states)
        linear = all(atom.op == "symbol" or context.is_parametric(atom) for atom in context.field(slack).atoms)
        require(linear and all(map(context.is_constant, slopes)), "the region is not linear in the compartments")
    _require_admissible(context)


def _require_echelon(context: Context, levels: Sequence[Level]) -> None:
    """Each total's first compartment has weight 1 and is in no other, so the totals are independent."""
    for weights, value in levels:
        require(weights and weights.keys() <= set(context.states), "a total is not a sum of compartments")
        first = next(iter(weights))
        alone = sum(first in other for other, _ in levels) == 1
        require(alone and weights[first] == 1 and all(weights.values()), "the totals are not in echelon form")
        require(context.is_parametric(value), "a total's value is not constant")


def _require_admissible(context: Context) -> None:
    """No range is empty, and any given values lie in their ranges and obey the assumptions."""
    problem = context.problem
    for name, (low, high) in problem.ranges.items():
        require(low is None or high is None or low <= high, f"the range of {name} is empty")
    for name, value in problem.values.items():
        low, high = problem.ranges.get(name, POSITIVE)
        require((low is None or low <= value) and (high is None or value <= high), f"{name} is outside its range")
    used = frozenset().union(*[rate.symbols for rate in problem.rhs.values()])
    require(used.isdisjoint(problem.values), "a parameter that has a value is still in the equations")
    numbers = {name: number(value) for name, value in problem.values.items()}
    for assumption in problem.assumptions:
        require(context.is_parametric(assumption), "an assumption is about the compartments")
        slack = context.field(substitute(assumption, numbers))
        require(slack.symbols or context.signs.non_negative(slack), "an assumption fails at these values")
