"""The polynomial in the force of infection, and the condition for a backward bifurcation."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...algebra.calculus import substitute
from ...algebra.expression import ZERO, Expr, add, symbol
from ...algebra.printing import text
from ...analysis.endemic.polynomial import EndemicPolynomial
from ...analysis.force_of_infection import fold, force_polynomial, linear_coefficient_decides
from ...analysis.study import Study
from ...diagnostics import listed
from ...document.blocks import Block, Heading, Relations, say
from ...document.text_layout import WIDTH, figure, wrapped
from ...writers.to_terminal import as_lines
from .. import definitions
from ..json_values import formula
from .formulas_as_json import shorthands
from .page import Lines, Page

_LARGEST_DISPLAYED = 1200
"""In nodes of all the coefficients, with their shorthands left as they are."""


def _names(study: Study, polynomial: EndemicPolynomial) -> list[Expr]:
    """c0, c1 and so on, or the same with a letter that is free."""
    taken = study.setting.shorthands.taken.union(*[dict(each.shorthands) for each in polynomial.coefficients])
    powers = range(len(polynomial.coefficients))
    stem = next((each for each in "cbpCP" if taken.isdisjoint(f"{each}{k}" for k in powers)), "coefficient")
    return [symbol(f"{stem}{k}") for k in powers]


def _definition(study: Study, polynomial: EndemicPolynomial) -> Expr:
    """In the spec's own compartments."""
    restored = study.setting.restored
    return substitute(polynomial.definition, restored) if restored else polynomial.definition


def _left_side(study: Study, polynomial: EndemicPolynomial) -> Expr:
    terms = [name * symbol(polynomial.unknown) ** k for k, name in enumerate(_names(study, polynomial))]
    return add(*reversed(terms))


def _scope(polynomial: EndemicPolynomial) -> str:
    if polynomial.absent:
        return f"At an equilibrium without {listed(polynomial.absent)}, and with all else positive,"
    return "At an equilibrium with every compartment positive,"


def _is_displayed(polynomial: EndemicPolynomial) -> bool:
    return sum(each.short.size for each in polynomial.coefficients) <= _LARGEST_DISPLAYED


def terminal(page: Page) -> Iterator[Lines]:
    """The polynomial under --full. A summary has only what bears on a bifurcation that is backward at its values."""
    study = page.study
    polynomial = study.result(force_polynomial) if page.full else None
    if polynomial:
        lines = ["Endemic polynomial"]
        force = f"{polynomial.unknown} = {text(_definition(study, polynomial))}"
        lines += wrapped(f"{_scope(polynomial)} the force of infection {force} is a positive root of", 2, hanging=0)
        lines.append(f"    {text(_left_side(study, polynomial))} = 0")
        if _is_displayed(polynomial):
            for name, each in zip(_names(study, polynomial), polynomial.coefficients):
                lines += wrapped(f"{name.name} = {text(each.short)}", 4)
            lines += page.where(polynomial.coefficients)
        else:
            lines.append("  Its coefficients are long: see --json.")
        yield lines
    if study.threshold and (page.full or study.direction.direction == "backward"):
        blocks = [*(_by_coefficient(study) if page.full else ()), *_by_centre_manifold(page), *_fold(study)]
        yield ["Backward bifurcation", *as_lines(blocks)] if blocks else []


def _by_centre_manifold(page: Page) -> Iterator[Block]:
    condition = page.study.direction.condition
    if condition and not page.full and len(text(condition)) > 2 * WIDTH:
        yield say("The condition for it is long: see --full.")
    elif condition and not page.full:
        yield say(
            "With @ at its threshold, the bifurcation is backward exactly if", page.study.direction.parameter or ""
        )
        yield Relations([(condition, ">", ZERO)])


def _by_coefficient(study: Study) -> Iterator[Block]:
    polynomial = study.result(force_polynomial)
    if polynomial and linear_coefficient_decides(study):
        constant, linear = _names(study, polynomial)[:2]
        yield say(
            "The constant @ has the sign of $1 - R_0$. So a small positive root exists just below $R_0 = 1$, and the "
            "bifurcation is backward, if @ is negative at $R_0 = 1$; it is forward if @ is positive there. With the "
            "parameter @ at its threshold and the others at these values, it is @.",
            constant,
            linear,
            linear,
            symbol(study.direction.parameter or ""),
            "negative" if study.direction.direction == "backward" else "positive",
        )


def _fold(study: Study) -> Iterator[Block]:
    found = study.result(fold)
    if found:
        yield say(
            "Two endemic states meet in a fold at the critical value $R_0$ = @, where @ is @ and the other parameters "
            "are as given. Infection can persist between that value and 1.",
            figure(found.r0),
            symbol(found.parameter),
            figure(found.value),
        )


def document(page: Page) -> Iterator[Block]:
    study = page.study
    polynomial = study.result(force_polynomial)
    if not polynomial:
        return
    yield Heading("The endemic polynomial", 2)
    yield say("@ the force of infection", _scope(polynomial))
    yield Relations([(symbol(polynomial.unknown), "=", _definition(study, polynomial))])
    yield say("is a positive root of")
    yield Relations([(_left_side(study, polynomial), "=", ZERO)])
    if _is_displayed(polynomial):
        yield say("with the coefficients")
        yield Relations([(name, "=", c.short) for name, c in zip(_names(study, polynomial), polynomial.coefficients)])
        yield from definitions.shorthands(polynomial.coefficients, ["R0"])
    else:
        yield say("Its coefficients are too long to display. The JSON has them.")


def backward_bifurcation(page: Page) -> Iterator[Block]:
    """It follows the direction of the bifurcation, in a document."""
    if page.study.threshold:
        yield from _by_coefficient(page.study)
        yield from _fold(page.study)


def fold_json(study: Study) -> dict[str, Any] | None:
    found = study.result(fold)
    return {"parameter": found.parameter, "value": found.value, "r0": found.r0} if found else None


def json(page: Page) -> dict[str, Any]:
    study = page.study
    polynomial = study.result(force_polynomial)
    coefficients = [formula(each.full) for each in polynomial.coefficients] if polynomial else [None]
    if not polynomial or None in coefficients:
        return {"endemic_polynomial": None}
    return {
        "endemic_polynomial": {
            "unknown": polynomial.unknown,
            "definition": formula(_definition(study, polynomial)),
            "coefficients": coefficients,
            "absent": list(polynomial.absent),
            "short": [formula(each.short) for each in polynomial.coefficients],
            "shorthands": shorthands(polynomial.coefficients),
        }
    }
