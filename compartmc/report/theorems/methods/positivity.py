"""The printed proof that solutions stay non-negative."""

from __future__ import annotations

from collections.abc import Iterator

from ....algebra.expression import symbol
from ....analysis.study import Study
from ....analysis.theorems.verdicts import Theorem
from ....checker.methods.positivity import Positivity
from ....document.blocks import Block, Rate, Relations, say
from ..wording import Wording


def proof(study: Study, theorem: Theorem, certificate: Positivity) -> Iterator[Block]:
    yield say("With one compartment empty and the others non-negative, that compartment's rate is")
    yield Relations([(Rate(symbol(name)), "=", rate) for name, rate in theorem.evidence.faces.items()])
    problem = theorem.checked[0].problem
    where = " at the starts that the statement allows" if problem.region or problem.identities else ""
    yield say("None is negative@, so no solution leaves the non-negative orthant (Nagumo).", where)
    if problem.region:
        yield say("On each face of the region the flow does not point outward, so no solution leaves that either.")
    if theorem.evidence.positive:
        yield say("This holds while the rates are Lipschitz: while these stay positive: @.", theorem.evidence.positive)


WORDING = Wording("no empty compartment falls", proof)
