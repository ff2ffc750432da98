"""R0: its value, what that means, and its formula."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from ...algebra.expression import symbol
from ...algebra.printing import text
from ...algebra.tidy import Formula
from ...analysis.reproduction.r0_formula import R0Formula
from ...analysis.reproduction.threshold import Threshold
from ...analysis.seasons.periodic_r0 import Periodic
from ...analysis.study import Study
from ...document.blocks import Block, Heading, Math, Relations, say
from ...document.text_layout import WIDTH, figure, packed, table, wrapped
from .. import definitions
from ..json_values import finite, formula
from . import early_growth, next_generation, outbreak, strains
from .formulas_as_json import shorthands
from .herd_immunity import herd_immunity_rows
from .page import Lines, Page

_LONGEST_IN_A_SUMMARY = 4 * WIDTH
"""In nodes of the formula, which take about three columns each."""
_LARGEST_DISPLAYED_MATRIX = 12
_INVADES, _DIES_OUT = "above 1: infection can invade", "below 1: a few cases die out"


def absence(study: Study) -> str:
    """What to say of an R0 that is not given."""
    return "withheld" if study.r0_is_withheld else "not defined"


def _meaning(threshold: Threshold, value: Fraction) -> str:
    """What R0's side of 1 says about a few cases."""
    if not threshold.state.attracts and not threshold.state.halted:
        return "no threshold: this state is not stable even without infection"
    if threshold.vanishing:
        meaning = "not a threshold: a few cases die out, whatever R0 is"
    elif value == 1:
        meaning = "exactly at the threshold"
    elif value > 1:
        meaning = _INVADES
    else:
        meaning = "below 1: a small infected share fades" if threshold.setting.proportions else _DIES_OUT
    return f"{meaning}, once the population has come to rest" if threshold.state.halted else meaning


def terminal(page: Page) -> Iterator[Lines]:
    """R0 at each disease-free state, and then a table of the figures that follow from it."""
    study = page.study
    if study.no_threshold:
        yield wrapped(f"R0 is {absence(study)}: {study.no_threshold}.", hanging=0)
    elif study.periodic:
        yield from _periodic(study, study.periodic)
    else:
        for number, threshold in enumerate(study.thresholds, 1):
            label = [f"At disease-free state {number}:"] if len(study.thresholds) > 1 else []
            yield [*label, *_at_one_state(page, threshold)] or ["R0 needs values, since its formula is out of reach."]
        yield table([*early_growth.rows(study), *herd_immunity_rows(study), *outbreak.rows(study)], 0, 2)


def _periodic(study: Study, periodic: Periodic) -> Iterator[Lines]:
    unit = f" {study.spec.time.unit}s" if study.spec.time.unit else ""
    yield [f"Periodic R0 = {figure(periodic.value)}   ({_INVADES if periodic.value > 1 else _DIES_OUT})"]
    rows = [
        ["Period", figure(periodic.period) + unit],
        ["R0 of the time-averaged model", figure(periodic.averaged) + " (not a threshold)"],
    ]
    yield table([*rows, *early_growth.rows(study), *herd_immunity_rows(study)], 0, 2)


def _at_one_state(page: Page, threshold: Threshold) -> Lines:
    lines, value, derived = [], threshold.exact, threshold.derived
    if value is not None:
        digits = 15 if figure(value) == "1" else 6  # so that a value near 1 shows its side
        lines.append(f"R0 = {figure(value, digits)}   ({_meaning(threshold, value)})")
    if threshold.scaling:
        lines.append(f"   = {text(threshold.scaling)}, with all other values as they are")
    if derived and derived.formula.size > _LONGEST_IN_A_SUMMARY and not page.full:
        lines.append("   Its formula is long: see --full.")
    elif derived:
        lines += _formula(page, derived, "R0 =" if value is None else "   =")
    if lines and threshold is page.study.threshold:
        lines += strains.numbers(page.study)
    elif derived:
        lines += _greatest_of(threshold, derived.formula)
    return lines


