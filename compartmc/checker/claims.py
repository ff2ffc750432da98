"""A claim, and its check: that the certificate is valid, and that its method gives that theorem that verdict."""

from __future__ import annotations

from dataclasses import dataclass

from .context import Context, require
from .faces import require_inward_flow
from .method import Certificate, Evidence, Goal, Verdict
from .r0_formula import check_r0_formula
from .registry import method_of
from .well_formed import well_formed


@dataclass(frozen=True)
class Claim:
    """That a certificate gives a theorem this verdict. The theorem is about a Problem, which goes with the claim."""

    theorem: str
    verdict: Verdict
    certificate: Certificate


def check_claim(context: Context, claim: Claim) -> Evidence:
    """Check a certificate, and that it gives this theorem this verdict. Raises Rejected."""
    require(fits(claim), f"a certificate of this kind does not make {claim.theorem} {claim.verdict}")
    return check(context, claim.certificate)


def fits(claim: Claim) -> bool:
    """Whether a valid certificate of this kind would give the theorem this verdict."""
    method, goal = method_of(claim.certificate), Goal(claim.theorem, claim.verdict)
    if goal not in method.settles:
        return False
    return method.suits is None or method.suits(claim.certificate, goal)


def check(context: Context, certificate: Certificate) -> Evidence:
    """Check a certificate, after all that its method rests on. Raises Rejected, with the step that failed."""
    method, problem = method_of(certificate), context.problem
    with context.effort():
        context.once(well_formed, None)
        if method.rests_on_region and problem.region:
            require_inward_flow(context)
        if method.rests_on_r0 and problem.r0 is not None:
            context.once(check_r0_formula, problem.r0)
        return context.once(method.check, certificate)
