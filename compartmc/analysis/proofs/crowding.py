"""Guessing bounds for totals whose growth slows as they rise: density-dependent births and deaths, and capacities."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from ...algebra.calculus import derivative, substitute
from ...algebra.expression import ZERO, Expr, symbol
from ...checker.bounds import Bound
from .case import Case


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
    name = case.name(f"{member}_max", "capacity")
    own = substitute(rate.expr, dict.fromkeys(others, ZERO) | {member: symbol(name)})
    factors = [factor.coefficients(x) for monomial, factor in terms.items() if monomial and factor.degree(x) == 1]
    for capacity in dict.fromkeys(-constant / slope for constant, slope in factors):
        if case.signs.positive(capacity):
            yield Bound("crowded", {name: x}, {name: case.tidy(capacity)}, {name: case.tidy.expr(own)})
