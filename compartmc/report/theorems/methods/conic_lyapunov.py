"""The printed proof that the endemic state attracts, by Lyapunov functions that were found numerically."""

from __future__ import annotations

from collections.abc import Iterator

from ....algebra.expression import symbol
from ....analysis.study import Study
from ....analysis.theorems.verdicts import Theorem
from ....checker.conic.decrease import Decrease
from ....checker.methods.conic_lyapunov import ConicLyapunov, Groundwork
from ....document.blocks import Block, say
from ...definitions import named
from ..wording import Wording, assignments

_DIGITS = 4


def proof(study: Study, theorem: Theorem, certificate: ConicLyapunov) -> Iterator[Block]:
    yield from _groundwork(certificate.groundwork)
    shares = iter(theorem.evidence.shares)
    for step, stage in enumerate(certificate.stages, 1):
        if stage.decrease:
            yield from _lyapunov(step, stage.decrease, next(shares))
        else:
            yield say(
                "Step @. With all that converges put at its limit, each of the following obeys a stable linear system "
                "in these quantities alone, and so converges too: @.",
                str(step),
                list(stage.linear),
            )
    yield say("These quantities determine the state, so every positive start tends to $x^*$.")
    if certificate.alone:
        yield say("At an equilibrium with infection every compartment has an inflow, so $x^*$ is the only one.")
    yield say("The numbers here are rounded. '--certificates' writes each identity in full, and 'verify' checks it.")


def _groundwork(groundwork: Groundwork) -> Iterator[Block]:
    centre = {name: (low + high) / 2 for name, (low, high) in groundwork.box.items()}
    yield say(
        "Here $R_0 > 1$. Krawczyk's test encloses an equilibrium $x^*$ at @, and Routh's array shows that it is "
        "stable. Solutions from positive starts stay positive, and end within the bounds of the boundedness theorem. "
        "Totals that are conserved, or that converge by that theorem, have their values at $x^*$ in the limit.",
        assignments(centre),
    )
    if groundwork.chain.bounds:
        yield say(
            "They also end within @ further linear bounds $g >= 0$. Each follows from the earlier ones, by an exact "
            "identity which shows that $g$ rises at a positive rate whenever it is not positive.",
            str(len(groundwork.chain.bounds)),
        )
    if groundwork.totals:
        yield say("Name the denominators:")
        yield named(groundwork.totals)


def _lyapunov(step: int, decrease: Decrease, share: float) -> Iterator[Block]:
    yield say(
        "Step @. With all that converges put at its limit, @ form a closed system. For each of these variables $y$, "
        "write $u = y/y^*$ and $z = u - 1$. Let $L$ be the sum of the terms $c (u - 1 - log(u))$ and of @ multiples "
        "of products of two $z$, some of which may be divided by a denominator. The weights $c$ are @.",
        str(step),
        [symbol(name) for name in decrease.variables],
        str(len(decrease.polynomial.terms) if decrease.polynomial.symbols else 0),
        assignments(decrease.weights, _DIGITS),
    )
    yield say(
        "The rate at which $L$ falls is the sum of a margin, @ squares, @ differences between an arithmetic and a "
        "geometric mean, and a remainder. Each square or difference may be multiplied by a monomial or by the slack "
        "of a bound, so none is negative in the limit. The margin is the sum of the terms $m z^2$, where $m$ is @.",
        str(sum(len(terms.squares) for terms in decrease.terms)),
        str(sum(len(terms.means) for terms in decrease.terms)),
        assignments(decrease.margins, 2),
    )
    yield say(
        "Ball arithmetic shows that the remainder takes away less than @% of the margin, anywhere within the bounds. "
        "As $L$ is bounded below, it cannot fall at a steady rate for ever, so these variables come arbitrarily near "
        "their values at $x^*$ at late times. Their Jacobian is stable there, so they converge.",
        str(int(100 * share) + 1),
    )


WORDING = Wording("Lyapunov function from a conic programme", proof, follows_from="endemic_global")
