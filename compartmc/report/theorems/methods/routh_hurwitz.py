"""The printed proof that the endemic equilibrium is locally stable."""

from __future__ import annotations

from collections.abc import Iterator

from ....analysis.study import Study
from ....analysis.theorems.verdicts import Theorem
from ....checker.methods.routh_hurwitz import RouthHurwitz
from ....document.blocks import Block, say
from ...definitions import named
from ..wording import Wording, written


def proof(study: Study, theorem: Theorem, certificate: RouthHurwitz) -> Iterator[Block]:
    yield say("Solve the equation of the force of infection for a parameter:")
    yield named({certificate.parameter: written(theorem, theorem.evidence.solved)})
    yield say(
        "The Jacobian at the endemic state is then rational in the force and the other parameters. Each of its "
        "blocks is stable for all their values: by Routh's array or, if it is Metzler or symmetric, by its minors."
    )


WORDING = Wording("Routh-Hurwitz conditions", proof)
