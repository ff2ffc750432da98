"""Seeking a Lyapunov function for extinction, and the bounds that it needs.

The weights c of W = c y and the multipliers of its identity come from one linear programme. If W does not fall, the
dual solution points to states at which it rises, and the search tries to cut those off the polyhedron.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....algebra.expression import ZERO, symbol
from ....algebra.rational import Ratio
from ....checker.eventual.chain import rate_of
from .coordinates import Monomial, degree, short, times
from .polyhedron import Polyhedron
from .programme import Programme, Solution, Unknown
from .scales import jacobian
from .slacks import Factor, Reason, unknowns_for

_MOST_OBSTACLES = 3
"""How many states are taken from one dual solution."""
_STEEPEST = 1e6
"""The limit on a scaled coefficient of U."""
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
    correction: Ratio | None = None
    """A polynomial that is added to the function."""


@dataclass(frozen=True)
class Change:
    """One unknown: what it adds to W' + W U', its limits, and its share of W or of U."""

    rate: Ratio
    low: float = 0.0
    high: float = np.inf
    in_total: Ratio | None = None
    in_exponent: Ratio | None = None


@dataclass(frozen=True)
class Posed:
    """The unknowns of the programme are the changes, then the score, then the multipliers of the `terms`."""

    programme: Programme
    denominator: Ratio
    terms: list[tuple[Factor, Monomial]]
    degree: int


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
        self.speed = short(1 / stay if stay else 1.0, 2)
        """About the rate at which infection falls near the disease-free state."""

    def weights(self, exponent: Ratio | None = None) -> list[Change]:
        """The unknown weights of W, for this U or for none."""
        drift = rate_of(self.context, exponent) if exponent else 0
        return [Change(rate_of(self.context, y) + y * drift, in_total=y) for y in self._infected]

    def best_total(self, exponent: Ratio | None = None) -> Attempt | None:
        """The best W for this U, or for none."""
        attempt = self.attempt(self.weights(exponent))
        return replace(attempt, exponent=exponent) if attempt and exponent else attempt

    def best_exponent(self, total: Ratio) -> Attempt | None:
        """The best linear U for this W."""
        basis = map(self.polyhedron.variable, self.context.states)
        slopes = [Change(total * rate_of(self.context, x), -_STEEPEST, _STEEPEST, in_exponent=x) for x in basis]
        return self.attempt([Change(rate_of(self.context, total), in_total=total), *slopes])

    def pose(self, changes: Sequence[Change], enough: float = 10.0) -> Posed | None:
        """The programme for the highest score, up to one that is `enough`. None if there is no room for it."""
        polyhedron = self.polyhedron
        denominator = polyhedron.common_denominator(change.rate for change in changes)
        parts = [-change.rate * denominator / self.speed for change in changes]
        fall = -self.field.sum(self._infected) * denominator
        most = max(map(degree, [*parts, fall]))
        if not polyhedron.affords(most):
            return None
        terms = polyhedron.products.terms(polyhedron.slacks[::-1], most, self._vanishing)
        unknowns = [Unknown((part,), low=change.low, high=change.high) for part, change in zip(parts, changes)]
        unknowns += [Unknown((fall,), low=-np.inf, high=enough, cost=-1), *unknowns_for(terms)]
        weights = [k for k, change in enumerate(changes) if change.in_total]
        return Posed(Programme(polyhedron.coordinates, unknowns, weights), denominator, terms, most)

    def attempt(self, changes: Sequence[Change]) -> Attempt | None:
        posed = self.pose(changes)
        solution = self.polyhedron.solve(posed.programme) if posed else None
        if not posed or not solution:
            return None
        exact, count = posed.programme.exact(solution) if solution.cost < 0 else None, len(changes)
        values = exact or [short(value) for value in solution.values[: count + 1]]
        total = self.field.sum(each.in_total * value for each, value in zip(changes, values) if each.in_total)
        exponent = self.field.sum(each.in_exponent * value for each, value in zip(changes, values) if each.in_exponent)
        fall = self.field.sum(self._infected) * (values[count] * self.speed)
        reason = None
        if exact and exact[count] > 0 and len(total.atoms) == len(self._infected):
            multipliers = [value * self.speed for value in exact[count + 1 :]]
            reason = self.polyhedron.products.reason(posed.denominator, posed.terms, multipliers)
        return Attempt(-solution.cost, total, exponent, fall, self._obstacles(solution, posed.degree), reason)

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
