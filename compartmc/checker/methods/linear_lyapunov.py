"""If R0 < 1 infection dies out, by a linear Lyapunov function, where the rate of loss depends on the state too."""

from __future__ import annotations

from dataclasses import dataclass

from ...algebra.calculus import substitute
from ...algebra.expression import Expr, add, symbol
from ...algebra.linear import dot, transpose
from ..anchor import Anchor, rises_by_at_most
from ..bounds import Bound, starts_covered
from ..context import Context, require
from ..estimates import is_finite
from ..method import Certificate, Method, proves
from ..next_generation import splitting
from ..problem import Named, Problem
from ..theorems import STATEMENTS
from . import well_posed
from .fading import Fading, at_least_order, check_fading, require_bounded
from .well_posed import WellPosed


@dataclass(frozen=True)
class LinearLyapunov(Certificate):
    """L = c y gains by new infections at most `ratio` times what it loses otherwise."""

    well_posed: WellPosed
    bounds: tuple[Bound, ...]
    weights: Named
    """c, for each infected compartment."""
    ratio: Expr
    """In the parameters and the names of the bounds. It tends to an eigenvalue of F V^-1."""
    fading: Fading
    anchor: Anchor | None = None
    """A further term H of L, which is never negative. Its rate counts with the gains."""


def check(context: Context, certificate: LinearLyapunov) -> None:
    """Write L' = A - B, where A is from the new infections and the anchor.

    It is shown that A <= ratio B, and that B >= d (sum of the sources) for some d > 0.

    At the limits of the bounds c F = ratio c V with c V not zero, so the ratio is an eigenvalue of V^-1 F, and is at
    most R0. If R0 < 1, in the end L' <= -e B for some e > 0. L is never negative, so each source has a finite integral,
    and by `check_fading` all the infected tend to zero.
    """
    field, signs, ratio = context.field, context.signs, certificate.ratio
    new, moves, _ = splitting(context)
    context.once(well_posed.check, certificate.well_posed)
    totals = require_bounded(context, certificate.bounds)
    check_fading(context, certificate.fading)
    weights = {name: certificate.weights[name] for name in context.infected}
    values = [field(weight) for weight in weights.values()]
    constant = all(map(context.is_parametric, weights.values()))
    require(constant and all(map(signs.non_negative, values)), "a weight may be negative, or is not a constant")
    require(all(is_finite(context, value) for value in values), "a weight may be infinite")
    require(ratio.symbols <= (context.names - set(context.states)).union(totals.limits), "the ratio is not constant")

    limit = field(totals.at_limits(context, ratio))
    gained, lost = ([dot(values, column) for column in transpose(matrix)] for matrix in (new, moves))
    is_eigenvector = any(map(signs.positive, lost)) and gained == [limit * each for each in lost]
    require(is_eigenvector, "the ratio does not tend to an eigenvalue of F V^-1")

    gain = add(*[weight * context.problem.new[name] for name, weight in weights.items()])
    loss = gain - context.along(add(*[weight * symbol(name) for name, weight in weights.items()]))
    require(at_least_order(context, field(loss), certificate.fading.sources), "the infected may be lost too slowly")
    gap = substitute(ratio, totals.meaning) * loss - gain
    if certificate.anchor:
        holds = rises_by_at_most(context, certificate.anchor, gap, totals.slacks)
    else:
        holds = context.non_negative(field(gap), totals.slacks)
    require(holds, "new infections may exceed R0 times the losses")


def _statement(_: Problem, certificate: LinearLyapunov) -> str:
    return STATEMENTS["disease_free_global"] + starts_covered(certificate.bounds)


METHOD = Method(LinearLyapunov, check, settles=proves("disease_free_global"), rests_on_r0=True, statement=_statement)
