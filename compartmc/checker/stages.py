"""Ceilings on the life stages of one population, where adults fill a larval stage that has a capacity."""

from __future__ import annotations

import itertools

from ..algebra.calculus import substitute
from ..algebra.expression import ZERO, symbol
from .context import Context, brief, require
from .estimates import is_polynomial_in
from .problem import Named

_MOST_FEEDERS = 4
"""How many other stages one stage's rate may depend on."""


def check_stages(context: Context, totals: Named, limits: Named, rates: Named, directions: Named) -> None:
    """The boxes 0 <= T <= limits + s directions are nested, and for s > 0 the flow points strictly into each.

    Each total's derivative is at most its rate, a polynomial in the totals that is affine in each of the others. So on
    a face of a box the rate is greatest at a corner, and it is shown to be negative at each. The least s whose box
    holds the state therefore falls while it is positive, at a rate that is bounded away from zero on each closed
    interval. So the totals end at or below their limits, and do not pass them from below.
    """
    field, signs, size = context.field, context.signs, symbol("slack of box")
    for name in totals:
        constant = context.is_parametric(directions[name])
        holds = constant and signs.positive(field(directions[name])) and signs.non_negative(field(limits[name]))
        require(holds, "the boxes are not shown to be nested")
    top = {name: limits[name] + size * directions[name] for name in totals}
    for name, total in totals.items():
        rate = field(rates[name])
        feeders = [other for other in totals if other != name and other in rate.symbols]
        affine = len(feeders) <= _MOST_FEEDERS and all(rate.degree(symbol(other)) == 1 for other in feeders)
        polynomial = is_polynomial_in(context, rate, list(totals)) and rate.denominator.symbols.isdisjoint(totals)
        require(affine and polynomial, "a stage's rate is not a polynomial that is affine in the other stages")
        below = context.non_negative(field(substitute(rate.expr, totals) - context.along(total)))
        corners = itertools.product(*[(ZERO, top[other]) for other in feeders])
        at_corners = (substitute(rate.expr, {name: top[name], **dict(zip(feeders, corner))}) for corner in corners)
        holds = below and all(signs.positive(-field(each)) for each in at_corners)
        require(holds, f"{brief(total)} is not shown to end at or below {brief(limits[name])}")
