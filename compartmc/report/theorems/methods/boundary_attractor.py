"""The printed counterexample of a second disease-free state that is stable."""

from __future__ import annotations

from collections.abc import Iterator

from ....analysis.study import Study
from ....analysis.theorems.verdicts import Theorem
from ....checker.methods.boundary_attractor import BoundaryAttractor
from ....document.blocks import Block, say
from ..wording import Wording, assignments


def proof(study: Study, theorem: Theorem, certificate: BoundaryAttractor) -> Iterator[Block]:
    yield say(
        "Here $R_0 > 1$, but there is another equilibrium without infection, at @.", assignments(certificate.state)
    )
    yield say(
        "It is enclosed in ball arithmetic, and is stable by Routh's array. So it attracts all starts near it, and "
        "some of those have all compartments positive. From them, infection dies out."
    )


WORDING = Wording("another disease-free state is stable", proof)
