"""What becomes of several strains: exclusion or coexistence, with the proof."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...algebra.expression import ONE, Expr, add, call, symbol
from ...analysis.proofs.case import Checked
from ...analysis.strains.outcome import Outcome, outcome
from ...checker.file.statements import statement
from ...checker.methods.coexistence import Coexistence, Repulsion
from ...checker.methods.exclusion import Exclusion, FallingRatio
from ...checker.theorems import THEOREMS
from ...document.blocks import Block, Heading, Math, Relations, say
from ...document.text_layout import wrapped
from ...writers.to_terminal import as_lines
from .page import Lines, Page
from .strains import named


def _headline(found: Outcome) -> str:
    if found.verdict == "undecided":
        return f"undecided ({found.reason})"
    if found.verdict == "coexistence":
        return "coexistence, proved at these values"
    if found.verdict == "extinction":
        return "all die out, proved at these values"
    if not found.excluded:
        return "exclusion, proved under the conditions below"
    return f"exclusion of {' and of '.join(named(strain.cycle) for strain in found.excluded)}, proved at these values"


def _claims(found: Outcome, with_proofs: bool) -> Iterator[Block]:
    if found.theorem:
        yield say("This follows from the theorem on @.", THEOREMS[found.theorem].title.lower())
    for checked in found.checked:
        yield say("@", statement(checked.problem, checked.claim))
        if with_proofs:
            yield from _proof(checked)


def _proof(checked: Checked) -> Iterator[Block]:
    certificate = checked.claim.certificate
    if isinstance(certificate, Exclusion) and certificate.ratio:
        yield from _by_ratio(certificate.ratio)
    elif isinstance(certificate, Coexistence):
        yield from _by_repulsion(certificate)


def _by_ratio(ratio: FallingRatio) -> Iterator[Block]:
    yield say(
        "Solutions exist for all time and are bounded, and @ stays positive. As Bremermann and Thieme (1989) do, take",
        ratio.winner,
    )
    yield Relations([(Math("Q"), "=", ratio.loser / ratio.winner**ratio.power)])
    yield say("The equations give, at every feasible state,")
    yield Relations([(Math("Q'/Q"), "<=", -ratio.margin)])
    yield say(
        "Where the right side is negative, $Q$ tends to 0. Its denominator is bounded, so @ tends to 0.",
        ratio.loser,
    )


def _by_repulsion(certificate: Coexistence) -> Iterator[Block]:
    yield say(
        "Every solution ends in one compact set, on which the rates are smooth. Each function $P$ below vanishes on an "
        "invariant face. The lower limit of $P'/P$ at that face is at least the number given: over a common "
        "denominator, the difference has no negative coefficient once the conserved totals are used. So $P$ grows "
        "exponentially while it is small, and the face repels (Hofbauer 1981; Hutson 1984)."
    )
    faces = {
        "With neither strain,": certificate.neither,
        f"So their sum persists, and one strain is bounded away from 0 where the other is rare. Without "
        f"{named(certificate.first)},": certificate.without_first,
        f"Without {named(certificate.second)},": certificate.without_second,
    }
    for lead, repulsion in faces.items():
        yield say("@", lead)
        yield Relations([(Math("P"), "=", _function(repulsion)), (Math("P'/P"), ">=", repulsion.margin)])
    yield say("So each strain stays above a positive level in the end, which does not depend on the start.")


def _function(repulsion: Repulsion) -> Expr:
    exponent = add(*[c * symbol(name) for name, c in repulsion.exponents.items()])
    resident = ONE if repulsion.resident is ONE else repulsion.resident**repulsion.power
    return repulsion.invader * resident * call("exp", exponent)


def terminal(page: Page) -> Iterator[Lines]:
    found = page.study.result(outcome)
    if found:
        yield [*wrapped(f"Outcome for the strains: {_headline(found)}"), *as_lines(list(_claims(found, page.full)))]


def document(page: Page) -> Iterator[Block]:
    found = page.study.result(outcome)
    if found:
        yield Heading("Exclusion or coexistence", 2)
        yield say("The outcome for the strains: @.", _headline(found))
        yield from _claims(found, True)


def json(page: Page) -> dict[str, Any]:
    found = page.study.result(outcome)
    if not found:
        return {"competition": None}
    return {
        "competition": {
            "outcome": found.verdict,
            "excluded": [name for strain in found.excluded for name in strain.cycle],
            "statements": [statement(each.problem, each.claim) for each in found.checked],
            "theorem": found.theorem,
            "reason": found.reason or None,
        }
    }
