"""Guessing bounds for totals whose growth slows as they rise: density-dependent births and deaths, and capacities."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from ...algebra.calculus import derivative, substitute
from ...algebra.expression import ONE, ZERO, Expr, add, symbol
from ...algebra.linear import solve
from ...checker.bounds import Bound
from .case import Case

_MOST_STAGES = 4
"""With more life stages, the formulas for their ceilings grow too long."""


def crowded_bounds(case: Case, total: Expr, name: str) -> Iterator[Bound]:
    """The total grows no faster than with everyone in one uninfected compartment, and ends at its disease-free size."""
    change = case.field(case.context.along(total))
    members = [member for member in case.context.uninfected if member in total.symbols]
    is_linear = case.context.is_constant(change.denominator) and all(change.degree(symbol(m)) < 2 for m in members)
    if is_linear or not case.disease_free:
        return
    size, rates = case.tidy.expr(substitute(total, case.disease_free)), []
    for member in members:
        alone = dict.fromkeys(case.states, ZERO) | {member: symbol(name) / derivative(total, member)}
        with suppress(ZeroDivisionError):
            rates.append(case.field(substitute(change.expr, alone)))
    for rate in dict.fromkeys(rates):
        if rate.degree(symbol(name)) > 1 or name in rate.denominator.symbols:
            yield Bound("crowded", {name: total}, {name: size}, {name: case.tidy(rate)})


def at_capacity(case: Case, member: str) -> Iterator[Bound]:
    """For a compartment x that others fill at a rate with the factor 1 - x/K, as adults fill a larval stage: x <= K."""
    rate, x = case.field(case.system.rhs[member]), symbol(member)
    others = [name for name in case.states if name != member]
    if not case.context.is_constant(rate.denominator):
        return
    terms = rate.collect(map(symbol, others))
    name = case.name(f"{member}_cap")
    own = substitute(rate.expr, dict.fromkeys(others, ZERO) | {member: symbol(name)})
    factors = [factor.coefficients(x) for monomial, factor in terms.items() if monomial and factor.degree(x) == 1]
    for capacity in dict.fromkeys(-constant / slope for constant, slope in factors):
        if case.signs.positive(capacity):
            yield Bound("crowded", {name: x}, {name: case.tidy(capacity)}, {name: case.tidy.expr(own)})


def life_stages(case: Case, members: Sequence[str]) -> Iterator[Bound]:
    """Ceilings at their disease-free sizes, on the adults of a population and on each stage that is never infected.

    The boxes grow in the direction d with J d = -1, where J is the Jacobian of the stages at those sizes.
    """
    state, infected = case.disease_free or {}, case.context.infected
    exposed = {*infected, *[name for name in members if not set(infected).isdisjoint(case.system.transfers[name])]}
    adults = [name for name in members if name in exposed]
    groups = [adults, *[[name] for name in members if name not in exposed]]
    occupied = [[name for name in group if state[name] is not ZERO] for group in groups]
    if not 1 < len(groups) <= _MOST_STAGES or any(len(names) != 1 for names in occupied):
        return
    names = {first: case.name(f"{first}_top") for (first,) in occupied}
    totals = {name: add(*map(symbol, group)) for name, group in zip(names.values(), groups)}
    limits = {name: state[first] for first, name in names.items()}
    renamed = dict.fromkeys(infected, ZERO) | {first: symbol(name) for first, name in names.items()}
    rates = {name: case.tidy.expr(substitute(case.context.along(total), renamed)) for name, total in totals.items()}
    slopes = case.context.jacobian(rates.values(), list(rates))
    if any(not case.context.is_constant(slope, *rates) for row in slopes for slope in row):
        steps = solve(case.context.jacobian(rates.values(), list(rates), limits), [case.field(-ONE)] * len(rates))
        yield Bound("stages", totals, limits, rates, directions=dict(zip(rates, map(case.tidy, steps))))
