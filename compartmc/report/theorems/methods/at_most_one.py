"""The proof that R0 is never above 1. With the verdict 'not applicable', reports print only the reason."""

from __future__ import annotations

from collections.abc import Iterator

from ....analysis.study import Study
from ....analysis.theorems.verdicts import Theorem
from ....checker.methods.at_most_one import AtMostOne
from ....document.blocks import Block, say
from ..wording import Wording


def proof(study: Study, theorem: Theorem, certificate: AtMostOne) -> Iterator[Block]:
    yield say("Either $F - V$ is stable or a power of $R_0$ is at most 1. So $R_0 > 1$ never holds.")


WORDING = Wording("R0 is never above 1", proof)
