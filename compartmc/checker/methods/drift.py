"""A counterexample to the stability of the disease-free state, at given values with R0 < 1."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from ...algebra.calculus import Substitution
from ...algebra.expression import number, symbol
from ..context import Context, require
from ..method import Certificate, Method, refutes
from ..next_generation import side_of_threshold


@dataclass(frozen=True)
class Drift(Certificate):
    """However little the disease-free state is moved in this direction, the compartment then grows without bound."""

    compartment: str
    direction: Mapping[str, Fraction]


def check(context: Context, certificate: Drift) -> None:
    """Let x* be the disease-free state and d the direction.

    From x* + e d, for every small e > 0, nothing moves but one compartment, which grows at a constant rate. So
    solutions that start as near to x* as one likes go arbitrarily far from it.
    """
    problem, field, signs = context.problem, context.field, context.signs
    require(side_of_threshold(context) == -1, "R0 is not below 1")
    require(not problem.region, "the drift may leave the region")
    state, direction, growing = problem.disease_free or {}, certificate.direction, certificate.compartment
    require({growing, *direction} <= set(context.uninfected), "the drift involves the infected")
    require(all(step >= 0 or signs.positive(field(state[n])) for n, step in direction.items()), "a start is negative")
    for weights, _ in problem.levels:
        require(not sum(w * direction.get(name, 0) for name, w in weights.items()), "the drift changes a total")
    distance = symbol("slack of the drift")
    moved = {name: value + distance * number(direction.get(name, 0)) for name, value in state.items()}
    at = Substitution({name: value for name, value in moved.items() if name != growing})
    rates = {name: field(at(rate)) for name, rate in problem.rhs.items()}
    rate = rates.pop(growing)
    require(not any(rates.values()), "another compartment moves")
    require(context.is_constant(rate) and signs.positive(rate), f"{growing} does not keep growing")


METHOD = Method(Drift, check, settles=refutes("disease_free_local"), rests_on_r0=True)
