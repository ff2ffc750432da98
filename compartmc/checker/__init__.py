"""Verifies certificates against the equations. It trusts the algebra package, and nothing that searches for proofs."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from . import certificates as c
from . import departures, endemic, force, radius, region, threshold, well_formed, witnesses
from .claims import STATEMENTS, Claim, fits
from .context import Context, Evidence, Rejected, require

_CHECKS: dict[type, Callable[[Context, Any], Evidence]] = {
    c.WellPosed: region.well_posed,
    c.Positivity: region.positivity,
    c.Region: region.bounded,
    c.Threshold: threshold.local,
    c.Extinction: threshold.extinction,
    c.Volterra: endemic.volterra,
    c.Quadratic: endemic.quadratic,
    c.ForceEquation: force.unique,
    c.RouthHurwitz: force.stable,
    c.Burnout: threshold.burnout,
    c.AtMostOne: radius.at_most_one,
    c.AtLeastOne: radius.at_least_one,
    c.Escape: departures.escape,
    c.Exit: departures.leaves,
    c.Drift: departures.drift,
    c.Equilibria: witnesses.equilibria,
}
_WITHOUT_R0 = (c.WellPosed, c.Positivity, c.Region, c.Burnout, c.Escape, c.Exit)


def check(context: Context, certificate: c.Certificate) -> Evidence:
    """What the check worked out, for printing. Raises Rejected, with the step that failed."""
    with context.effort():
        context.once(well_formed.well_formed, None)
        if context.problem.region and not isinstance(certificate, c.Escape | c.Exit):
            context.once(region.positivity, c.Positivity())
        if context.problem.r0 is not None and not isinstance(certificate, _WITHOUT_R0):
            context.once(radius.formula, context.problem.r0)
        return context.once(_CHECKS[type(certificate)], certificate)


def check_claim(context: Context, claim: Claim) -> Evidence:
    """Check a certificate, and that it gives this theorem this verdict. Raises Rejected."""
    require(fits(claim), f"a certificate of this kind does not make {claim.theorem} {claim.verdict}")
    return check(context, claim.certificate)


__all__ = ["STATEMENTS", "Claim", "Context", "Evidence", "Rejected", "check", "check_claim"]
