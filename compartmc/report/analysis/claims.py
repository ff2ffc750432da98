"""The verdicts on a spec's claims."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from ...algebra.calculus import substitute
from ...algebra.expression import Expr, symbol
from ...analysis.claims.checking import Verdict
from ...document.blocks import Block, Heading, Paragraph, Relations, Table, say
from ...document.text_layout import figure, plain, wrapped
from ...model import Measure
from ...writers.to_terminal import sentence
from ..json_values import finite, formula
from .page import Lines, Page

_NOTATION = {"endemic": "{}_star", "disease_free": "{}_free", "elasticity": "e_{}"}
"""How a paper names each quantity of a compartment or a parameter."""


def correction(verdict: Verdict) -> Paragraph:
    """What we found in place of what was claimed."""
    computed = verdict.computed
    if verdict.outcome == "undecided" or computed is None:
        return say("Undecided: @.", verdict.reason)
    shown = computed if isinstance(computed, Expr) else figure(computed, 7)
    found = say("@ is @.", verdict.subject, f"{shown} ({verdict.date})" if verdict.date else shown)
    return found if verdict.point is None else Paragraph((*found.parts, " ", *counterexample(verdict).parts))


def counterexample(verdict: Verdict) -> Paragraph:
    where = ", ".join(f"{name} = {figure(value, 10)}" for name, value in (verdict.point or {}).items()) or "any values"
    found = say("At @, the two sides are @ and @.", where, *map(figure, verdict.sides))
    return Paragraph((*found.parts, " ", *proviso(verdict).parts)) if verdict.reason else found


def proviso(verdict: Verdict) -> Paragraph:
    """What a decided verdict is confined to."""
    return say("@.", verdict.reason[:1].upper() + verdict.reason[1:])


def tally(verdicts: Sequence[Verdict]) -> str:
    """As in "3 of 4 claims hold; 2 of 2 errata are confirmed"."""
    claims = [verdict.outcome for verdict in verdicts if not verdict.claim.erratum]
    errata = [verdict.outcome for verdict in verdicts if verdict.claim.erratum]
    parts = []
    if claims:
        parts.append(f"{claims.count('holds')} of {len(claims)} claims hold")
    if errata:
        parts.append(f"{errata.count('fails')} of {len(errata)} errata are confirmed")
    return "; ".join(parts)


def verdict_lines(verdicts: Sequence[Verdict], *, every: bool) -> Lines:
    """Without `every`, only the surprises, and what holds with a proviso."""
    lines = []
    for verdict in verdicts:
        claim = verdict.claim
        kind, expected = ("erratum", "fails") if claim.erratum else ("claim", "holds")
        has_proviso = verdict.outcome == "holds" and bool(verdict.reason)
        if every or has_proviso or verdict.outcome != expected:
            lines += wrapped(f"line {claim.span.line}, {kind} {verdict.outcome}: {plain(claim.text)}", 2)
            if verdict.outcome != "holds":
                lines += wrapped(sentence(correction(verdict)), 6, 0)
            elif has_proviso:
                lines += wrapped(sentence(proviso(verdict)), 6, 0)
    return lines


def terminal(page: Page) -> Iterator[Lines]:
    if page.verdicts:
        yield [f"Claims: {tally(page.verdicts)}", *verdict_lines(page.verdicts, every=page.full)]


def document(page: Page) -> Iterator[Block]:
    """A table of the claims, and then a section for each erratum and for each claim that does not hold."""
    if not page.verdicts:
        return
    yield Heading("Claims")
    yield say("@.", tally(page.verdicts))
    rows = [[verdict.outcome, _with_remarks(verdict)] for verdict in page.verdicts if not verdict.claim.erratum]
    if rows:
        yield Table([["Verdict", "Claim"], *rows], 1)
    for verdict in page.verdicts:
        if verdict.claim.erratum or verdict.outcome != "holds":
            yield from _corrected(verdict)


def _with_remarks(verdict: Verdict) -> str:
    """A claim with its description and, if it holds only with some values held, with those."""
    remarks = [verdict.claim.description, verdict.reason if verdict.outcome == "holds" else ""]
    return verdict.claim.text + "".join(f" ({remark})" for remark in remarks if remark)


def _corrected(verdict: Verdict) -> Iterator[Block]:
    claim = verdict.claim
    title = f"{'Erratum' if claim.erratum else 'Claim'} on line {claim.span.line}"
    yield Heading(f"{title}: {claim.description}" if claim.description else title, 2)
    yield say("Stated: @", claim.text)
    if isinstance(verdict.computed, Expr) and verdict.outcome == "fails" and claim.relation == "=":
        left, right = _as_a_paper_writes(claim.left), _as_a_paper_writes(claim.right)
        yield Relations([(left, "=", right)])
        yield say("The correct formula is")
        yield Relations([(left if verdict.subject == claim.left.text else right, "=", verdict.computed)])
        if verdict.point is not None:
            yield counterexample(verdict)
    else:
        lead = {"holds": "It holds after all. ", "fails": "Correction: ", "undecided": ""}[verdict.outcome]
        yield Paragraph((lead, *correction(verdict).parts))


def _as_a_paper_writes(side: Measure) -> Expr:
    """With S* for endemic(S), and so on."""
    names = {
        label: symbol(_NOTATION[quantity.kind].format(quantity.arguments[0].name))
        for label, quantity in side.quantities.items()
        if quantity.kind in _NOTATION and quantity.arguments[0].op == "symbol"
    }
    return substitute(side.value, names)


def json(page: Page) -> dict[str, Any]:
    return {"claims": [claim_json(verdict) for verdict in page.verdicts]}


def claim_json(verdict: Verdict) -> dict[str, Any]:
    claim, computed, witness = verdict.claim, verdict.computed, None
    if verdict.point is not None:
        at = {name: finite(value) for name, value in verdict.point.items()}
        witness = {"at": at, "sides": [finite(side) for side in verdict.sides]}
    return {
        "line": claim.span.line,
        "erratum": claim.erratum,
        "verdict": verdict.outcome,
        "computed": formula(computed) if isinstance(computed, Expr) else finite(computed),
        **({"computed_date": verdict.date} if verdict.date else {}),
        "text": claim.text,
        "description": claim.description,
        "reason": verdict.reason or None,
        "counterexample": witness,
    }
