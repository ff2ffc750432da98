"""What each theorem says, how it was settled, and its certificate as JSON."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from ...algebra.evaluation import to_float
from ...algebra.expression import Expr, TooLarge, symbol
from ...algebra.printing import text
from ...algebra.rational import Ratio
from ...analysis.study import Study
from ...analysis.theorems.verdicts import Theorem
from ...checker import STATEMENTS
from ...checker import certificates as c
from ...checker.context import total_of
from ...document.blocks import Inline, Paragraph, say
from ...writers.to_terminal import sentence
from .region import region_json

_MOST_TOTALS = 4
TITLES = {
    "well_posed": "Existence and uniqueness",
    "positivity": "Positivity",
    "boundedness": "Boundedness",
    "disease_free_local": "Local stability of the disease-free state",
    "disease_free_global": "Global extinction",
    "endemic_unique": "Uniqueness of the endemic state",
    "endemic_local": "Local stability of the endemic state",
    "endemic_global": "Global stability of the endemic state",
}
_METHODS = {
    c.WellPosed: "Picard-Lindelof, with a bound on growth",
    c.Positivity: "no empty compartment falls",
    c.Region: "comparison of weighted totals",
    c.Threshold: "van den Driessche and Watmough's conditions",
    c.Extinction: "comparison with a linear system",
    c.Volterra: "Volterra function and LaSalle's principle",
    c.Quadratic: "Volterra and quadratic Lyapunov function",
    c.ForceEquation: "Descartes' rule for the force of infection",
    c.RouthHurwitz: "Routh-Hurwitz conditions",
    c.Burnout: "the epidemic ends: a weighted total falls while anyone is infected",
    c.Drift: "a compartment grows for ever from starts as near as one likes",
    c.Escape: "a start that goes negative",
}
_SHOWN = {
    "persists": "an endemic state exists though R0 < 1",
    "none": "there is no endemic equilibrium",
    "one": "exact root isolation",
    "several": "there are several endemic equilibria",
    "stable": "Routh-Hurwitz conditions in ball arithmetic",
    "unstable": "an endemic equilibrium is unstable",
    "rivals": "an unstable endemic state, or a second attractor",
}


def method(theorem: Theorem) -> str:
    if isinstance(certificate := theorem.certificate, c.Equilibria):
        return _SHOWN[certificate.shows]
    return _METHODS[type(certificate)] if certificate else theorem.reason


def statement(study: Study, theorem: Theorem) -> Paragraph:
    """With the starts, the coordinates and the assumptions that it is about."""
    setting = study.setting
    parts = _conclusion(theorem)
    for k, start in enumerate(_starts(study, theorem)):
        parts += [" and " if k else ", among starts with ", *start.parts]
    if theorem.assumptions:
        parts.append(", given " + " and ".join(each.text for each in theorem.assumptions))
    if setting.proportions:
        parts.append(" (in proportions)")
    if setting.running_totals:
        parts += say(" (leaving aside @)", [symbol(name) for name in setting.running_totals[:8]]).parts
    parts.append(".")
    if theorem.name.startswith(("disease_free", "endemic")) and not isinstance(theorem.certificate, c.Burnout):
        if len(study.thresholds) > 1:
            parts += say(" The disease-free state, and $R_0$, are the first of those listed.").parts
        if (
            theorem.certificate
            and theorem.checked[0].problem.r0 is None
            and study.threshold
            and study.threshold.derived
        ):
            parts += say(
                " Here $R_0$ is the spectral radius of $F V^{-1}$: its formula is confirmed only numerically."
            ).parts
    return Paragraph(tuple(parts))


def _conclusion(theorem: Theorem) -> list[Inline]:
    """The checker's wording, with whatever more this certificate shows."""
    certificate, wording = theorem.certificate, STATEMENTS[theorem.name]
    if isinstance(certificate, c.Region):
        return _bounded(certificate)
    if isinstance(certificate, c.Burnout):
        wording = "The epidemic ends: infection dies out from every start, on either side of R0 = 1"
    elif isinstance(certificate, c.Threshold) and theorem.evidence["continuum"]:
        wording = wording.replace("state is stable", "state, one of a continuum, is stable (not asymptotically)")
    elif isinstance(certificate, c.Threshold):
        wording = wording.replace("is stable", "is asymptotically stable")
    return list(say(re.sub(r"R0 ([<>=]) 1", r"$R_0 \1 1$", wording)).parts)


def _bounded(certificate: c.Region) -> list[Inline]:
    groups: dict[str, list[Inline]] = {}
    for bound in certificate.bounds:
        for name, total in bound.totals.items():
            if name in certificate.only_in_the_limit:
                label = "; in the limit, though perhaps not on the way, "
            elif bound.kind == "conserved":
                continue
            elif bound.kind == "falling":
                label = "; at all times "
            else:
                label = "; this region is invariant and attracting: "
            groups.setdefault(label, []).extend(say(", @ $\\le$ @", total, bound.limits[name]).parts)
    return [STATEMENTS["boundedness"], *[part for label, parts in groups.items() for part in (label, *parts[1:])]]


def _starts(study: Study, theorem: Theorem) -> list[Paragraph]:
    """What a start must satisfy, besides being non-negative."""
    setting = study.setting
    starts = [say("@", each.text) for each in theorem.region]
    for bound in getattr(theorem.certificate, "bounds", ()):
        if bound.kind == "falling":
            starts += [say("@ $\\le$ @", total, bound.limits[name]) for name, total in bound.totals.items()]
    laws = [] if setting.proportions else setting.laws
    if theorem.name in ("well_posed", "positivity") and not theorem.region:
        laws = [law for law in laws if not setting.restored.keys().isdisjoint(law)]
    starts += [say("@ = @", total_of((law, setting.total(law))), setting.total(law)) for law in laws[:_MOST_TOTALS]]
    if len(laws) > _MOST_TOTALS:
        starts.append(say("the other conserved totals as in the spec"))
    return starts


def written(theorem: Theorem, value: Ratio) -> Expr:
    """A piece of the checker's evidence, for people."""
    try:
        with value.field.budget(50_000):
            return theorem.tidy(value) if theorem.tidy else value.expr
    except TooLarge:
        with value.field.budget():
            return value.expr


def theorems_json(study: Study) -> dict[str, Any]:
    """Fields of the analysis's JSON."""
    return {
        "theorems": {name: theorem_json(study, theorem) for name, theorem in study.theorems.items()},
        "region": region_json(study),
    }


def theorem_json(study: Study, theorem: Theorem) -> dict[str, Any]:
    def convert(item: Any) -> Any:
        if isinstance(item, Expr | Ratio):
            return text(item if isinstance(item, Expr) else written(theorem, item))
        if dataclasses.is_dataclass(item):
            return {"type": type(item).__name__, **convert(vars(item))}
        if isinstance(item, Mapping):
            return {name: convert(value) for name, value in item.items()}
        if isinstance(item, list | tuple):
            return [convert(value) for value in item]
        return to_float(item) if isinstance(item, Fraction) else item

    certificate = convert(theorem.certificate) | convert(theorem.evidence) if theorem.certificate else {}
    if theorem.witness_values:
        certificate["parameters"] = convert(theorem.witness_values)
    return {
        "verdict": theorem.verdict,
        "scope": theorem.scope,
        "for_all_parameters": theorem.for_all_parameters,
        "at_these_values": theorem.at_these_values,
        "conditions": list(theorem.conditions),
        "statement": sentence(statement(study, theorem)),
        "method": method(theorem),
        "reason": theorem.reason or None,
        "certificate": certificate,
    }
