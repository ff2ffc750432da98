"""Guessing an inequality total' <= source - loss * total, which bounds the total by source/loss in the limit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...algebra.calculus import derivative, substitute
from ...algebra.expression import ZERO, Expr, add, call, mul, symbol
from ...algebra.rational import Ratio, monomial_expr
from ...checker.bounds import Bound
from .case import Case
from .growth import below_tangents, majorant, net_flows, net_terms, positive_part, without_decay


class LinearBound(NamedTuple):
    source: Expr
    loss: Expr
    square: Expr
    """A part of the gap between the two sides, which is non-negative on its own."""


@dataclass
class _Estimate:
    """total' <= the sum of the sources, less the sum over the members x of (linear x + crowding x^2)."""

    sources: list[Expr]
    linear: dict[str, Ratio]
    crowding: dict[str, Ratio]
    squares: list[Expr]
    """What has been given away to get there."""


def linear_bounds(case: Case, total: Expr, name: Expr, earlier: Sequence[Bound]) -> Iterator[LinearBound]:
    """Guesses for a weighted total, which is called `name`. A source may use `earlier` totals.

    The total's rate is read flow by flow, and then with like terms gathered, so that what a predator gains is set
    against what its prey loses.
    """
    known = ceilings(case, earlier)
    by_flows = list(_guesses(case, total, name, _estimate(case, total, net_flows(case, total), known)))
    yield from by_flows
    gathered = [(coefficient * shape).expr for shape, coefficient in net_terms(case, total).items()]
    by_terms = _guesses(case, total, name, _estimate(case, total, gathered, known))
    yield from (guess for guess in by_terms if guess not in by_flows)


def _guesses(case: Case, total: Expr, name: Expr, estimate: _Estimate) -> Iterator[LinearBound]:
    weights = case.context.weights(total)
    crowded = [member for member in weights if case.signs.positive(estimate.crowding[member])]
    if crowded and case.disease_free:
        size = case.tidy.expr(substitute(total, case.disease_free))
        if size is not ZERO:
            q = case.tidy(estimate.crowding[crowded[0]])  # the tangent to logistic growth at the carrying capacity
            yield LinearBound(q * size**2, q * size, q * (name - size) ** 2)
    for member in crowded:
        _complete_square(case, estimate, member)
    exits = list(dict.fromkeys(estimate.linear[member] / weights[member] for member in weights))
    if all(map(case.signs.positive, exits)):
        least = [a for a in exits if not any(b is not a and case.signs.non_negative(a - b) for b in exits)]
        source = case.tidy.expr(add(*estimate.sources))
        yield LinearBound(source, call("min", *map(case.tidy, least)), add(*estimate.squares))


def ceilings(case: Case, earlier: Sequence[Bound]) -> dict[str, Expr]:
    """Each member of an earlier total is at most that total over its weight."""
    return {
        member: symbol(other) / derivative(form, member)
        for bound in reversed(earlier)
        for other, form in bound.totals.items()
        for member in form.symbols.intersection(case.states)
    }


def _estimate(case: Case, total: Expr, rates: Sequence[Expr], ceilings: Mapping[str, Expr]) -> _Estimate:
    """`rates` add up to the total's rate of change."""
    field = case.field
    zeros = {member: field.constant(0) for member in case.states if member in total.symbols}
    estimate = _Estimate(sources=[], linear=dict(zeros), crowding=dict(zeros), squares=[])
    square = below_tangents(case, total)
    if square is not ZERO:
        estimate.squares.append(square)
        straightened = field(case.context.along(total) + square)
        terms = straightened.collect(map(symbol, case.states)).items()
        rates = [case.tidy(c / straightened.denominator) * monomial_expr(monomial) for monomial, c in terms]
    for rate in rates:
        _add_rate(case, estimate, rate, ceilings)
    return estimate


def _add_rate(case: Case, estimate: _Estimate, rate: Expr, ceilings: Mapping[str, Expr]) -> None:
    """Add one part of total' to the estimate. Terms of other forms are left out: the checker decides if they matter."""
    value, members = without_decay(case, case.field(rate)), estimate.linear.keys()
    is_polynomial = case.context.is_constant(value.denominator)
    if is_polynomial:
        by_degree = {1: estimate.linear, 2: estimate.crowding}
        for monomial, coefficient in value.collect(map(symbol, case.states)).items():
            if len(monomial) == 1:
                ((atom, degree),) = monomial
                if atom.name in members and degree in by_degree:
                    by_degree[degree][atom.name] -= coefficient / value.denominator
    for gain, powers in majorant(case, rate):
        if all(atom.name in ceilings and atom.name not in members for atom in powers):
            estimate.sources.append(mul(gain, *[ceilings[atom.name] ** k for atom, k in powers.items()]))
        elif not is_polynomial and sum(powers.values()) == 1:
            member = next(iter(powers)).name
            if member in members:
                estimate.linear[member] -= case.field(gain)


def _complete_square(case: Case, estimate: _Estimate, member: str) -> None:
    """Turn a member's logistic growth into a source and a loss: r x - q x^2 <= r^2/q - r x."""
    if case.signs.positive(estimate.linear[member]):
        return
    r = positive_part(case, -estimate.linear[member])
    if r is not ZERO:
        q = case.tidy(estimate.crowding[member])
        estimate.sources.append(r**2 / q)
        estimate.squares.append((r - q * symbol(member)) ** 2 / q)
        estimate.linear[member] += case.field(r) * 2
