"""What each theorem says of one model, and the theorems as JSON."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from ...algebra.evaluation import to_float
from ...algebra.expression import Expr, symbol
from ...algebra.printing import text
from ...algebra.rational import Ratio
from ...analysis.study import Study
from ...analysis.theorems.verdicts import Theorem
from ...checker.context import total_of
from ...checker.registry import method_of
from ...checker.theorems import THEOREMS
from ...document.blocks import Inline, Paragraph, say
from ...writers.to_terminal import sentence
from .proofs import method_title
from .region import region_json
from .wording import with_r0_set, wording_of, written

_MOST_TOTALS = 4
"""How many conserved totals a statement spells out."""
_MOST_SET_ASIDE = 8
"""How many running totals a statement names."""


def statement(study: Study, theorem: Theorem) -> Paragraph:
    """The theorem's conclusion, with the starts, the coordinates and the assumptions that it is about."""
    setting = study.setting
    parts = _conclusion(theorem)
    for k, start in enumerate(_starts(study, theorem)):
        parts += [" and " if k else ", among starts with ", *start.parts]
    if theorem.assumptions:
        parts.append(", given " + " and ".join(each.text for each in theorem.assumptions))
    if setting.proportions:
        parts.append(" (in proportions)")
    if setting.running_totals:
        parts += say(" (leaving aside @)", [symbol(name) for name in setting.running_totals[:_MOST_SET_ASIDE]]).parts
    return Paragraph((*parts, ".", *_which_r0(study, theorem)))


def _conclusion(theorem: Theorem) -> list[Inline]:
    """The checker's wording, or whatever more this certificate shows."""
    if theorem.certificate:
        conclusion = wording_of(theorem.certificate).conclusion
        if conclusion:
            return conclusion(theorem, theorem.certificate)
    return with_r0_set(THEOREMS[theorem.name].statement)


def _which_r0(study: Study, theorem: Theorem) -> list[Inline]:
    """Sentences that say what R0 means in the statement, where that could be in doubt."""
    certificate, parts = theorem.certificate, list[Inline]()
    if not THEOREMS[theorem.name].needs_r0 or (certificate and not method_of(certificate).rests_on_r0):
        return parts
    if len(study.thresholds) > 1:
        parts += say(" The disease-free state, and $R_0$, are the first of those listed.").parts
    if certificate and theorem.checked[0].problem.r0 is None and study.threshold and study.threshold.derived:
        parts += say(
            " Here $R_0$ is the spectral radius of $F V^{-1}$: its formula is confirmed only numerically."
        ).parts
    return parts


def _starts(study: Study, theorem: Theorem) -> list[Paragraph]:
    """What a start must satisfy, besides being non-negative."""
    setting = study.setting
    starts = [say("@", each.text) for each in theorem.region]
    if theorem.certificate:
        asked = wording_of(theorem.certificate).starts
        if asked:
            starts += asked(theorem.certificate)
    laws = [] if setting.proportions else setting.laws
    if not THEOREMS[theorem.name].on_totals and not theorem.region:
        laws = [law for law in laws if setting.holds_by_definition(law)]
    starts += [say("@ = @", total_of((law, setting.total(law))), setting.total(law)) for law in laws[:_MOST_TOTALS]]
    if len(laws) > _MOST_TOTALS:
        starts.append(say("the other conserved totals as in the spec"))
    return starts


def theorems_json(study: Study) -> dict[str, Any]:
    """Fields of the analysis's JSON."""
    return {
        "theorems": {name: theorem_json(study, theorem) for name, theorem in study.theorems.items()},
        "region": region_json(study),
    }


def theorem_json(study: Study, theorem: Theorem) -> dict[str, Any]:
    """Its "certificate" holds the fields of the certificate and those of the evidence."""
    certificate = _as_json(theorem, theorem.certificate) if theorem.certificate else {}
    if theorem.evidence is not None:
        certificate |= _as_json(theorem, theorem.evidence._asdict())
    if theorem.witness_values:
        certificate["parameters"] = _as_json(theorem, theorem.witness_values)
    return {
        "verdict": theorem.verdict,
        "scope": theorem.scope,
        "for_all_parameters": theorem.for_all_parameters,
        "at_these_values": theorem.at_these_values,
        "conditions": [condition.text for condition in theorem.conditions],
        "counterexample": _as_json(theorem, (theorem.counterexample or theorem).witness_values),
        "statement": sentence(statement(study, theorem)),
        "method": method_title(theorem),
        "reason": theorem.reason or None,
        "certificate": certificate,
    }


def _as_json(theorem: Theorem, item: Any) -> Any:
    """Formulas become text, fractions floats, and dataclasses objects that name their "type".

    A field with repr=False holds bulky multipliers, which are left to the certificate file.
    """
    if isinstance(item, Expr):
        return text(item)
    if isinstance(item, Ratio):
        return text(written(theorem, item))
    if dataclasses.is_dataclass(item):
        shown = {each.name: getattr(item, each.name) for each in dataclasses.fields(item) if each.repr}
        return {"type": type(item).__name__, **_as_json(theorem, shown)}
    if isinstance(item, Mapping):
        return {name: _as_json(theorem, value) for name, value in item.items()}
    if isinstance(item, list | tuple):
        return [_as_json(theorem, value) for value in item]
    return to_float(item) if isinstance(item, Fraction) else item
