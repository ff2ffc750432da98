"""Finding a condition, stronger than R0 < 1, under which the worst case of the infection dies out."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from ....algebra.evaluation import Point
from ....algebra.expression import HALF, ONE, Expr, add
from ....algebra.linear import Matrix
from ....algebra.printing import is_negative, text
from ....algebra.rational import Ratio
from ....algebra.signs import POSITIVE, Range
from ....checker import Rejected
from ....checker.floors import check_floors
from ....checker.method import Goal
from ....checker.methods.lower_threshold import R0, Inequality, LowerThreshold, at_limits, stability_margins
from ....checker.next_generation import splitting
from ..case import Case, obstacle
from ..populations import bounded_region, needed
from ..search import Search
from ..worst_case import WorstCase

_SHORT, _LONGEST = 100, 600
"""In characters: a condition for which no shorter one is sought, and the longest that is worth stating."""
_MOST_TERMS = 400
"""A larger margin is not written out."""
_MOST_INFECTED_PLAIN = 6
"""With more infected compartments, only a deep search is made."""
_WORK = 150_000
"""The allowance for finding one form of the condition."""
_DRAWS = 60
"""How many sets of values are tried, in search of one that meets the condition."""


def candidates(search: Search, goal: Goal) -> Iterator[LowerThreshold]:
    case = search.case
    if obstacle(case.setting) or (not search.deep and len(case.context.infected) > _MOST_INFECTED_PLAIN):
        return
    search.prove("well_posed")
    search.progress("a lower threshold for extinction")
    for by_rows in (True, False):
        for sharp in (True, False):
            found: list[LowerThreshold] = []
            with suppress(Rejected), case.context.effort(_WORK):
                majorant = _majorant(search, by_rows, sharp)
                for guess in _with_conditions(case, majorant):
                    if 0 < len(guess.text) <= _LONGEST and _can_be_met(case, guess):
                        found.append(guess)
                        if len(guess.text) <= _SHORT:
                            break
            if not found:
                break  # sums in place of maxima help the check, but give no better condition
            yield from sorted(found, key=lambda guess: len(guess.text))


def _majorant(search: Search, by_rows: bool, sharp: bool) -> LowerThreshold:
    """A certificate that lacks only its condition: for each infected compartment, or for their sum."""
    case, infected = search.case, search.case.context.infected
    bounds = search.once(bounded_region).bounds
    worst = WorstCase(case, bounds, sharp)
    rows = [worst.row([name]) for name in infected] if by_rows else [worst.row(infected)]
    names = {name for row in rows for entry in (*row.gains, *row.losses) for name in entry.symbols}
    return LowerThreshold(
        search.prove("well_posed").certificate,
        needed(bounds, names),
        tuple(worst.floors.values()),
        tuple(row.gains for row in rows),
        tuple(row.losses for row in rows),
        condition=(),
        argument="next generation" if by_rows else "total",
    )


def _with_conditions(case: Case, majorant: LowerThreshold) -> Iterator[LowerThreshold]:
    """The majorant's own threshold, and then that of the disease-free rates scaled up."""
    context = case.context
    totals = check_floors(context, majorant.bounds, majorant.floors)
    gains, losses = (at_limits(context, rows, totals) for rows in (majorant.gains, majorant.losses))
    if majorant.argument == "total":
        yield replace(majorant, condition=_column_by_column(case, gains[0], losses[0]))
        return
    own: tuple[Inequality, ...] = ()
    with suppress(Rejected), context.effort(_WORK // 2):
        margins = [each for each in stability_margins(context, gains, losses) if not case.signs.positive(each)]
        if all(margin.size <= _MOST_TERMS for margin in margins):
            own = tuple(_below_one(case, 1 - margin) for margin in margins)
    yield replace(majorant, condition=own)
    scales = _scales(case, gains, losses)
    condition = tuple(Inequality(R0, case.tidy(scale**-1)) for scale in scales)
    yield replace(majorant, argument="scaled", scales=tuple(map(case.tidy, scales)), condition=condition)


def _below_one(case: Case, number: Ratio) -> Inequality:
    """A reproduction number of the majorant is below 1: as a bound on R0, or on its square, if that is shorter."""
    forms, r0 = [Inequality(case.tidy(number), ONE)], case.context.problem.r0
    for power in (1, 2) if r0 is not None else ():
        bound = case.field((r0 or ONE) ** power) / number
        has_root = any(atom.op == "^" and atom.args[1] is HALF for atom in bound.atoms)
        if not has_root and bound.size <= _MOST_TERMS and case.signs.positive(bound):
            forms.insert(0, Inequality(R0**power, case.tidy(bound)))
    return min(forms, key=lambda form: len(text(form.smaller)) + len(text(form.larger)))


def _scales(case: Case, gains: Matrix, losses: Matrix) -> list[Ratio]:
    """The factors by which the majorant's entries exceed those of F, but for any that another is at least."""
    new, moves, _ = splitting(case.context)
    entries = [entry for rows in zip(new, moves, gains, losses) for entry in zip(*rows)]
    if any(not f and not case.signs.non_negative(loss - gain - v) for f, v, gain, loss in entries):
        return []
    found = list(dict.fromkeys((gain - loss + v) / f for f, v, gain, loss in entries if f))
    return [a for a in found if not any(b is not a and case.signs.non_negative(b - a) for b in found)]


def _column_by_column(case: Case, gains: Sequence[Ratio], losses: Sequence[Ratio]) -> tuple[Inequality, ...]:
    """Each infected compartment adds to the sum of the infected more slowly than it is removed from it."""
    growth = dict.fromkeys(gain - loss for gain, loss in zip(gains, losses))
    return tuple(_negative(case, rate) for rate in growth if not case.signs.positive(-rate))


def _negative(case: Case, rate: Ratio) -> Inequality:
    """rate < 0, with the terms of each sign on a side of their own."""
    terms, below = rate.numerator.expr.terms, rate.denominator.expr
    sides = add(*[t for t in terms if not is_negative(t)]), add(*[-t for t in terms if is_negative(t)])
    smaller, larger = (case.tidy.expr(side / below) for side in sides)
    return Inequality(smaller, larger)


def _can_be_met(case: Case, guess: LowerThreshold) -> bool:
    """Whether it names only the spec's parameters, and holds at some admissible values.

    A bound on R0 counts as met where it is positive, unless a formula for R0 says otherwise.
    """
    problem = case.context.problem
    margins: list[Expr] = [each.larger - each.smaller for each in guess.condition]
    parameters = case.setting.spec.parameters
    if R0.name in parameters or not all(margin.symbols <= {*parameters, R0.name} for margin in margins):
        return False
    if problem.r0 is not None:
        margins.append(1 - R0)
    for values in _draws(case):
        point = Point(values)
        r0 = Fraction(0) if problem.r0 is None else point.get(problem.r0)
        if r0 is not None:
            point = point.extended({R0.name: r0})
            if all((point.get(margin) or 0) > 0 for margin in (*problem.assumptions, *margins)):
                return True
    return False


def _draws(case: Case) -> Iterator[dict[str, Fraction]]:
    """Typical values, with ever smaller ones for some of the parameters of the new infections."""
    problem, generator = case.context.problem, random.Random(0)
    names = sorted(case.context.names - set(case.states))
    infectious = {name for rate in problem.new.values() for name in rate.symbols}
    for draw in range(_DRAWS):
        values = {}
        for name in names:
            ends = problem.ranges.get(name, POSITIVE)
            decades = -generator.randint(0, draw // 3) if name in infectious else generator.randint(0, draw // 20)
            values[name] = _inside(case.typical.values.get(name, Fraction(1)) * Fraction(10) ** decades, ends)
        yield values


def _inside(value: Fraction, ends: Range) -> Fraction:
    """The value if it is strictly inside the range, and otherwise one that is."""
    low, high = ends
    if (low is None or value > low) and (high is None or value < high):
        return value
    if low is not None and high is not None:
        return (low + high) / 2
    return low + 1 if low is not None else (high or Fraction(0)) - 1
