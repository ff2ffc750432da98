"""The printed proof that the endemic state attracts, by a partly quadratic function."""

from __future__ import annotations

from collections.abc import Iterator

from ....algebra.expression import ONE, add, call, symbol
from ....analysis.study import Study
from ....analysis.theorems.verdicts import Theorem
from ....checker.methods.quadratic import Quadratic
from ....document.blocks import Block, Grid, Relations, say
from ..limit_system import reduction_blocks
from ..wording import LYAPUNOV, Wording, written


def proof(study: Study, theorem: Theorem, certificate: Quadratic) -> Iterator[Block]:
    core = certificate.reduction.core
    yield from reduction_blocks(certificate.reduction, certificate.reduction.rates)
    parts = []
    for name, weight in certificate.weights.items():
        x, star = symbol(name), symbol(f"{name}_star")
        if name in study.setting.infected and certificate.damping is not ONE:
            parts.append(weight * call("H", x))
        elif name in study.setting.infected:
            parts.append(weight * (x - star - star * call("log", x / star)))
        else:
            parts.append(weight * ((x - star) ** 2 / 2))
    yield say("Take")
    yield Relations([(LYAPUNOV, "=", add(*parts))])
    if certificate.damping is not ONE:
        yield say(
            "where, for the infected $y$, $H(y)$ is the integral of $w (1 - y^*/y)$ from $y^*$ to $y$, and $w$ is @.",
            certificate.damping,
        )
    yield say("With $u = x - x^*$, its derivative is $u^T Q u$, where")
    yield Grid("Q", core, [[written(theorem, entry) for entry in row] for row in theorem.evidence.form])
    if any(not entry.symbols.isdisjoint(core) for row in theorem.evidence.form for entry in row):
        yield say("By the mean value theorem, the infected stand in $Q$ at some level between $y$ and $y^*$.")
    yield say("This is negative definite, so $x^*$ is stable, attracts every positive start, and is unique.")


WORDING = Wording("Volterra and quadratic Lyapunov function", proof, follows_from="endemic_global")
