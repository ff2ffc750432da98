"""Giving a target's parameter its value. Whichever way that is found, a fresh analysis then confirms it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from ...algebra.evaluation import Point, decimal, to_float
from ...algebra.expression import Expr, number
from ...diagnostics import SpecError
from ...model import Override, Spec, families
from ...model.targets import Target
from ..invasion import Invasion
from ..outbreak.early_growth import early_growth
from .choice import with_parameter_chosen
from .formula import Solution, exact_solution, is_general
from .problem import Problem, problem_of
from .search import Search

_CONFIRMED = 1e-6
"""The relative error that the confirming analysis may show."""
_LONGEST_DENOMINATOR = 10**18
"""A value with a longer one comes from a root or a logarithm, and is rounded so that exact algebra stays quick."""


def with_target_met(spec: Spec) -> Spec:
    """The spec with a value for what its target moves. Raises SpecError if there is none.

    The value is a number, so that formulas and theorems stay general in the parameter. But where the target names
    parameters, as `such that R0 = R` does, or a value is missing, it is a formula if one holds for all values.
    """
    target = spec.target
    if target is None or target.is_met:
        return spec
    if not target.moved:
        target = with_parameter_chosen(spec, target)
    _require_free(target)
    problem = problem_of(spec, target)
    exact, setting = exact_solution(problem), problem.model.setting
    is_missing_values = bool(setting.missing or problem.spec.missing(target.value.symbols))
    if exact and is_missing_values and is_general(problem, exact):
        return _with_unknown(spec, problem, exact.value)
    setting.require_values(target.text)
    _require_defined(problem)
    value = _value(problem, exact)
    if exact and value is not None:
        is_derived = bool(target.value.symbols) and is_general(problem, exact)
        met = _with_unknown(spec, problem, exact.value if is_derived else number(value))
        if _is_confirmed(problem, met):
            return met
    search = Search(problem)
    value = search.root()
    if value is not None:
        met = _with_unknown(spec, problem, number(value))
        if _is_confirmed(problem, met):
            return met
    raise _out_of_reach(problem, search)


def _require_free(target: Target) -> None:
    if len(target.moved) == 1 and not target.also_set.isdisjoint(target.moved):
        message = f"'{target.names}' is given a value, and is also what must change so that {target.text}"
        remedy = f'set one of the two, or choose another parameter as in --set "NAME = such that {target.text}"'
        raise SpecError.of("E202", message, target.span, remedy)


def _require_defined(problem: Problem) -> None:
    target, model = problem.target, problem.model
    if problem.unknown in problem.spec.expand(target.value).symbols:
        message = f"the target {target.text} depends on {target.names}, which is solved for"
        raise SpecError.of("E203", message, target.span, "write it in other parameters")
    if problem.reading(model) is None:
        reason = model.no_threshold or early_growth(model).undefined
        raise SpecError.of("E604", f"cannot make {target.text}, since it is not defined: {reason}", target.span)


def _value(problem: Problem, exact: Solution | None) -> Fraction | None:
    """What the formula gives at the spec's values, if it holds there and that is in the unknown's range."""
    problem.wanted  # noqa: B018 - refuses a target that makes no sense
    point, parameter = Point(problem.spec.values), problem.spec.parameters[problem.unknown]
    if exact is None or any((point.get(each) or 0) <= 0 for each in exact.positive):
        return None
    value = point.get(exact.value)
    if value is None or value < (parameter.low or 0) or (parameter.high is not None and value > parameter.high):
        return None
    return value if value.denominator <= _LONGEST_DENOMINATOR else decimal(float(f"{to_float(value):.15g}"))


def _with_unknown(spec: Spec, problem: Problem, unknown: Expr) -> Spec:
    values = {**problem.target.moved, **problem.moved_values(unknown)}
    parameters = {name: replace(each, value=values.get(name, each.value)) for name, each in spec.parameters.items()}
    met = replace(spec, parameters=parameters, target=replace(problem.target, is_met=True, also_set=frozenset()))
    met.resolved  # noqa: B018 - refuses a value that is against an assumption
    return met


def _is_confirmed(problem: Problem, met: Spec) -> bool:
    reading = problem.reading(Invasion(met))
    scale = abs(problem.reading(problem.model) or 0) if problem.wanted == 0 else 0
    return reading is not None and math.isclose(reading, problem.wanted, rel_tol=_CONFIRMED, abs_tol=_CONFIRMED * scale)


def _out_of_reach(problem: Problem, search: Search) -> SpecError:
    target = problem.target
    readings = [each for each in search.readings.values() if each is not None]
    quantity = "R0" if target.quantity == "R0" else "the growth rate"
    reach = f"{quantity} went from {min(readings):.6g} to {max(readings):.6g}"
    message = f"no value of {target.names} in its range was found to give {target.text}: over those tried, {reach}"
    remedy = f'widen the range, or choose another parameter as in --set "NAME = such that {target.text}"'
    return SpecError.of("E302", message, target.span, remedy)


def what_was_solved(spec: Spec) -> str | None:
    """A sentence that says which parameter the target has moved, and to what value."""
    target = spec.target
    if target is None:
        return None
    weights = problem_of(spec, target).weights
    name, weight = next(iter(weights.items()))
    value, size = spec.values.get(name), Point(spec.values).get(weight)
    wanted = target.text
    if value is None or not size:
        return f"{target.names} is solved for, so that {wanted}."
    subject = target.names if len(families(target.moved)) == 1 else f"Each of {target.names}"
    if len(target.moved) == 1 or None in target.moved.values():
        return f"{subject} is set to {to_float(value):.7g}, so that {wanted}."
    return f"{subject} is multiplied by {to_float(value / size):.7g}, so that {wanted}."


def with_solved_values(
    spec: Spec, changes: Mapping[str, Fraction], written: Mapping[str, Fraction]
) -> dict[str, Fraction]:
    """The values to be `written` into a spec's text, with those that its target moves as they are after `changes`.

    A parameter that the text itself declares by the target is left out, so that it keeps that declaration.
    """
    met = with_target_met(spec.overridden(Override(name, number(value)) for name, value in changes.items()))
    target = met.target
    if target is None:
        return dict(written)
    others = {name: value for name, value in written.items() if name not in target.moved}
    is_in_text = target.span is not None and target.span.source is spec.source
    if is_in_text and all(spec.parameters[name].value_span == target.span for name in target.moved):
        return others
    return others | {name: met.values[name] for name in target.moved}
