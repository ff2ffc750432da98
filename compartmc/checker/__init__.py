"""Verifies certificates against the equations. It trusts the algebra package, and nothing that searches for proofs."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from . import certificates as c
from . import endemic, force, region, threshold, witnesses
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
    c.Escape: witnesses.escape,
    c.Equilibria: witnesses.equilibria,
}


def check(context: Context, certificate: c.Certificate) -> Evidence:
    """What the check worked out, for printing. Raises Rejected, with the step that failed."""
    with context.effort():
        return context.once(_CHECKS[type(certificate)], certificate)


def check_claim(context: Context, claim: Claim) -> Evidence:
    """Check a certificate, and that it gives this theorem this verdict. Raises Rejected."""
    require(fits(claim), f"a certificate of this kind does not make {claim.theorem} {claim.verdict}")
    return check(context, claim.certificate)


__all__ = ["STATEMENTS", "Claim", "Context", "Evidence", "Rejected", "check", "check_claim"]
