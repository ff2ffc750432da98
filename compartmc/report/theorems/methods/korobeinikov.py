"""The printed proof that the endemic state attracts, by Korobeinikov's integral function."""

from __future__ import annotations

from collections.abc import Iterator

from ....analysis.study import Study
from ....analysis.theorems.verdicts import Theorem
from ....checker.methods.korobeinikov import Korobeinikov
from ....document.blocks import Block, say
from ..integral_function import decrease_blocks, function_blocks, incidence_blocks
from ..limit_system import reduction_blocks
from ..wording import Wording


def proof(study: Study, theorem: Theorem, certificate: Korobeinikov) -> Iterator[Block]:
    function = certificate.function
    yield from reduction_blocks(certificate.reduction, function.system.rates)
    yield from incidence_blocks(function.system)
    yield say(
        r"The infected obey $y' = A y$ at $x^*$, with $A$ an irreducible Metzler matrix and $A y^* = 0$. So $A$ "
        r"has a positive left null vector $c$ (Guo, Li and Shuai 2006)."
    )
    yield from function_blocks(function)
    yield from decrease_blocks(theorem, function, theorem.evidence.terms)
    yield say(
        r"So $L' \le 0$, and the only solution on which it stays zero is $x^*$. By LaSalle's principle $x^*$ is "
        r"stable and attracts every positive start; no other endemic equilibrium can exist."
    )


WORDING = Wording("Korobeinikov's integral function and LaSalle's principle", proof, follows_from="endemic_global")
