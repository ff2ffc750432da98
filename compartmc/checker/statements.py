"""What a claim in a certificate file says in words, and the check that it is so.

Besides the theorems, a file holds claims whose result is a formula: the characteristic factors, and the direction of
the bifurcation. Their wording quotes the formula, so that it cannot be changed unseen.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..algebra.expression import MINUS_ONE, ONE, add, symbol
from ..algebra.printing import text
from . import _CHECKS, STATEMENTS, Claim, Context, Evidence, check_claim, linearisation
from .certificates import Problem
from .context import require
from .linear_certificates import CentreManifold, Characteristic
from .methods import centre_manifold
from .well_formed import well_formed

_FORMULAS: dict[tuple[str, type], Callable[[Context, Any], Evidence]] = {
    ("characteristic", Characteristic): linearisation.characteristic_factors,
    ("bifurcation", CentreManifold): centre_manifold.direction,
}
KINDS = {kind.__name__: kind for kind in (*_CHECKS, *(kind for _, kind in _FORMULAS))}
THEOREMS = {*STATEMENTS, *(theorem for theorem, _ in _FORMULAS)}


def statement(problem: Problem, claim: Claim) -> str:
    """The only wording that a file may give a claim."""
    certificate: object = claim.certificate
    if isinstance(certificate, Characteristic):
        said = _factors(problem, certificate)
    elif isinstance(certificate, CentreManifold):
        said = _direction(certificate)
    else:
        said = STATEMENTS.get(claim.theorem, claim.theorem)
    if problem.values:
        return f"{claim.verdict.capitalize()} at the values given: {said}."
    return (
        f"Refuted: {said}."
        if claim.verdict == "refuted"
        else f"{claim.verdict.capitalize()} for all parameters: {said}."
    )


def check_stated(context: Context, claim: Claim, wording: str) -> None:
    """Raises Rejected."""
    same = wording == statement(context.problem, claim)
    require(same, "the statement in the file is not the one that the certificate is for")
    check = _FORMULAS.get((claim.theorem, type(claim.certificate)))
    if check and claim.verdict == "proved":
        with context.effort():
            context.once(well_formed, None)
            check(context, claim.certificate)
    else:
        check_claim(context, claim)


def _factors(problem: Problem, certificate: Characteristic) -> str:
    given = [factor for factor in certificate.factors if factor.coefficients]
    taken = {*problem.rhs, *problem.ranges}.union(*[c.symbols for factor in given for c in factor.coefficients])
    name = "x"
    while name in taken:
        name += "_"
    factors = []
    for factor in certificate.factors:
        degree, terms = len(factor.coefficients), enumerate((ONE, *factor.coefficients))
        polynomial = add(*[coefficient * symbol(name) ** (degree - k) for k, coefficient in terms])
        factors.append(text(polynomial) if degree else f"that of the block of {', '.join(factor.compartments)}")
    return (
        "At the disease-free state, with the totals held fixed, the characteristic polynomial of the Jacobian, "
        f"in {name}, is the product of these factors: {'; '.join(factors)}"
    )


def _direction(certificate: CentreManifold) -> str:
    start = f"As {certificate.vectors.parameter} takes R0 through 1, the bifurcation is"
    if certificate.condition is MINUS_ONE:
        return f"{start} forward"
    return f"{start} backward where {text(certificate.condition)} is positive, and forward where it is negative"
