"""Rates as polynomials in some variables, with coefficients in the parameters."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from ..algebra.expression import Expr, symbol
from ..algebra.rational import Ratio
from .context import Context, require

Powers = frozenset[tuple[str, int]]
"""A monomial: each variable in it with its exponent, which may be negative."""
Polynomial = dict[Powers, Ratio]


def polynomial(context: Context, rate: Expr, variables: Sequence[str]) -> Polynomial:
    """The rate's coefficient of each monomial in the variables. Raises Rejected if it is no polynomial."""
    value = context.field(rate)
    terms = {m: c / value.denominator for m, c in value.collect(map(symbol, variables)).items()}
    holds = all(context.is_constant(c, *variables) for c in terms.values())
    require(holds, "a rate is neither mass action nor saturating in one infected compartment")
    return {frozenset((atom.name, k) for atom, k in monomial): c for monomial, c in terms.items()}


def times(powers: Powers, **more: int) -> Powers:
    """A monomial, multiplied by more variables to these exponents."""
    product = Counter(dict(powers))
    product.update(more)
    return frozenset((name, exponent) for name, exponent in product.items() if exponent)
