"""The unknown of a target as a formula in the other parameters.

For R0 = R, the formula of R0 is turned round. The growth rate is r just when F (V + r I)^-1 has spectral radius 1,
provided that V + r I is a non-singular M-matrix. That radius is the R0 of a model in which the infected leave faster
by r, so it has a formula where R0 has one.
"""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

from ...algebra.calculus import substitute
from ...algebra.evaluation import Point
from ...algebra.expression import ONE, ZERO, Expr, TooLarge, add, call, mul, number, symbol
from ...algebra.linear import blocks
from ...compiler.infection.infected import split_rates
from ...compiler.terms import degree
from ...model import Inequality
from ..outbreak.early_growth import population_growth
from ..reproduction.domain import Domain
from ..reproduction.r0_formula import r0_formula
from ..reproduction.threshold import Threshold
from ..setting import Setting
from .problem import Problem


@dataclass(frozen=True)
class Solution:
    """The unknown, wherever the disease-free state keeps its formulas and each of `positive` is positive."""

    value: Expr
    positive: tuple[Expr, ...] = ()

    def conditions(self, text: str) -> list[Inequality]:
        return [Inequality(text, each, strict=True) for each in self.positive]


def exact_solution(problem: Problem) -> Solution | None:
    threshold, spec = problem.model.threshold, problem.spec
    if not threshold or not threshold.derived or threshold.removals:
        return None
    wanted = spec.expand(problem.target.value)
    with suppress(TooLarge, ZeroDivisionError):
        if problem.target.quantity == "R0":
            found = _isolated(_at_the_start(problem, threshold.derived.formula.full), wanted, problem.unknown)
        else:
            rate = wanted if problem.target.quantity == "growth_rate" else call("log", number(2)) / wanted
            found = _for_growth(problem, threshold, rate)
        if found and problem.unknown not in found.value.symbols.union(*[each.symbols for each in found.positive]):
            return found
    return None


def is_general(problem: Problem, exact: Solution) -> bool:
    """Whether the formula holds wherever it gives a value: for one disease-free state, and a positive target."""
    threshold = problem.model.threshold
    if not threshold or not Domain(threshold).is_linear:
        return False
    is_declining = (
        problem.target.quantity == "growth_rate" and (Point(problem.spec.values).get(problem.target.value) or 0) < 0
    )
    return not is_declining and exact.value.symbols <= problem.spec.parameters.keys()


def _at_the_start(problem: Problem, expr: Expr) -> Expr:
    """With each parameter that events change written as its first value, which may follow the unknown."""
    spec = problem.spec
    return substitute(expr, {name: spec.first_value(name) for name in expr.symbols if name in spec.parameters})


def _for_growth(problem: Problem, threshold: Threshold, rate: Expr) -> Solution | None:
    gain, fill = population_growth(threshold), threshold.fill
    if gain is None or not threshold.general or not fill:
        return None
    (new, moves), shift = threshold.general, rate - gain
    faster = [[entry + shift if i == j else entry for j, entry in enumerate(row)] for i, row in enumerate(moves)]
    radius = r0_formula(threshold.setting, threshold.state, new, faster)
    found = _isolated(_at_the_start(problem, radius.formula.full), ONE, problem.unknown) if radius else None
    if not found:
        return None
    # A triangular V + r I is an M-matrix if its diagonal is positive, and any other is one if r is.
    is_triangular = len(blocks([[entry is not ZERO for entry in row] for row in moves])) == len(moves)
    positive = [fill(row[k]) for k, row in enumerate(faster)] if is_triangular else [shift]
    return Solution(found.value, (*found.positive, *[_at_the_start(problem, each) for each in positive]))


def _isolated(left: Expr, right: Expr, unknown: str) -> Solution | None:
    """The positive root of left = right, by undoing sums, products and powers until a power of the unknown is left."""
    power = degree(left, {unknown})
    if power:
        ratio = right / substitute(left, {unknown: ONE})
        return Solution(ratio ** number(1 / power), (ratio,))
    inside = [arg for arg in left.args if unknown in arg.symbols]
    outside = [arg for arg in left.args if unknown not in arg.symbols]
    if left.op == "+" and inside and outside:
        return _isolated(add(*inside), right - add(*outside), unknown)
    if left.op == "*" and inside and outside:
        return _isolated(mul(*inside), right / mul(*outside), unknown)
    if left.op == "^" and left.args[1].is_number and left.args[1].value.numerator in (1, -1):
        found = _isolated(left.args[0], right ** number(1 / left.args[1].value), unknown)
        return found and Solution(found.value, (*found.positive, right))
    return None


def power_in_r0(setting: Setting, name: str, totals: Collection[str]) -> Fraction | None:
    """The d for which R0 is proportional to name^d because the parameter only scales F and V. None if it does more.

    `totals` are the names in the conserved totals. In a model that is periodic, d is that of F, and V must not change.
    """
    spec = setting.spec
    in_events = {each for event in setting.full.events for part in event.expressions for each in part.symbols}
    followers = [each for each in setting.system.parameters if name in spec.first_value(each).symbols]
    is_frozen = spec.period is None or setting.autonomous
    if name in {*setting.healthy.symbols, *totals, *setting.fixed_parameters} or (name in in_events and not is_frozen):
        return None
    if any(spec.first_value(each) is not symbol(name) and each in setting.healthy.symbols for each in followers):
        return None
    first = {each: spec.first_value(each) for each in followers if each != name}
    powers = []
    for side in split_rates(setting.system, setting.infected):
        found = {degree(substitute(rate, first), {name}) for rate in side.values() if rate is not ZERO}
        powers.append(found.pop() if len(found) == 1 else None)
    in_new, in_moves = powers
    return None if in_new is None or in_moves is None or (in_moves and not is_frozen) else in_new - in_moves
