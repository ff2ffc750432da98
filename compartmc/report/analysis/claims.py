"""The verdicts on a spec's claims."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...algebra.expression import Expr
from ...analysis.claims.checking import Verdict
from ...document.blocks import Paragraph, say
from ...document.text_layout import figure, plain, wrapped
from ...writers.to_terminal import sentence
from ..json_values import finite, formula


def claim_json(verdict: Verdict) -> dict[str, Any]:
    claim, computed, point = verdict.claim, verdict.computed, verdict.point
    return {
        "line": claim.span.line,
        "erratum": claim.erratum,
        "verdict": verdict.outcome,
        "computed": formula(computed) if isinstance(computed, Expr) else finite(computed),
        "text": claim.text,
        "description": claim.description,
        "reason": verdict.reason or None,
        "counterexample": None
        if point is None
        else {"at": {name: finite(x) for name, x in point.items()}, "sides": [finite(x) for x in verdict.sides]},
    }


def correction(verdict: Verdict) -> Paragraph:
    """What we found in place of what was claimed."""
    computed = verdict.computed
    if verdict.outcome == "undecided" or computed is None:
        return say("Undecided: @.", verdict.reason)
    found = say("@ is @.", verdict.subject, computed if isinstance(computed, Expr) else figure(computed, 7))
    return found if verdict.point is None else Paragraph((*found.parts, " ", *counterexample(verdict).parts))


def counterexample(verdict: Verdict) -> Paragraph:
    where = ", ".join(f"{name} = {figure(value, 10)}" for name, value in (verdict.point or {}).items()) or "any values"
    found = say("At @, the two sides are @ and @.", where, *map(figure, verdict.sides))
    return Paragraph((*found.parts, " ", *proviso(verdict).parts)) if verdict.reason else found


def proviso(verdict: Verdict) -> Paragraph:
    """What a decided verdict is confined to."""
    return say("@.", verdict.reason[:1].upper() + verdict.reason[1:])


def tally(verdicts: Sequence[Verdict]) -> str:
    claims, errata = ([v for v in verdicts if v.claim.erratum == kind] for kind in (False, True))
    parts = [f"{sum(v.outcome == 'holds' for v in claims)} of {len(claims)} claims hold"] * bool(claims)
    parts += [f"{sum(v.outcome == 'fails' for v in errata)} of {len(errata)} errata are confirmed"] * bool(errata)
    return "; ".join(parts)


def verdict_lines(verdicts: Sequence[Verdict], *, every: bool) -> list[str]:
    """Without `every`, only the surprises, and what holds with a proviso."""
    lines = []
    for verdict in verdicts:
        has_proviso = verdict.outcome == "holds" and bool(verdict.reason)
        if every or has_proviso or verdict.outcome != ("fails" if verdict.claim.erratum else "holds"):
            kind = "erratum" if verdict.claim.erratum else "claim"
            lines += wrapped(
                f"line {verdict.claim.span.line}, {kind} {verdict.outcome}: {plain(verdict.claim.text)}", 2
            )
            if verdict.outcome != "holds":
                lines += wrapped(sentence(correction(verdict)), 6, 0)
            elif has_proviso:
                lines += wrapped(sentence(proviso(verdict)), 6, 0)
    return lines


def claims_text(verdicts: Sequence[Verdict], *, every: bool) -> list[str]:
    return [f"Claims: {tally(verdicts)}", *verdict_lines(verdicts, every=every)] if verdicts else []
