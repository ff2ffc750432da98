"""The printed proof that each endemic equilibrium is locally stable, in its own coordinates."""

from __future__ import annotations

from collections.abc import Iterator

from ....analysis.study import Study
from ....analysis.theorems.verdicts import Theorem
from ....checker.methods.hurwitz_in_coordinates import HurwitzInCoordinates, StableFactor
from ....document.blocks import Block, say
from ..endemic_chart import chart_blocks
from ..wording import Wording


def proof(study: Study, theorem: Theorem, certificate: HurwitzInCoordinates) -> Iterator[Block]:
    evidence = theorem.evidence
    yield from chart_blocks(theorem, certificate.chart, evidence.scales, evidence.jacobian)
    yield say(
        "Write each parameter that lies between $a$ and $b$ as $(a + b u)/(1 + u)$, so that all names are free and "
        "positive. Below, a polynomial in them is positive because its terms are, once any negative term is absorbed "
        "by two others whose geometric mean it is."
    )
    yield say(
        "Cleared of denominators, the characteristic polynomial of $J$ has factors of degree @. All their "
        "coefficients are positive.",
        [str(factor.degree) for factor in evidence.factors],
    )
    for factor in evidence.factors:
        yield from _determinants(factor)
    yield say("So every eigenvalue has a negative real part (Routh-Hurwitz, in the form of Lienard and Chipart).")


def _determinants(factor: StableFactor) -> Iterator[Block]:
    for order, terms in zip(factor.orders, factor.terms):
        yield say(
            "For the factor of degree @, the Hurwitz determinant of order @ has @ terms, and is positive.",
            *map(str, (factor.degree, order, terms)),
        )
    if factor.degree > 2 and not factor.orders:
        yield say(
            "The factor of degree @ belongs to a block with no negative entry off the diagonal, whose rightmost "
            "eigenvalue is therefore real.",
            str(factor.degree),
        )


WORDING = Wording("Routh-Hurwitz conditions in the equilibrium's coordinates", proof)
