"""The epidemic ends whatever R0 is, because the hosts run out, though vectors or a reservoir are renewed."""

from __future__ import annotations

from dataclasses import dataclass

from ...algebra.expression import Expr, add, symbol
from ..bounds import Bound
from ..context import Context, require
from ..method import Certificate, Method, proves, rules_out
from ..theorems import ABOVE_ONE
from . import well_posed
from .fading import Fading, check_fading, require_bounded
from .well_posed import WellPosed


@dataclass(frozen=True)
class Exhaustion(Certificate):
    """A weighted total falls at least as fast as the sum of the infected hosts, who are the sources of the `fading`."""

    well_posed: WellPosed
    bounds: tuple[Bound, ...]
    total: Expr
    fading: Fading


def check(context: Context, certificate: Exhaustion) -> None:
    """A non-negative total W has W' <= -(sum of the sources), so each source has a finite integral.

    Every compartment is bounded, so by `check_fading` all the infected tend to zero, and no endemic state exists.
    """
    context.once(well_posed.check, certificate.well_posed)
    require_bounded(context, certificate.bounds)
    check_fading(context, certificate.fading)
    context.weights(certificate.total)
    fall = -context.along(certificate.total) - add(*map(symbol, certificate.fading.sources))
    require(context.non_negative(context.field(fall)), "the susceptible and infected hosts are not shown to run out")


METHOD = Method(
    Exhaustion,
    check,
    settles=proves("disease_free_global") + rules_out(ABOVE_ONE),
    rests_on_r0=False,
    why_not_applicable="the susceptible hosts are never renewed, so the epidemic ends and no endemic state exists",
)
