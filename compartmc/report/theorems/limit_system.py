"""The reduction to a limit system in words, with which each Lyapunov proof begins."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ...algebra.expression import Expr, symbol
from ...checker.methods.limit_system import Reduction
from ...document.blocks import Block, Rate, Relations, say
from ..definitions import named


def reduction_blocks(reduction: Reduction, rates: Mapping[str, Expr]) -> Iterator[Block]:
    """`rates` are those of the core, as the proof goes on to use them."""
    used = {name for rate in reduction.rates.values() for name in rate.symbols}
    limits = {n: limit for bound in reduction.region.bounds for n, limit in bound.limits.items() if n in used}
    if limits:
        yield say("In the limit the totals of the boundedness theorem are constant:")
        yield named(limits, "->")
    renamed = {name: form for name, form in reduction.coordinates.items() if form is not symbol(name)}
    if renamed:
        yield say("Write")
        yield named(renamed)
    followers = [symbol(name) for name in reduction.coordinates if name not in reduction.core]
    if followers:
        yield say("Set aside @, whose equations are linear and stable and only follow the others.", followers)
    yield say("Without infection the system is linear and stable. The system to study is")
    yield Relations([(Rate(symbol(name)), "=", rates[name]) for name in reduction.core])
    yield say(
        "Solutions are bounded, and the disease-free state repels infection if $R_0 > 1$, since $F - V$ is "
        "irreducible there. So infection persists, and an endemic equilibrium $x^*$ exists."
    )