def _greatest_of(threshold: Threshold, whole: Formula) -> Lines:
    """The value of each number of which R0 is the greatest, if it is such a maximum."""
    if whole.short.op != "max" or not threshold.setting.has_values:
        return []
    values = {part.name: threshold.setting.known.get(Formula(part, whole.shorthands).full) for part in whole.short.args}
    return packed((f"{name} = {figure(value)}" for name, value in values.items()), 9)


def _formula(page: Page, derived: R0Formula, lead: str) -> Lines:
    """With a line for each route of infection."""
    setting, whole, lines = page.study.setting, derived.formula, []
    for name, term in derived.routes:
        value = setting.known.get(term.full)
        route = name if value is None else f"{name}: {figure(value)}"
        lines += wrapped(f"{lead} {text(term.short)}   [through {route}]", hanging=5)
        lead = "   +"
    if not derived.routes:
        lines += wrapped(f"{lead} {text(whole.short)}", hanging=5)
    lines += page.where([whole])
    page.explained["R0"] = whole.short
    return lines


def headline(page: Page) -> Iterator[Block]:
    """The opening of a document."""
    r0 = page.study.r0
    yield Heading("Summary")
    if r0 is not None:
        side = {1: "above", 0: "exactly", -1: "below"}[(r0 > 1) - (r0 < 1)]
        kind = "periodic " if page.study.periodic else ""
        yield say("The @basic reproduction number is $R_0$ = @, which is @ 1.", kind, figure(r0), side)


def document(page: Page) -> Iterator[Block]:
    study = page.study
    if study.no_threshold:
        return
    yield Heading("The reproduction number")
    if study.periodic:
        yield say(
            "Around the periodic solution, $R_0$ = @. The time average gives @, which is not a threshold.",
            figure(study.periodic.value),
            figure(study.periodic.averaged),
        )
    if study.threshold:
        yield from _derivation(study, study.threshold)


def _derivation(study: Study, threshold: Threshold) -> Iterator[Block]:
    if threshold.general and len(study.setting.infected) <= _LARGEST_DISPLAYED_MATRIX:
        yield say("With each compartment at its disease-free value, new infections and all other moves give")
        yield from next_generation.grids(study)
    derived = threshold.derived
    if derived:
        yield say("The spectral radius of $F V^{-1}$ is")
        yield Relations([(Math("R_0"), "=", derived.formula.short)])
        yield from definitions.shorthands([derived.formula])
        if derived.routes:
            routes = [symbol(name) for name, _ in derived.routes]
            yield say("Its terms are the infections caused through @, in that order.", routes)
    else:
        yield say("A formula for the spectral radius of $F V^{-1}$ is out of reach.")
    if study.r0 is not None:
        yield say(
            "At these values $R_0$ = @, and at the initial state the effective reproduction number is @.",
            figure(study.r0),
            figure(study.effective_r),
        )


def threshold_json(threshold: Threshold | None) -> dict[str, Any]:
    """R0 at one disease-free state. Every field is there even if R0 is not."""
    derived = threshold.derived if threshold else None
    routes = []
    if threshold and derived:
        known = threshold.setting.known
        routes = [
            {"through": name, "formula": formula(term.full), "value": finite(known.get(term.full))}
            for name, term in derived.routes
        ]
    return {
        "formula": formula(derived.formula.full if derived else None),
        "value": finite(threshold.value if threshold else None),
        "short": formula(derived.formula.short if derived else None),
        "shorthands": shorthands([derived.formula] if derived else []),
        "routes": routes,
        "few_cases_die_out": threshold.vanishing if threshold else None,
        "scaling": formula(threshold.scaling if threshold else None),
    }


def json(page: Page) -> dict[str, Any]:
    study, periodic = page.study, page.study.periodic
    r0 = threshold_json(study.threshold) | {"value": finite(study.r0), "undefined": study.no_threshold}
    if not periodic:
        return {"r0": r0 | {"averaged": None}, "periodic": None}
    solution = {name: dict(zip(("least", "mean", "greatest"), sizes)) for name, sizes in periodic.disease_free.items()}
    return {
        "r0": r0 | {"averaged": periodic.averaged},
        "periodic": {"period": periodic.period, "disease_free": solution},
    }
