"""The printed proof that rests on the endemic equilibria at given values."""

from __future__ import annotations

from collections.abc import Iterator

from ....analysis.study import Study
from ....analysis.theorems.verdicts import Theorem
from ....checker.methods.equilibria import Equilibria
from ....document.blocks import Block, say
from ..wording import Wording, assignments


def proof(study: Study, theorem: Theorem, certificate: Equilibria) -> Iterator[Block]:
    yield say("Here $R_0 < 1$." if certificate.shows == "persists" else "Here $R_0 > 1$.")
    if certificate.listing:
        yield say("Exact elimination and root isolation count the endemic equilibria: @.", str(len(certificate.states)))
    if certificate.states:
        yield say("Krawczyk's test in ball arithmetic proves that an equilibrium lies at each of these states.")
    verdicts = {True: " It is stable, by Routh's array.", False: " It is unstable, by Routh's array.", None: ""}
    for state, stable in zip(certificate.states, theorem.evidence.stable or [None] * len(certificate.states)):
        yield say("@.@", assignments(state), verdicts[stable])


_SHOWN = {
    "persists": "an endemic state exists though R0 < 1",
    "none": "there is no endemic equilibrium",
    "one": "exact root isolation",
    "several": "there are several endemic equilibria",
    "stable": "Routh-Hurwitz conditions in ball arithmetic",
    "unstable": "an endemic equilibrium is unstable",
    "rivals": "an unstable endemic state, or a second attractor",
}


def title(certificate: Equilibria) -> str:
    return _SHOWN[certificate.shows]


WORDING = Wording(title, proof)
