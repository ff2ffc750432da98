"""Working out the values that name other values, and checking them."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Protocol

from ..algebra.calculus import Substitution
from ..algebra.evaluation import Point, Undefined, decimal, to_float
from ..algebra.expression import Expr, TooLarge
from ..algebra.graphs import reachable, strong_components
from ..diagnostics import Diagnostic, Span, SpecError, listed
from .records import Compartment, Inequality, Parameter, Timeline, initial

MAX_DEPTH = 120
MAX_SIZE = 2_000_000


@dataclass(frozen=True)
class Values:
    """A model's values, worked out. A value *follows* the names that it is written in, as in beta = R * gamma."""

    numbers: dict[str, Fraction]
    """Each parameter and initial value that has a number."""
    derived: dict[str, Expr]
    """The parameters that follow others, in terms of those that do not."""
    follow: Substitution
    """Writes out derived parameters and initial values."""
    uses: Mapping[str, Iterable[str]]
    """The names that each value is written in."""
    valueless: frozenset[str]
    """The names that are declared with no value."""
    following: frozenset[str]
    """The names that `follow` replaces."""

    def roots(self, name: str) -> set[str]:
        """The valueless names that this one waits for."""
        return reachable(self.uses, [name]) & self.valueless


def dependency_order(uses: Mapping[str, Iterable[str]], spans: Mapping[str, Span | None]) -> list[str]:
    """The names, each after those that it uses. Raises SpecError with every cycle."""
    if not any(other in uses for used in uses.values() for other in used):
        return list(uses)
    graph = {name: sorted(other for other in uses[name] if other in uses) for name in reversed(list(uses))}
    components = strong_components(graph)[::-1]
    cycles = []
    for component in components:
        if len(component) > 1 or component[0] in graph[component[0]]:
            names = _cycle_in(component, graph)
            cycle = [name.removesuffix("(0)") for name in names]
            message = f"'{cycle[0]}' is defined in terms of itself: {' -> '.join(cycle)}"
            cycles.append(Diagnostic("E203", message, spans[names[0]], "give one of these a value of its own"))
    if cycles:
        raise SpecError(*cycles)
    return [component[0] for component in components]


def _cycle_in(component: Sequence[str], graph: Mapping[str, Sequence[str]]) -> list[str]:
    """Follow uses inside a strongly connected component until a name comes again. It starts and ends the cycle."""
    path = [component[-1]]
    while True:
        step = next(name for name in graph[path[-1]] if name in component)
        if step in path:
            return [*path[path.index(step) :], step]
        path.append(step)


def check_size(expr: Expr, name: str, span: Span | None) -> Expr:
    """The expression, unless it is too deep or too large to work with."""
    if expr.depth > MAX_DEPTH or expr.size > MAX_SIZE:
        limit = f"{MAX_DEPTH} levels" if expr.depth > MAX_DEPTH else f"{MAX_SIZE:,} operations"
        raise SpecError.of("E005", f"written out in full, {name} passes the limit of {limit}", span, "simplify it")
    return expr


def resolve_values(
    compartments: Mapping[str, Compartment],
    parameters: Mapping[str, Parameter],
    changing: Collection[str],
    time: Timeline,
) -> Values:
    """A parameter that events change takes only its first value from those that it names."""
    declared: dict[str, Compartment | Parameter] = {**parameters, **{initial(n): c for n, c in compartments.items()}}
    given = {name: item.value for name, item in declared.items() if item.value is not None}
    uses = {name: value.symbols for name, value in given.items()}
    numbers: dict[str, Fraction] = {}
    derived: dict[str, Expr] = {}
    point, follow, problems = Point(numbers), Substitution({}), []
    for name in dependency_order(uses, {name: item.value_span for name, item in declared.items()}):
        item = declared[name]
        try:
            value = check_size(follow(given[name]), f"'{item.name}'", item.value_span)
            if name not in parameters or (value.symbols and name not in changing):
                follow.define(name, value)
                if name in parameters:
                    derived[name] = value
            numbers[name] = point(value)
        except KeyError:
            continue
        except (Undefined, ZeroDivisionError, TooLarge) as error:
            problems.append(Diagnostic("E303", f"'{item.name}' has no real value: {error}", item.value_span))
            continue
        if problem := _out_of_range(item, numbers[name], time):
            problems.append(problem)
    if problems:
        raise SpecError(*problems)
    return Values(
        numbers,
        derived,
        follow,
        uses,
        frozenset(declared.keys() - given.keys()),
        frozenset(given.keys() - parameters.keys() | derived.keys()),
    )


def check_assumptions(assumptions: Iterable[Inequality], numbers: Mapping[str, Fraction]) -> None:
    """Raises SpecError for each assumption that these values break. One that lacks a value is not checked."""
    point, problems = Point(numbers), []
    for assumption in assumptions:
        slack = point.get(assumption.slack)
        if slack is not None and not assumption.holds(slack):
            values = listed(f"{name} = {to_float(numbers[name]):.10g}" for name in sorted(assumption.slack.symbols))
            message = f"the assumption {assumption.text} is false" + (f" at {values}" if values else "")
            problems.append(Diagnostic("E306", message, assumption.span, "change the values, or remove the assumption"))
    if problems:
        raise SpecError(*problems)


def _out_of_range(item: Compartment | Parameter, value: Fraction, time: Timeline) -> Diagnostic | None:
    if value and not 1e-300 <= abs(to_float(value)) <= 1e300:
        return Diagnostic("E303", f"the size of '{item.name}' is outside 1e-300 to 1e300", item.value_span)
    if isinstance(item, Compartment):
        if value >= 0:
            return None
        message = f"the initial value of '{item.name}' is negative ({to_float(value):g})"
        return Diagnostic("E301", message, item.value_span, "a compartment cannot hold less than nothing")
    if (item.low is None or value >= item.low) and (item.high is None or value <= item.high):
        return None
    shown = f"'{item.name}' is {time.as_written(value) if item.is_date else format(to_float(value), '.10g')}"
    written = time.as_written if item.is_date else lambda end: f"{to_float(end):g}"
    if (item.low, item.high) == (0, None):
        remedy = "if it may be negative, declare a range such as 'in [-1, 1]'"
        return Diagnostic("E302", f"{shown}, but a parameter is assumed positive", item.value_span, remedy)
    low = "-inf" if item.low is None else written(item.low)
    high = "inf" if item.high is None else written(item.high)
    remedy = "change the value or widen the range"
    return Diagnostic("E302", f"{shown}, outside its range [{low}, {high}]", item.value_span, remedy)


class Declared(Protocol):
    """The part of a `Spec` that holds the ranges."""

    @property
    def compartments(self) -> Mapping[str, Compartment]: ...

    @property
    def parameters(self) -> Mapping[str, Parameter]: ...

    @property
    def time(self) -> Timeline: ...


def check_range(spec: Declared, name: str, values: Any) -> None:
    """Refuse an array of values for a parameter or a compartment, if any is outside the range."""
    for end in (float(values.min()), float(values.max())):
        if not math.isfinite(end):
            raise SpecError.of("E303", f"the values of '{name}' must be finite numbers")
        if problem := _out_of_range(spec.parameters.get(name) or spec.compartments[name], decimal(end), spec.time):
            raise SpecError(replace(problem, span=None))
