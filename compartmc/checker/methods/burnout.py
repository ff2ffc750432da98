"""The epidemic ends whatever R0 is, because the susceptibles run out."""

from __future__ import annotations

from dataclasses import dataclass

from ...algebra.expression import Expr, add, symbol
from ..context import Context, require
from ..lipschitz import require_no_start_beyond_a_pole
from ..method import Certificate, Method, proves, rules_out
from ..problem import Named
from ..theorems import ABOVE_ONE
from . import well_posed
from .well_posed import WellPosed


@dataclass(frozen=True)
class Burnout(Certificate):
    """A weighted total falls at least as fast as the sum of the infected, so the epidemic ends whatever R0 is.

    Each infected compartment's rate is at least minus its entry in `outflows`, a polynomial in the total's members.
    """

    well_posed: WellPosed
    total: Expr
    outflows: Named


def check(context: Context, certificate: Burnout) -> None:
    """A non-negative total W has W' <= -(sum of the infected), so each infected y has a finite integral.

    W bounds its members, so y' is bounded below. Then y tends to 0 (Barbalat's lemma), and no endemic state exists.
    """
    field, total = context.field, certificate.total
    context.once(well_posed.check, certificate.well_posed)
    require_no_start_beyond_a_pole(context)
    members = context.weights(total)
    require(context.infected, "no compartment is infected")
    fall = field(-context.along(total) - add(*map(symbol, context.infected)))
    require(context.non_negative(fall), "the susceptible and infected together are not shown to run out")
    for name in context.infected:
        outflow = field(certificate.outflows[name])
        bounded = all(context.is_parametric(atom) or (not atom.args and atom.name in members) for atom in outflow.atoms)
        holds = context.non_negative(field(context.problem.rhs[name]) + outflow)
        require(bounded and context.is_constant(outflow.denominator) and holds, f"{name} may fall without limit")


METHOD = Method(
    Burnout,
    check,
    settles=proves("disease_free_global") + rules_out(ABOVE_ONE),
    rests_on_r0=False,
    why_not_applicable="the susceptibles are never renewed, so the epidemic ends and no endemic state exists",
)
