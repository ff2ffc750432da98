"""At given values, an equilibrium that lacks some strains attracts every positive start.

The function has a Volterra term for each compartment that is occupied and acts on infection, and a linear term for each
that is empty. Those compartments are the "core", and the others are its "followers".
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ..algebra.calculus import Substitution
from ..algebra.expression import number, symbol
from ..algebra.hurwitz import is_hurwitz
from ..algebra.linear import null_space
from .context import Context, excess, require, total_of
from .monomials import Powers, polynomial, times

Terms = dict[Powers, Fraction]
"""A sum of monomials, whose powers may be negative."""


@dataclass(frozen=True)
class Takeover:
    """L is the sum of c (x - x* - x* log(x/x*)) where x* > 0, and of c x where x* = 0."""

    state: Mapping[str, Fraction]
    """The x* of each compartment of the core."""
    weights: Mapping[str, Fraction]
    """Its c."""
    eliminated: tuple[str, ...] = ()
    """For each conserved total, a compartment that is written as what the total leaves."""


class Slope(NamedTuple):
    """L' is minus the sum of k (z - 1 - log z) over `occupied`, and of k z over `absent`, with z a monomial.

    Each is in u = x/x* for the occupied compartments, and in x for the empty ones. An entry is k, and z's powers.
    """

    occupied: list[tuple[Fraction, dict[str, int]]]
    absent: list[tuple[Fraction, dict[str, int]]]


def polynomial_rates(context: Context, eliminated: Sequence[str]) -> dict[str, Terms]:
    """The rates of the other compartments on the stated totals, as polynomials with rational coefficients."""
    levels, written = context.problem.levels, {}
    require(len(eliminated) == len(levels), "each conserved total must eliminate one compartment")
    for name, level in zip(eliminated, levels):
        weights, _ = level
        require(not context.field(context.along(total_of(level))), "a total is not conserved")
        require([each for each in eliminated if each in weights] == [name], "a total does not give its compartment")
        written[name] = context.field(symbol(name) - excess(level) / number(weights[name])).expr
    kept, fill = [name for name in context.states if name not in written], Substitution(written)
    rates = {name: polynomial(context, fill(context.problem.rhs[name]), kept) for name in kept}
    require(all(c.is_constant for rate in rates.values() for c in rate.values()), "a coefficient is not rational")
    return {name: {powers: c.constant for powers, c in rate.items()} for name, rate in rates.items()}


def in_ratios(rate: Terms, state: Mapping[str, Fraction]) -> Terms:
    """With x = x* u for each occupied compartment."""
    return {p: c * math.prod(state[name] ** k for name, k in p if state[name]) for p, c in rate.items()}


def slope_of_term(name: str, rate: Terms, state: Mapping[str, Fraction]) -> Terms:
    """The derivative of one compartment's term, for c = 1: (1 - 1/u) x' if it is occupied, and else x'."""
    slope: Terms = defaultdict(Fraction)
    for powers, flow in in_ratios(rate, state).items():
        slope[powers] += flow
        if state[name]:
            slope[times(powers, **{name: -1})] -= flow
    return slope


def check_takeover(context: Context, takeover: Takeover) -> Slope:
    """Solutions must already be known to exist and to stay non-negative.

    The core is a closed polynomial system with the equilibrium x*. The part of L' without empty compartments vanishes
    to second order at u = 1. If each of its non-constant monomials z has a coefficient -k <= 0, it is therefore minus
    the sum of k (z - 1 - log z). The other monomials have coefficients <= 0 too, negative for each empty compartment
    alone. L is proper, so by LaSalle's principle a positive start tends to the solutions on which those compartments
    are 0 and each z is 1, and x* is the only one. The followers are a stable linear system that the core drives, so
    they have one limit too, as have the eliminated compartments.
    """
    state, weights, rates = takeover.state, takeover.weights, polynomial_rates(context, takeover.eliminated)
    require(state.keys() == weights.keys() <= rates.keys(), "the weights are not those of the core")
    require(all(state[name] >= 0 and weights[name] > 0 for name in state), "a size or a weight has the wrong sign")
    require(any(state.get(name) for name in context.infected), "the state holds no infection")
    require(all(name in state for x in state for p in rates[x] for name, _ in p), "the core feels a follower")
    _require_followers_to_settle(context, {name: rate for name, rate in rates.items() if name not in state})

    empty = {name for name in state if not state[name]}
    on_face = {x: {p: c for p, c in in_ratios(rates[x], state).items() if empty.isdisjoint(dict(p))} for x in state}
    require(not any(sum(rate.values()) for rate in on_face.values()), "the state is not an equilibrium")
    require(not any(on_face[name] for name in empty), "an empty compartment can fill while its strain is absent")
    slope: Terms = defaultdict(Fraction)
    for name, weight in weights.items():
        for powers, c in slope_of_term(name, rates[name], state).items():
            slope[powers] += weight * c
    flows = {powers: -c for powers, c in slope.items() if powers and c}
    require(all(k > 0 for k in flows.values()), "no Volterra function was found that the absent strains make fall")
    require(all(frozenset([(name, 1)]) in flows for name in empty), "an absent strain may be as fit as the resident")
    ones = [powers for powers in flows if empty.isdisjoint(dict(powers))]
    _require_one_solution({name: rate for name, rate in on_face.items() if state[name]}, ones)
    others = [(k, dict(sorted(powers))) for powers, k in flows.items() if powers not in ones]
    return Slope([(flows[powers], dict(sorted(powers))) for powers in ones], others)


def _require_followers_to_settle(context: Context, rates: Mapping[str, Terms]) -> None:
    alone = [frozenset([(name, 1)]) for name in rates]
    linear = all(p in alone or rates.keys().isdisjoint(dict(p)) for rate in rates.values() for p in rate)
    matrix = [[context.field.constant(rate.get(powers, 0)) for powers in alone] for rate in rates.values()]
    require(linear and is_hurwitz(matrix, context.signs), "the compartments that do not transmit may not settle")


def _require_one_solution(rates: Mapping[str, Terms], ones: list[Powers]) -> None:
    """Only u = 1 keeps these monomials at 1 for all time.

    A compartment that they fix has a zero rate. If its varying terms keep one ratio and one sign, they are fixed too.
    """
    while True:
        free = null_space([{name: Fraction(k) for name, k in powers} for powers in ones], list(rates))
        if not free:
            return
        found = []
        for name in rates.keys() - {name for direction in free for name in direction}:
            drifts = {p: tuple(sum(d.get(x, 0) * k for x, k in p) for d in free) for p in rates[name]}
            moving = [powers for powers, drift in drifts.items() if any(drift)]
            if len({(drifts[powers], rates[name][powers] > 0) for powers in moving}) == 1:
                found += moving
        require(found, "the Lyapunov function that was found may be constant on more than the equilibrium")
        ones = [*ones, *found]
