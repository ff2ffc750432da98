"""Convergence in stages. A linear form is "settled" once it is known to tend to its value at the equilibrium x*.

A stage is a set of forms c whose rates depend only on c and on settled forms s, so that c' = G(c, s). If the Jacobian
of G in c is stable at x*, then c is settled as soon as it comes arbitrarily near c* at arbitrarily late times: s tends
to s*, and an exponentially stable equilibrium keeps attracting its neighbourhood under a perturbation that vanishes.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import flint

from ...algebra.balls import Balls
from ...algebra.calculus import Derivative
from ...algebra.enclosures import ball_stability
from ...algebra.evaluation import midpoint
from ..context import require
from .forms import CONSTANT, Form, Span, ball, combined, value_at
from .laurent import Exponent, Laurent, combination
from .polyhedron import Polyhedron
from .rates import Rates

_TOLERANCE = Fraction(1, 10**15)
"""A settled form is bounded by rational numbers that are about this far from its limit, relative to its terms."""


@dataclass(frozen=True)
class Knowledge:
    """What is known of every solution from a positive start."""

    rates: Rates
    state: Mapping[str, Any]
    """Balls about x*."""
    bounds: tuple[Form, ...]
    """Forms whose lower limits are not negative."""
    settled: Span

    @cached_property
    def values(self) -> dict[str, Any]:
        """Each variable at x*."""
        return {name: value_at(form, self.state) for name, form in self.rates.forms.items()}

    @cached_property
    def moving(self) -> tuple[str, ...]:
        """The variables that are not settled."""
        return tuple(name for name, form in self.rates.forms.items() if form not in self.settled)

    @cached_property
    def polyhedron(self) -> Polyhedron:
        """A set that every solution approaches."""
        faces = list(self.bounds)
        for form in self.settled.basis.values():
            size = value_at({name: abs(weight) for name, weight in form.items()}, self.state)
            step = Fraction(2) ** math.floor(math.log2(midpoint(size) * _TOLERANCE))
            limit = value_at(form, self.state)
            low = (math.floor(midpoint(limit) / step) - 1) * step
            high = low + 3 * step
            require(ball(low) < limit < ball(high), "the equilibrium's box is too wide")
            faces += [{**form, CONSTANT: -low}, combined([(-1, form), (high, {CONSTANT: Fraction(1)})])]
        return Polyhedron(faces, self.rates.context.states)

    def with_stage(self, forms: Sequence[Form]) -> Knowledge:
        """What is known once these forms, which are a stage and come near their limits, have settled."""
        require(ball_stability(self._jacobian(forms)), "the equilibrium is not shown to be stable")
        return replace(self, settled=self.settled.widened(forms))

    def _jacobian(self, forms: Sequence[Form]) -> list[list[Any]]:
        """That of G in c. Each direction raises one form of a basis of the stage by 1, and changes no other."""
        context, at = self.rates.context, Balls(self.state)
        basis = Span(map(self.settled.remainder, forms), context.states).basis
        require(basis, "a stage settles nothing new")
        slopes = {name: Derivative(name) for name in context.states}
        columns = []
        for pivot in basis:
            direction = {other: -row[pivot] for other, row in self.settled.basis.items() if pivot in row}
            direction[pivot] = Fraction(1)
            change = {
                name: sum((ball(step) * at(slopes[moved](rate)) for moved, step in direction.items()), flint.arb(0))
                for name, rate in context.problem.rhs.items()
            }
            columns.append([value_at(form, change) for form in basis.values()])
        return [list(row) for row in zip(*columns)]

    def split(self, rate: Laurent) -> tuple[dict[Exponent, Form], Laurent]:
        """A rate's terms that are linear in the moving variables, and those that are not even affine.

        The first are gathered into one form in the compartments for each monomial in the settled variables.
        """
        names = self.rates.names
        linear: dict[Exponent, Form] = {}
        nonlinear: Laurent = {}
        for monomial, coefficient in rate.items():
            powers = {name: power for name, power in zip(names, monomial) if power and name in self.moving}
            if list(powers.values()) == [1]:
                (name,) = powers
                factor = tuple(0 if other == name else power for other, power in zip(names, monomial))
                linear[factor] = combined([(1, linear.get(factor, {})), (coefficient, self.rates.forms[name])])
            elif powers:
                nonlinear[monomial] = coefficient
        return linear, nonlinear

    def in_ratios(self, name: str, variables: Sequence[str]) -> Laurent:
        """The rate of y/y* for one variable y, in the same ratios of `variables`, with the settled ones at 1."""
        names, terms = self.rates.names, []
        for monomial, coefficient in self.rates.of(self.rates.forms[name]).items():
            powers = {other: power for other, power in zip(names, monomial) if power}
            closed = all(other in variables or other not in self.moving for other in powers)
            require(closed, f"the rate of {name} depends on a variable that is left out")
            size = math.prod((self.values[other] ** power for other, power in powers.items()), start=ball(coefficient))
            terms.append((size / self.values[name], {tuple(powers.get(other, 0) for other in variables): 1}))
        return combination(terms)


def after_linear_stage(known: Knowledge, forms: Sequence[Form]) -> Knowledge:
    """If G is affine in c, then (c - c*)' = A(t) (c - c*) + b(t), where A tends to a stable matrix and b to zero."""
    span = known.settled.widened(forms)
    for form in forms:
        linear, nonlinear = known.split(known.rates.of(form))
        require(not nonlinear and all(part in span for part in linear.values()), "a stage is not a linear system")
    return known.with_stage(forms)
