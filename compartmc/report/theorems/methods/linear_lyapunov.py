"""The printed proof of extinction by a linear Lyapunov function."""

from __future__ import annotations

from collections.abc import Iterator

from ....algebra.expression import add, symbol
from ....analysis.study import Study
from ....analysis.theorems.verdicts import Theorem
from ....checker.methods.linear_lyapunov import LinearLyapunov
from ....document.blocks import Block, Relations, say
from ..bounds import bound_blocks, starts_within
from ..fading import fading_blocks
from ..wording import LYAPUNOV, Wording


def proof(study: Study, theorem: Theorem, certificate: LinearLyapunov) -> Iterator[Block]:
    yield from bound_blocks(certificate.bounds)
    sources = add(*map(symbol, certificate.fading.sources))
    yield say("The left Perron vector $c$ of $V^{-1} F$ gives the function")
    linear, anchor = add(*[weight * symbol(name) for name, weight in certificate.weights.items()]), certificate.anchor
    yield Relations([(LYAPUNOV, "=", linear + anchor.function if anchor else linear)])
    if anchor:
        yield say(
            "The terms in @ are never negative, and their rate is counted in $A$ below. That compartment is positive "
            "after the start, and is taken in turn above and below @.",
            symbol(anchor.compartment),
            anchor.level,
        )
    yield say(
        "Write $L' = A - B$, where $A$ comes from the new infections. Comparing coefficients shows that $B$ is at "
        r"least a positive multiple of @, and that $A \le \rho B$, where",
        sources,
    )
    yield Relations([(symbol("rho"), "=", certificate.ratio)])
    yield say(
        r"With any total at its limit, $c F = \rho\,c V$, so that $\rho \le R_0$. If $R_0 < 1$, in the end "
        "$L'$ is at most a negative multiple of $B$. Since $L$ is never negative, @ has a finite integral.",
        sources,
    )
    yield from fading_blocks(certificate.fading, study.setting.infected)


WORDING = Wording("a linear Lyapunov function", proof, starts=starts_within)
