"""What each theorem says, how it was settled, and its certificate as JSON."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from ..algebra.evaluation import to_float
from ..algebra.expression import Expr, TooLarge, symbol
from ..algebra.printing import text
from ..algebra.rational import Ratio
from ..analysis.study import Study
from ..analysis.theorems import Theorem
from ..checker import certificates as c
from ..checker.context import total_of
from .document import Inline, Paragraph, say
from .plain_text import sentence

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
_STATEMENTS = {
    "well_posed": "Each start in the feasible region has exactly one solution, for all later time",
    "positivity": "Non-negative starts stay non-negative",
    "boundedness": "A bounded region is invariant and attracting",
    "disease_free_local": "The disease-free state is asymptotically stable if $R_0 < 1$ and unstable if $R_0 > 1$",
    "disease_free_global": "If $R_0 < 1$, infection dies out from every start",
    "endemic_unique": "If $R_0 > 1$, there is exactly one endemic equilibrium",
    "endemic_local": "If $R_0 > 1$, each endemic equilibrium is locally stable",
    "endemic_global": "If $R_0 > 1$, one endemic equilibrium attracts every start with all compartments positive",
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
    """With the starts and the coordinates that it is about."""
    setting, certificate = study.setting, theorem.certificate
    parts: list[Inline] = list(say(_STATEMENTS[theorem.name]).parts)
    bounds = getattr(certificate, "bounds", ())
    if isinstance(certificate, c.Region):
        limits = [(total, bound.limits[name]) for bound in bounds for name, total in bound.totals.items()]
        parts += [part for total, limit in limits for part in say(", @ $\\le$ @", total, limit).parts]
        parts[1] = ": "
    if theorem.evidence.get("continuum"):
        parts[0] = "The disease-free state, one of a continuum, is stable (not asymptotically) if "
    starts = [
        say(" @ $\\le$ @", total, bound.limits[name])
        for bound in bounds
        if bound.kind == "falling"
        for name, total in bound.totals.items()
    ]
    if theorem.name not in ("well_posed", "positivity") and not setting.proportions:
        starts += [say(" @ = @", total_of((law, setting.total(law))), setting.total(law)) for law in setting.laws[:4]]
    for k, start in enumerate(starts):
        parts += [" and" if k else ", among starts with", *start.parts]
    parts += [" (in proportions)"] * bool(setting.proportions)
    if setting.tallies:
        parts += say(" (leaving aside @)", [symbol(name) for name in setting.tallies[:8]]).parts
    return Paragraph((*parts, "."))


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
    return {"theorems": {name: theorem_json(study, theorem) for name, theorem in study.theorems.items()}}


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
        "statement": sentence(statement(study, theorem)),
        "method": method(theorem),
        "reason": theorem.reason or None,
        "certificate": certificate,
    }
