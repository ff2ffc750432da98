"""The printed proof that the endemic state attracts, by a Volterra function."""

from __future__ import annotations

from collections.abc import Iterator

from ....algebra.expression import ZERO, add, call, mul, symbol
from ....analysis.study import Study
from ....analysis.theorems.verdicts import Theorem
from ....checker.methods.volterra import Volterra
from ....document.blocks import Block, Rate, Relations, say
from ...definitions import named
from ..limit_system import reduction_blocks
from ..wording import LYAPUNOV, Wording, written

_MOST_TERMS = 24
"""How many terms of the derivative are printed."""


def proof(study: Study, theorem: Theorem, certificate: Volterra) -> Iterator[Block]:
    yield from reduction_blocks(certificate.reduction, certificate.rates)
    if certificate.shift is not ZERO:
        yield say(
            "In this system and below, @ stands for its excess over @ (Korobeinikov 2004). With no excess the infected "
            "would die away, so the excess is positive at $x^*$. So then is its steady inflow, and it ends positive.",
            [symbol(name) for name in certificate.reduction.core if name not in study.setting.infected],
            certificate.shift,
        )
    if certificate.saturations:
        yield say("These functions rise, and their ratio to their argument does not:")
        yield named(certificate.saturations)
    yield say(
        r"The infected obey $y' = A y$ at $x^*$, with $A$ an irreducible Metzler matrix and $A y^* = 0$. So $A$ "
        r"has a positive left null vector $c$: the weights of the flow graph's spanning trees (Guo, Li and Shuai "
        r"2006). With $h(u) = u - 1 - \log(u) \ge 0$, take"
    )
    stars = {name: symbol(star) for name, star in certificate.stars.items()}
    parts = [w * stars[name] * call("h", symbol(name) / stars[name]) for name, w in certificate.weights.items()]
    yield Relations([(LYAPUNOV, "=", add(*parts))])
    terms = [
        -written(theorem, flow) * call("h", mul(*[(symbol(n) / stars[n]) ** k for n, k in powers.items()]))
        for flow, powers in theorem.evidence.terms[:_MOST_TERMS]
    ]
    yield say("The equations of the equilibrium then give")
    yield Relations([(Rate(LYAPUNOV), "<=" if certificate.saturations else "=", add(*terms))])
    more = len(theorem.evidence.terms) - _MOST_TERMS
    if more > 0:
        yield say("with @ more terms of the same form, which the JSON lists.", str(more))
    yield say(
        r"So $L' \le 0$, and the only solution on which it stays zero is $x^*$. By LaSalle's principle $x^*$ is "
        r"stable and attracts every positive start; no other endemic equilibrium can exist."
    )


WORDING = Wording("Volterra function and LaSalle's principle", proof, follows_from="endemic_global")
