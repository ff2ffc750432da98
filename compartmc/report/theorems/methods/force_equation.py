"""The printed proof that there is one endemic equilibrium, by Descartes' rule."""

from __future__ import annotations

from collections.abc import Iterator

from ....algebra.expression import add, symbol
from ....analysis.study import Study
from ....analysis.theorems.verdicts import Theorem
from ....checker.methods.force_equation import ForceEquation
from ....document.blocks import Block, say
from ...definitions import named
from ..wording import Wording, written


def proof(study: Study, theorem: Theorem, certificate: ForceEquation) -> Iterator[Block]:
    yield say("With the force of infection held fixed, the equations of equilibrium are linear and have one solution:")
    yield named(certificate.forces)
    force, coefficients = symbol(next(iter(certificate.forces))), theorem.evidence.coefficients
    polynomial = add(*[symbol(f"p{k}") * force**k for k, value in enumerate(coefficients) if value])
    yield say("So the endemic equilibria match the positive roots of @, with", polynomial)
    yield named({f"p{k}": written(theorem, value) for k, value in enumerate(coefficients) if value})
    if certificate.tuned:
        yield say("To read their signs, write @ in terms of the other parameters and $R_0$.", symbol(certificate.tuned))
    signs = " ".join(theorem.evidence.signs)
    yield say("If $R_0 > 1$ their signs are @. That is one change of sign, so there is one root (Descartes).", signs)


WORDING = Wording("Descartes' rule for the force of infection", proof)
