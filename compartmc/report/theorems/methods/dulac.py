"""The printed proof that the endemic state attracts, by Dulac's criterion in the plane."""

from __future__ import annotations

from collections.abc import Iterator

from ....algebra.expression import symbol
from ....analysis.study import Study
from ....analysis.theorems.verdicts import Theorem
from ....checker.methods.dulac import Dulac, Planar
from ....document.blocks import Block, Relations, say
from ..attractor_system import attractor_blocks, in_compartments, simplified
from ..wording import Wording


def proof(study: Study, theorem: Theorem, certificate: Dulac) -> Iterator[Block]:
    elimination = certificate.elimination
    evidence: Planar = theorem.evidence
    yield from attractor_blocks(theorem, elimination)
    source = "the equation of the force of infection" if certificate.force_equation else "exact root isolation"
    if certificate.function is None or evidence.divergence is None:
        yield say(
            "On a line, $A$ is an interval whose ends are equilibria. There is only one endemic equilibrium, by @. So "
            "$A$ is that equilibrium, which is stable and attracts every positive start.",
            source,
        )
        return
    yield say("Take the Dulac function @. The divergence of its product with $f$ is", certificate.function)
    yield Relations([(symbol("divergence"), "=", in_compartments(theorem, elimination, evidence.divergence))])
    yield say(
        "This is negative on the convex set of positive states within the bounds. By Green's theorem, that set holds "
        "no periodic orbit and no loop from an equilibrium to itself. By the Poincare-Bendixson theorem, each orbit of "
        "$A$ therefore has an equilibrium in its limit sets, past and future."
    )
    if evidence.determinant is None:
        yield say(
            "There is only one endemic equilibrium, by @. Any other orbit of $A$ would be a loop, or would spiral onto "
            "one. So $A$ is that equilibrium, which is stable and attracts every positive start.",
            source,
        )
        return
    first, second = (simplified(theorem, balance) for balance in evidence.balances)
    yield say("At an equilibrium, @ and @ are zero. Differentiating these gives there", first, second)
    yield Relations([(symbol("determinant"), "=", in_compartments(theorem, elimination, evidence.determinant))])
    yield say(
        "for the Jacobian of $f$. This is positive, and the trace has the sign of the divergence. So each equilibrium "
        "is a sink, and no other orbit has one in its past. As $A$ is connected, it is one equilibrium, which is "
        "stable and attracts every positive start."
    )


def title(certificate: Dulac) -> str:
    if certificate.function is None:
        return "one equation with one endemic equilibrium"
    return "Dulac's criterion and the Poincare-Bendixson theorem"


WORDING = Wording(title, proof, follows_from="endemic_global")
