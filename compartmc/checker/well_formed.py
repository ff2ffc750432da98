"""Checks of the problem itself, which every certificate rests on."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from ..algebra.calculus import substitute
from ..algebra.expression import ZERO, Expr, number
from ..algebra.signs import POSITIVE
from .certificates import Level, Named
from .context import Context, Evidence, brief, require, total_of

_MOST_CORNERS = 64


def well_formed(context: Context, _: None = None) -> Evidence:
    problem, states = context.problem, set(context.states)
    require(states and problem.new.keys() <= states, "an infected compartment has no equation")
    require(states.isdisjoint([*problem.ranges, *problem.values]), "a compartment is given a range or a value")
    require(not any(name.startswith(("slack ", "share of ")) for name in context.names), "a name is reserved")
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
    return {}


def _require_echelon(context: Context, levels: Sequence[Level]) -> None:
    """Each total's first compartment has weight 1 and is in no other, so the totals are independent."""
    for weights, value in levels:
        require(weights and weights.keys() <= set(context.states), "a total is not a sum of compartments")
        first = next(iter(weights))
        alone = sum(first in other for other, _ in levels) == 1
        require(alone and weights[first] == 1 and all(weights.values()), "the totals are not in echelon form")
        require(context.is_parametric(value), "a total's value is not constant")


def _require_admissible(context: Context) -> None:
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


def require_room(context: Context, state: Named) -> None:
    """The region holds this state, and states near it with every compartment positive.

    The region is convex. So it is enough that the inequalities that may be tight at the state are all strict at one
    other non-negative state with the same totals, leaving out those that the totals imply.
    """
    field, signs = context.field, context.signs
    tight = []
    for slack in context.problem.region:
        value = field(substitute(slack, state))
        require(signs.non_negative(value), "the disease-free state is not shown to lie in the region")
        if not signs.positive(value) and not context.on_totals(field(slack)):
            tight.append(slack)
    corners = itertools.islice(_corners(context, state), _MOST_CORNERS)
    roomy = not tight or any(all(signs.positive(field(substitute(s, at))) for s in tight) for at in corners)
    require(roomy, "the region is not shown to hold states with every compartment positive")


def _corners(context: Context, state: Named) -> Iterator[dict[str, Expr]]:
    """States on the totals: each total in one compartment, and the others empty, or doubled, or one larger."""
    levels = context.problem.levels
    free = [name for name in context.states if not any(name in weights for weights, _ in levels)]
    outside = [dict.fromkeys(free, ZERO), {name: state[name] * 2 for name in free}]
    outside += [{**dict.fromkeys(free, ZERO), name: state[name] + 1} for name in free]
    for others in outside:
        for members in itertools.product(*[weights for weights, _ in levels]):
            corner = dict.fromkeys(context.states, ZERO) | others
            corner |= {name: value / number(weights[name]) for name, (weights, value) in zip(members, levels)}
            on_totals = not any(context.field(substitute(total_of(level), corner) - level[1]) for level in levels)
            if on_totals and all(context.signs.non_negative(context.field(x)) for x in corner.values()):
                yield corner


def may_exclude_equilibria(context: Context) -> list[Expr]:
    """The region's inequalities, less those that every non-negative equilibrium with the stated totals obeys.

    That is so if the totals imply g >= 0, or if g' >= -k g with k > 0.
    """
    found = []
    for slack in context.problem.region:
        value, change = context.field(slack), context.field(context.along(slack))
        slopes = zip(*context.jacobian([slack, context.along(slack)], context.states))
        decays = [-rate / weight for weight, rate in slopes if weight and context.is_constant(rate)]
        attracts = any(context.signs.positive(k) and context.on_totals(change + k * value) for k in decays)
        if not attracts and not context.on_totals(value):
            found.append(slack)
    return found
