"""The printed proof that a Lyapunov function falls within the bounds that every solution ends in."""

from __future__ import annotations

from collections.abc import Iterator

from ....algebra.expression import ZERO, Expr, add, call, symbol
from ....analysis.study import Study
from ....analysis.theorems.verdicts import Theorem
from ....checker.eventual.supposition import Population
from ....checker.methods.extinction_in_bounds import Descent, ExtinctionInBounds
from ....document.blocks import Block, Relations, say
from ..eventual import chain_blocks, in_figures, left_to_verify
from ..wording import LYAPUNOV, Wording


def proof(study: Study, theorem: Theorem, certificate: ExtinctionInBounds) -> Iterator[Block]:
    if len(certificate.descents) > 1:
        yield say(
            "Each population below loses members at a finite rate per head. So it is either zero at all times, or "
            "positive from some time on."
        )
    for descent in certificate.descents:
        if descent.supposed.present:
            yield say("Suppose that in the end @ $> 0$.", _sizes(descent.supposed.present))
        if descent.supposed.absent:
            yield say("Suppose that at all times @ $= 0$.", _sizes(descent.supposed.absent))
        yield from _descent_blocks(descent)
    yield say("Every infected compartment has a positive weight in $L$, so each tends to zero.")
    yield left_to_verify()


def _sizes(populations: tuple[Population, ...]) -> list[Expr]:
    return [add(*map(symbol, population)) for population in populations]


def _descent_blocks(descent: Descent) -> Iterator[Block]:
    yield from chain_blocks(descent.chain)
    function = in_figures(descent.total, relative=True)
    if descent.exponent is not ZERO:
        function *= call("exp", in_figures(descent.exponent))
    yield say("Take, in rounded figures,")
    yield Relations([(LYAPUNOV, "=", function)])
    where = "Within those inequalities" if descent.chain.premises or descent.chain.bounds else "At every state"
    yield say(where + r" $L' \le -k L$, for some $k > 0$. So $L \to 0$.")
    if descent.exponent is not ZERO:
        yield say("The exponent is bounded, since its compartments have ceilings.")


WORDING = Wording("a Lyapunov function within eventual bounds, found by linear programming", proof)
