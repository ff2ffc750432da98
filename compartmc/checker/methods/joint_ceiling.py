"""If R0 < 1 infection dies out, because the susceptibles of all kinds together have a ceiling on average over time.

With a vaccine and waning immunity S may pass its disease-free value again and again, so no comparison holds throughout.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ...algebra.expression import Expr, symbol
from ...algebra.rational import Ratio
from ..bounds import Bound
from ..context import Context, require, total_of
from ..estimates import is_polynomial_in, never_negative
from ..method import Certificate, Method, proves
from ..next_generation import splitting
from . import well_posed
from .fading import Fading, check_fading, require_bounded
from .well_posed import WellPosed


@dataclass(frozen=True)
class JointCeiling(Certificate):
    """The one source y of the `fading` obeys y' <= (m - P') y, where m is its diagonal entry in F - V."""

    well_posed: WellPosed
    bounds: tuple[Bound, ...]
    correction: Expr
    """P, a polynomial in the compartments."""
    fading: Fading


class Decay(NamedTuple):
    rate: Ratio
    """m."""


def check(context: Context, certificate: JointCeiling) -> Decay:
    """L = y exp(P) has L' <= m L. If R0 < 1 then F - V is a stable Metzler matrix, so its diagonal entry m is negative.

    Every compartment is bounded, and so is P. So y decays exponentially, and by `check_fading` all the infected tend to
    zero.
    """
    whole, correction = splitting(context).whole, certificate.correction
    context.once(well_posed.check, certificate.well_posed)
    require_bounded(context, certificate.bounds)
    check_fading(context, certificate.fading)
    require(len(certificate.fading.sources) == 1, "the method needs a single infectious compartment")
    require(is_polynomial_in(context, context.field(correction), context.states), "the correction may be unbounded")
    (name,) = certificate.fading.sources
    rate = whole[context.infected.index(name)][context.infected.index(name)]
    gap = context.field((rate.expr - context.along(correction)) * symbol(name) - context.problem.rhs[name])
    conserved = not any(context.field(context.along(total_of(level))) for level in context.problem.levels)
    holds = never_negative(context, gap) or (conserved and context.on_totals(gap))
    require(holds, f"{name} may grow faster on average than it does near the disease-free state")
    return Decay(rate)


METHOD = Method(JointCeiling, check, settles=proves("disease_free_global"), rests_on_r0=True)
