"""A theorem's outcome and method in a few words, and its proof as a referee can follow it."""

from __future__ import annotations

from ...analysis.study import Study
from ...analysis.theorems.verdicts import Theorem
from ...checker.theorems import THEOREMS
from ...document.blocks import Block, say
from .wording import assignments, wording_of

_WITNESS_DIGITS = 12
"""A counterexample may lie very near to R0 = 1, so its values are printed at length."""


def outcome(theorem: Theorem) -> str:
    """The verdict with its scope, such as 'proved at these values'."""
    if theorem.for_all_parameters == "not applicable":
        return "not applicable"
    if theorem.at_these_values == "not applicable" and theorem.verdict == "undecided" and theorem.checked:
        return "not applicable at these values"
    if theorem.witness_values:
        return "false for some parameters"
    if theorem.verdict == "undecided":
        return "undecided"
    return theorem.verdict + (" at these values" if theorem.scope == "these values" else " for all parameters")


def method_title(theorem: Theorem) -> str:
    """The method that settled the theorem, or else the reason why none did."""
    if theorem.certificate is None:
        return theorem.reason
    title = wording_of(theorem.certificate).title
    return title if isinstance(title, str) else title(theorem.certificate)


def proof(study: Study, theorem: Theorem) -> list[Block]:
    """The method's own proof, with where it holds and where it does not."""
    if theorem.certificate is None:
        return [say("This is @: @.", outcome(theorem), theorem.reason)]
    wording = wording_of(theorem.certificate)
    if wording.follows_from and wording.follows_from != theorem.name:
        return [say("This follows from the Lyapunov function under '@'.", THEOREMS[wording.follows_from].title)]
    blocks: list[Block] = []
    if theorem.witness_values:
        blocks.append(say("Take @.", assignments(theorem.witness_values, _WITNESS_DIGITS)))
    blocks += wording.proof(study, theorem, theorem.certificate)
    if theorem.reason:
        blocks.append(say("It is not proved for all parameters: @.", theorem.reason))
    for other in theorem.checked[1:]:
        if other.where == "other values":
            blocks.append(say("It is false at @.", assignments(other.problem.values, _WITNESS_DIGITS)))
    return blocks
