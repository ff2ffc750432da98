"""Seeking a Lyapunov function for extinction, and the bounds that it needs.

The weights c of W = c y and the multipliers of its identity come from one linear programme. If W does not fall, the
dual solution points to states at which it rises, and the search tries to cut those off the polyhedron.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....algebra.expression import ZERO, symbol
from ....algebra.rational import Ratio
from ....checker.eventual.chain import rate_of
from .coordinates import Monomial, degree, short, times
from .polyhedron import Polyhedron
from .programme import Programme, Solution, Unknown
from .scales import jacobian
from .slacks import Reason, unknowns_for

_MOST_OBSTACLES = 3
"""How many states are taken from one dual solution."""
_DISTINCT = 1e-3
"""The least distance between two of those, in scaled units."""


@dataclass(frozen=True)
class Attempt:
    """The best function of one shape. It is a proof if it has a `reason`."""

    score: float
    """How fast it falls: 1 if as fast as near the disease-free state, and negative if it may rise."""
    total: Ratio
    exponent: Ratio
    fall: Ratio
    obstacles: list[list[float]]
    """States at which it falls least, in scaled units."""
    reason: Reason | None = None


class Functions:
    """The functions W exp(U) on a polyhedron. That one falls is linear in W for a given U, and the reverse."""

    def __init__(self, polyhedron: Polyhedron) -> None:
        self.polyhedron, self.context, self.field = polyhedron, polyhedron.context, polyhedron.case.field
        coordinates, infected = polyhedron.coordinates, self.context.infected
        self._infected = [polyhedron.variable(name) for name in infected]
        self._vanishing = {k for k, each in enumerate(coordinates.variables) if self.context.healthy(each) is ZERO}
        units = np.array([float(coordinates.units[coordinates.place[symbol(name)]]) for name in infected])
        linear = jacobian(polyhedron.case, infected) * units / units[:, None]
        stay = np.abs(np.linalg.pinv(linear).sum(axis=1)).sum()
        self._speed = short(1 / stay if stay else 1.0, 2)
        """About the rate at which infection falls near the disease-free state."""

    def best_total(self, exponent: Ratio | None = None) -> Attempt | None:
        """The best W for this U, or for none."""
        exponent = exponent or self.field.constant(0)
        drift = rate_of(self.context, exponent)
        changes = [rate_of(self.context, y) + y * drift for y in self._infected]
        return self._attempt(changes, [(y, None) for y in self._infected], len(changes), exponent)

    def best_exponent(self, total: Ratio) -> Attempt | None:
        """The best linear U for this W."""
        basis = [self.polyhedron.variable(name) for name in self.context.states]
        changes = [rate_of(self.context, total), *(total * rate_of(self.context, x) for x in basis)]
        return self._attempt(changes, [(total, None), *((None, x) for x in basis)], 1, self.field.constant(0))

    def _attempt(
        self, changes: Sequence[Ratio], shares: Sequence[tuple[Ratio | None, Ratio | None]], weights: int, given: Ratio
    ) -> Attempt | None:
        """Each unknown adds a change to W' + W U', and a share to W or to U. The first few are the `weights` of W."""
        polyhedron = self.polyhedron
        denominator = polyhedron.common_denominator(changes)
        parts = [-change * denominator / self._speed for change in changes]
        infected = self.field.sum(self._infected)
        most = max(map(degree, [*parts, infected * denominator]))
        if not polyhedron.affords(most):
            return None
        terms = polyhedron.products.terms(polyhedron.slacks[::-1], most, self._vanishing)
        unknowns = [Unknown((part,), low=0 if k < weights else -np.inf) for k, part in enumerate(parts)]
        unknowns.append(Unknown((-infected * denominator,), low=-np.inf, high=10, cost=-1))
        programme = Programme(polyhedron.coordinates, [*unknowns, *unknowns_for(terms)], total=range(weights))
        solution = polyhedron.solve(programme)
        if not solution:
            return None
        exact = programme.exact(solution) if solution.cost < 0 else None
        values = exact or [short(value) for value in solution.values[: len(unknowns)]]
        total = self.field.sum(share * value for (share, _), value in zip(shares, values) if share)
        exponent = given + self.field.sum(share * value for (_, share), value in zip(shares, values) if share)
        fall = infected * (values[len(parts)] * self._speed)
        reason = None
        if exact and len(total.atoms) == len(self._infected):
            reason = polyhedron.products.reason(denominator, terms, [v * self._speed for v in exact[len(unknowns) :]])
        return Attempt(-solution.cost, total, exponent, fall, self._obstacles(solution, most), reason)

    def _obstacles(self, solution: Solution, most: int) -> list[list[float]]:
        """The mean state of the dual measure, weighted by each of the monomials that carry most of it."""
        moments: dict[Monomial, float] = {monomial: price for (_, monomial), price in solution.prices.items()}
        places = range(len(self.polyhedron.coordinates.variables))
        found: list[list[float]] = []
        for weight in sorted(moments, key=lambda monomial: -moments[monomial]):
            if len(weight) < most and moments[weight] > 0 and len(found) < _MOST_OBSTACLES:
                state = [moments.get(times(weight, (k,)), 0) / moments[weight] for k in places]
                if all(np.abs(np.subtract(state, other)).max() > _DISTINCT for other in found):
                    found.append(state)
        return found
