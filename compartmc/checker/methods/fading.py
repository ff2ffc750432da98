"""The last step of several proofs of extinction: if some of the infected have finite integrals, all tend to zero.

Every compartment is bounded there, so rates can be compared up to constant factors, by their monomials alone.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ...algebra.expression import ZERO, Expr, add, symbol
from ...algebra.rational import Monomial, Ratio, monomial_expr
from ..bounds import Bound, BoundedTotals, check_bounds
from ..context import Context, Rejected, brief, require
from . import region
from .region import Region


@dataclass(frozen=True)
class Fading:
    """The other infected compartments are fed only by the `sources`, and would die away without them."""

    sources: tuple[str, ...]
    others: Expr = ZERO
    """A weighted total U of the other infected, with U' <= K (sum of the sources) - (sum of the others) for some K."""
    lasting: tuple[Expr, ...] = ()
    """Weighted totals that never fall. Each keeps a denominator with the same members away from zero."""


def require_bounded(context: Context, bounds: tuple[Bound, ...]) -> BoundedTotals:
    """Every compartment is bounded, by these bounds or by the region."""
    region.check(context, Region(bounds, tuple(name for bound in bounds for name in bound.totals)))
    return check_bounds(context, bounds)


def check_fading(context: Context, fading: Fading) -> None:
    """If all compartments are bounded and the sources have finite integrals, then the infected tend to zero.

    U is never negative, so integrating its inequality gives the others finite integrals too. The sum Y of the infected
    has Y' <= K Y for some K, so Y(t) is at most a constant times its integral over [t - 1, t], which tends to zero.
    """
    infected = context.infected
    require(fading.sources and set(fading.sources) <= set(infected), "the sources are not among the infected")
    lasting = [set(context.weights(total)) for total in fading.lasting]
    for total in fading.lasting:
        require(context.non_negative(context.field(context.along(total))), f"{brief(total)} may fall")
    others = [name for name in infected if name not in fading.sources]
    if others:
        context.weights(fading.others)
        fed = context.field(context.along(fading.others) + add(*map(symbol, others)))
        require(_at_most_order(context, fed, fading.sources, lasting), "the other infected are not shown to die away")
    growth = context.field(context.along(add(*map(symbol, infected))))
    require(_at_most_order(context, growth, infected, lasting), "the infected may grow arbitrarily fast")


def at_least_order(context: Context, value: Ratio, names: Collection[str]) -> bool:
    """Whether value >= d (sum of these compartments) for some constant d > 0.

    No coefficient is negative, and each of the compartments times each monomial of the denominator has a positive one.
    """
    above, below = _with_positive_denominator(context, value.numerator, value.denominator)
    positive = {context.field(monomial_expr(m)) for m, c in above.items() if context.signs.positive(c)}
    wanted = {context.field(monomial_expr(monomial) * symbol(name)) for monomial in below for name in names}
    return wanted <= positive and all(map(context.signs.non_negative, above.values()))


def _at_most_order(context: Context, value: Ratio, names: Collection[str], lasting: Sequence[set[str]]) -> bool:
    """Whether value <= K (sum of these compartments) for some constant K, along a bounded solution.

    Each monomial that may have a positive coefficient is one of these compartments, times a monomial of the
    denominator, times what is bounded. A factor of the denominator is left out if it has the members of a lasting
    total: it is not zero at the start, where the rates are defined, and so stays above a positive level.
    """
    denominator = value.denominator
    for factor, power in denominator.factor()[1] if lasting else ():
        terms = factor.collect(map(symbol, context.states))
        is_lasting = any(terms.keys() == {((symbol(name), 1),) for name in members} for members in lasting)
        if is_lasting and all(context.is_constant(c) and context.signs.positive(c) for c in terms.values()):
            denominator /= factor**power
    above, below = _with_positive_denominator(context, value.numerator, denominator)
    divisors = [context.field(monomial_expr(monomial) * symbol(name)) for monomial in below for name in names]
    gains = [context.field(monomial_expr(m)) for m, c in above.items() if not context.signs.non_negative(-c)]
    return all(any((gain / divisor).denominator == 1 for divisor in divisors) for gain in gains)


def _with_positive_denominator(
    context: Context, numerator: Ratio, denominator: Ratio
) -> tuple[dict[Monomial, Ratio], dict[Monomial, Ratio]]:
    """The coefficients of two polynomials in the compartments, with signs such that the second's are positive."""
    for side in (1, -1):
        above, below = ((part * side).collect(map(symbol, context.states)) for part in (numerator, denominator))
        rational = all(map(context.is_constant, [*above.values(), *below.values()]))
        if rational and all(map(context.signs.positive, below.values())):
            return above, below
    raise Rejected("a rate is not a ratio of polynomials whose denominator has positive terms")
