"""The printed proof that infection dies out if R0 < 1."""

from __future__ import annotations

from collections.abc import Iterator

from ....algebra.expression import add, symbol
from ....analysis.study import Study
from ....analysis.theorems.verdicts import Theorem
from ....checker.methods.extinction import Extinction
from ....document.blocks import Block, Grid, Rate, Relations, say
from ...definitions import named
from ..bounds import bound_blocks, starts_within
from ..wording import LYAPUNOV, Wording, shortened, written


def proof(study: Study, theorem: Theorem, certificate: Extinction) -> Iterator[Block]:
    infected = study.setting.infected
    yield from bound_blocks(certificate.bounds)
    if certificate.vectors:
        ((name, total),) = certificate.vectors.totals.items()
        yield Relations([(symbol(name), "=", total), (Rate(symbol(name)), "=", certificate.vectors.rates[name])])
        yield say(
            "This is logistic, so it tends to @ unless it is always zero. In that case all that follows holds with "
            "that value in place of @.",
            certificate.vectors.limits[name],
            symbol(name),
        )
    yield say("The infected compartments $y$ obey $y' = M y - G$, with")
    yield Grid("M", infected, [[shortened(theorem, entry) for entry in row] for row in certificate.majorant])
    gaps = {f"G_{name}": written(theorem, gap) for name, gap in theorem.evidence.gaps.items() if gap}
    if gaps:
        yield named(gaps)
    totals = [(symbol(n), total, bound.exact) for bound in certificate.bounds for n, total in bound.totals.items()]
    yield say(r"Each entry of $G$ is non-negative, given that" if totals else r"Each entry of $G$ is non-negative.")
    if totals:
        yield Relations([(total, "=" if exact else "<=", name) for name, total, exact in totals])
    if theorem.evidence.sharp:
        yield say(r"In the limit $M = F - V$, which is stable if $R_0 < 1$. By comparison, $y \to 0$.")
    else:
        yield say(r"In the limit $M$ is a stable Metzler matrix. By comparison, $y \to 0$.")
    if certificate.weights:
        yield say("The left Perron vector gives a Lyapunov function (Shuai and van den Driessche 2013):")
        yield Relations([(LYAPUNOV, "=", add(*[w * symbol(name) for name, w in certificate.weights.items()]))])
        yield say(r"With the totals at their limits, $L' \le (R_0 - 1)\,c V y$ for its weights $c$.")
    if theorem.evidence.uninfected_settle:
        yield say("Without infection the system is linear and stable, once the conserved totals are fixed.")


WORDING = Wording("comparison with a linear system", proof, starts=starts_within)
