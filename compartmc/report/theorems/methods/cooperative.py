"""The printed proof that the endemic state of a cooperative, sublinear system attracts."""

from __future__ import annotations

from collections.abc import Iterator

from ....analysis.study import Study
from ....analysis.theorems.verdicts import Theorem
from ....checker.methods.cooperative import Cooperative
from ....document.blocks import Block, say
from ...definitions import named
from ..attractor_system import attractor_blocks, in_compartments
from ..wording import Wording


def proof(study: Study, theorem: Theorem, certificate: Cooperative) -> Iterator[Block]:
    elimination, shortfalls = certificate.elimination, theorem.evidence.shortfalls
    yield from attractor_blocks(theorem, elimination)
    yield say(
        r"No rate falls as another of these compartments rises, so the system is cooperative. It is sublinear, since "
        r"no entry of $G = f - Df\,x$ is negative:"
    )
    yield named({f"G_{name}": in_compartments(theorem, elimination, gap) for name, gap in shortfalls.items()})
    yield say(
        r"Let $L$ be the largest ratio $z_i/w_i$ between two points of $A$. Where it is reached it is stationary, so "
        r"$f_i(z)/L = f_i(w)$. If $L > 1$, then $f_i(z)/L \le f_i(z/L) \le f_i(w)$, so both are equalities. Then "
        r"$G_i$ vanishes, and the ratio is $L$ too for each compartment that feeds $i$. But every compartment is fed, "
        r"directly or not, by one with $G > 0$. So $L = 1$, and $A$ is one stable equilibrium that attracts every "
        r"positive start (Smith 1986; Zhao and Jing 1996)."
    )


WORDING = Wording("a cooperative, strictly sublinear system", proof, follows_from="endemic_global")
