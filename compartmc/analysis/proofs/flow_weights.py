"""The coordinates and weights in which a Volterra-type function is sought."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...algebra.expression import Expr, symbol
from ...algebra.linear import solve
from ...checker import Rejected
from ...checker.monomials import Polynomial
from .case import Case
from .coordinates import LimitSystem, eliminations


def replacements(system: LimitSystem) -> list[dict[str, Expr]]:
    """Totals replace no compartment; then only those that are not susceptible; then one member each."""
    every = eliminations(system.case, system.exact)
    not_susceptible = {name: value for name, value in every.items() if name not in system.case.setting.susceptible}
    return list({tuple(option): option for option in ({}, not_susceptible, every)}.values())


def balancing_weights(
    case: Case, rates: Mapping[str, Polynomial], infected: Sequence[str], carriers: set[str]
) -> dict[str, Expr]:
    """A susceptible compartment weighs what its infection makes; any other, what its members move on to.

    The weights of the infected are left as names. Each other weight makes one monomial cancel in the weighted sum of
    the rates: that compartment's contact with one of the `carriers` of infection, or else the compartment itself.
    """
    field, zero = case.field, case.field.constant(0)
    weights = {name: symbol(case.name(f"c_{name}")) for name in infected}
    uninfected = [name for name in rates if name not in infected]
    matrix, right = [], []
    for name in uninfected:
        contacts = [powers for powers in rates[name] if name in dict(powers) and not carriers.isdisjoint(dict(powers))]
        cancelled = contacts[0] if contacts else frozenset([(name, 1)])
        matrix.append([rates[other].get(cancelled, zero) for other in uninfected])
        right.append(-field.sum(rates[other].get(cancelled, zero) * field(weights[other]) for other in infected))
    try:
        return weights | dict(zip(uninfected, map(case.tidy, solve(matrix, right))))
    except ZeroDivisionError:
        raise Rejected("no Lyapunov function was found that balances the flows") from None
