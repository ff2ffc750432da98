"""The theorems in words, and which certificates settle each of them which way."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from . import certificates as c

Verdict = Literal["proved", "refuted", "not applicable"]


@dataclass(frozen=True)
class Claim:
    """That a certificate gives a theorem this verdict. The theorem is about a Problem, which goes with the claim."""

    theorem: str
    verdict: Verdict
    certificate: c.Certificate


STATEMENTS = {
    "well_posed": "Each start in the feasible region has exactly one solution, for all later time",
    "positivity": "Non-negative starts stay non-negative",
    "boundedness": "Every solution is bounded",
    "disease_free_local": "The disease-free state is stable if R0 < 1 and unstable if R0 > 1",
    "disease_free_global": "If R0 < 1, infection dies out from every start",
    "endemic_unique": "If R0 > 1, there is exactly one endemic equilibrium",
    "endemic_local": "If R0 > 1, each endemic equilibrium is locally stable",
    "endemic_global": "If R0 > 1, one endemic equilibrium attracts every start with all compartments positive",
    "region": "No solution that starts in the region leaves it",
}
"""Each is about the non-negative states in the problem's region. R0 is the spectral radius of F V^-1."""

_LYAPUNOV = (c.Volterra, c.Quadratic)
_NEVER_ENDEMIC = (c.Burnout, c.AtMostOne)
_SETTLED_BY: dict[tuple[str, Verdict], tuple[type | c.Shows, ...]] = {
    ("well_posed", "proved"): (c.WellPosed,),
    ("positivity", "proved"): (c.Positivity,),
    ("positivity", "refuted"): (c.Escape,),
    ("boundedness", "proved"): (c.Region,),
    ("disease_free_local", "proved"): (c.Threshold,),
    ("disease_free_local", "refuted"): (c.Drift,),
    ("disease_free_global", "proved"): (c.Extinction, c.Burnout),
    ("disease_free_global", "not applicable"): (c.AtLeastOne,),
    ("disease_free_global", "refuted"): ("persists",),
    ("endemic_unique", "proved"): (*_LYAPUNOV, c.ForceEquation, "one"),
    ("endemic_unique", "refuted"): ("several", "none"),
    ("endemic_local", "proved"): (*_LYAPUNOV, c.RouthHurwitz, "stable"),
    ("endemic_local", "refuted"): ("unstable",),
    ("endemic_global", "proved"): _LYAPUNOV,
    ("endemic_global", "refuted"): ("rivals", "none"),
    ("endemic_unique", "not applicable"): _NEVER_ENDEMIC,
    ("endemic_local", "not applicable"): _NEVER_ENDEMIC,
    ("endemic_global", "not applicable"): _NEVER_ENDEMIC,
    ("region", "proved"): (c.Positivity,),
    ("region", "refuted"): (c.Exit,),
}
"""A kind of certificate or, for a list of equilibria, what it shows."""


def settled_by(theorem: str, verdict: Verdict) -> tuple[type | c.Shows, ...]:
    return _SETTLED_BY.get((theorem, verdict), ())


def fits(claim: Claim) -> bool:
    """Whether a valid certificate of this kind would give the theorem this verdict."""
    certificate = claim.certificate
    kind = certificate.shows if isinstance(certificate, c.Equilibria) else type(certificate)
    return kind in settled_by(claim.theorem, claim.verdict)
