"""The printed proof that infection dies out below a lower threshold."""

from __future__ import annotations

from collections.abc import Iterator

from ....algebra.expression import add, symbol
from ....analysis.study import Study
from ....analysis.theorems.verdicts import Theorem
from ....checker.methods.lower_threshold import LowerThreshold
from ....document.blocks import Block, Grid, Inline, Rate, Relations, say
from ..bounds import bound_blocks
from ..wording import Wording, shortened


def proof(study: Study, theorem: Theorem, certificate: LowerThreshold) -> Iterator[Block]:
    infected = study.setting.infected
    yield from bound_blocks(certificate.bounds)
    for floor in certificate.floors:
        yield say("The equations give")
        yield Relations([(Rate(floor.total), ">=", floor.source - floor.loss * floor.total)])
        yield say("So in the limit this total is at least @ = @.", symbol(floor.name), floor.limit)
    named = [(symbol(name), total) for bound in certificate.bounds for name, total in bound.totals.items()]
    for name, total in named:
        yield say("Below, @ is the greater of @ and its limit.", name, total)
    if certificate.argument == "total":
        rates = zip(certificate.gains[0], certificate.losses[0], map(symbol, infected))
        most = add(*[shortened(theorem, gain - loss) * name for gain, loss, name in rates])
        yield say("With each gain at its greatest and each loss at its least,")
        yield Relations([(Rate(add(*map(symbol, infected))), "<=", most)])
        yield say("In the limit every coefficient is negative, so that the sum of the infected tends to zero, if")
    else:
        yield say(r"With each gain at its greatest and each loss at its least, the infected obey $y' \le (G - L) y$:")
        for label, rows in (("G", certificate.gains), ("L", certificate.losses)):
            yield Grid(label, infected, [[shortened(theorem, entry) for entry in row] for row in rows])
        yield from _why_stable(certificate)
    yield Relations([(each.smaller, "<", each.larger) for each in certificate.condition])


def _why_stable(certificate: LowerThreshold) -> Iterator[Block]:
    if certificate.argument == "scaled":
        yield say(r"In the limit $G - L \le k F - V$, where $k$ is the largest of 1 and @.", list(certificate.scales))
        yield say(r"That matrix is stable if $k R_0 < 1$. So by comparison $y \to 0$ if $R_0 < 1$ and")
    else:
        yield say(
            r"In the limit $G \ge 0$ and $L$ is a non-singular M-matrix. So by comparison $y \to 0$ if the spectral "
            r"radius of $G L^{-1}$ is below 1. By its trace where it has rank one, and otherwise by the leading minors "
            r"of $1 - G L^{-1}$, that is so if"
        )


def conclusion(theorem: Theorem, certificate: LowerThreshold) -> list[Inline]:
    parts = list(say("If $R_0 < 1$").parts)
    for each in certificate.condition:
        parts += say(" and @ $<$ @", each.smaller, each.larger).parts
    return [*parts, ", infection dies out from every start"]


WORDING = Wording("comparison with the worst case", proof, conclusion=conclusion)
