"""A theorem's outcome and method in a few words, and its proof as a referee can follow it."""

from __future__ import annotations

from ...analysis.study import Study
from ...analysis.theorems.verdicts import Condition, Theorem
from ...checker.theorems import THEOREMS
from ...document.blocks import Block, say
from .wording import Wording, assignments, wording_of

_WITNESS_DIGITS = 12
"""A counterexample may lie very near to R0 = 1, so its values are printed at length."""


def outcome(theorem: Theorem) -> str:
    """The verdict with its scope, such as 'proved at these values'."""
    if theorem.for_all_parameters == "not applicable":
        return "not applicable"
    if theorem.at_these_values == "not applicable" and theorem.verdict == "undecided" and theorem.checked:
        return "not applicable at these values"
    if theorem.witness_values:
        is_open_here = theorem.at_these_values == "undecided"
        return "false for some parameters, and undecided at these" if is_open_here else "false for some parameters"
    if theorem.verdict == "undecided":
        return "undecided"
    if theorem.counterexample and theorem.verdict == "proved":
        return "proved at these values, and false for some others"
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
    if _is_printed_elsewhere(study, theorem, wording):
        return [_reference(wording)]
    blocks: list[Block] = []
    if theorem.witness_values:
        blocks.append(say("Take @.", assignments(theorem.witness_values, _WITNESS_DIGITS)))
    blocks += wording.proof(study, theorem, theorem.certificate)
    if theorem.counterexample:
        blocks += [say("It is false for some other parameters."), *proof(study, theorem.counterexample)]
    elif theorem.reason:
        blocks.append(say("It is not proved for all parameters: @.", theorem.reason))
    return blocks


def proof_under(study: Study, condition: Condition, theorem: Theorem) -> list[Block]:
    """The proof of a theorem under a condition, unless it only repeats one that is printed under another theorem."""
    conditional = condition.theorem
    assert conditional.certificate
    wording = wording_of(conditional.certificate)
    opening = say("Suppose that @. The proof holds for all parameters that meet this condition.", in_words(condition))
    stronger = study.theorems.get(wording.follows_from or "")
    if stronger and stronger is not theorem and condition.text in (each.text for each in stronger.conditions):
        return [opening, _reference(wording)]
    return [opening, *wording.proof(study, conditional, conditional.certificate)]


def _is_printed_elsewhere(study: Study, theorem: Theorem, wording: Wording) -> bool:
    """Whether the same certificate is the main result of the stronger theorem that this one follows from."""
    stronger = study.theorems.get(wording.follows_from or "")
    return stronger is not None and stronger.name != theorem.name and stronger.certificate == theorem.certificate


def _reference(wording: Wording) -> Block:
    return say("This follows from the proof under '@'.", THEOREMS[wording.follows_from or ""].title)


def in_words(condition: Condition) -> str:
    return condition.text.replace("==", "=")
