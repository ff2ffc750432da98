"""What a region must hold, if a theorem about it is to mean anything: room for infection, and equilibria."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from ..algebra.calculus import substitute
from ..algebra.expression import ZERO, Expr, number
from .context import Context, excess, require
from .problem import Named

_MOST_CORNERS = 64
"""How many states are tried in the search for one that is strictly inside the region."""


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
            on_totals = not any(context.field(substitute(excess(level), corner)) for level in levels)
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
