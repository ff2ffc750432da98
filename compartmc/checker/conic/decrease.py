"""The check that a function falls along solutions, from an identity that holds only up to a small remainder.

Each variable y of a stage is replaced by its ratio u = y/y*, and z = u - 1. A polynomial is "flat" if it vanishes with
its gradient at u = 1. The search works in floating point and y* is known only in a ball, so the identity is not exact.
The check works out the remainder in ball arithmetic, and shows that the identity's margin outweighs it everywhere.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import flint

from ...algebra.expression import ONE, Expr
from ..context import require
from .forms import CONSTANT, Form, ball, require_form
from .laurent import Exponent, Laurent, along, combination, expanded, is_flat, over, product, unit, without_zeros
from .stages import Knowledge

NOT_DECREASING = "the Lyapunov function is not shown to decrease"


@dataclass(frozen=True)
class Terms:
    """The product of a `slack`, a monomial `factor`, and a sum of flat terms that are never negative."""

    slack: Expr = ONE
    """An affine form in the variables themselves, whose lower limit is not negative."""
    factor: Expr = ONE
    squares: tuple[Expr, ...] = ()
    """Polynomials that vanish at u = 1. Each stands for its square."""
    means: tuple[Expr, ...] = ()
    """Flat polynomials with one negative term: a weighted arithmetic mean of monomials less their geometric mean."""


@dataclass(frozen=True)
class Tie:
    """A linear form in the variables themselves that is settled, less its limit, times any polynomial."""

    form: Expr
    multiplier: Expr


@dataclass(frozen=True)
class Decrease:
    """L = sum(weight (u - 1 - log u)) + polynomial, and -L' is nearly sum(margin z^2) + the terms + the ties.

    In all polynomials, a variable's name stands for its ratio u.
    """

    variables: tuple[str, ...]
    weights: Mapping[str, Fraction]
    polynomial: Expr
    margins: Mapping[str, Fraction]
    terms: tuple[Terms, ...] = field(repr=False)
    ties: tuple[Tie, ...] = field(repr=False)


class Ranges:
    """A floor and a ceiling that each ratio u obeys in the end. A floor of zero means only that u is positive."""

    def __init__(self, known: Knowledge, variables: Sequence[str]) -> None:
        self.floors, self.ceilings = [], []
        room = ball(Fraction(101, 100))  # A bound on a limit may be passed for ever, but not by this factor.
        for name in variables:
            form, value = known.rates.forms[name], known.values[name]
            least = known.polyhedron.least(form)
            require(least > 0 or min(form.values()) > 0, f"{name} is not shown to stay positive")
            self.floors.append(ball(max(least, Fraction(0))) / value / room)
            self.ceilings.append(ball(known.polyhedron.greatest(form)) / value * room)
        self.floorless = [k for k, floor in enumerate(self.floors) if not floor > 0]

    def is_bounded(self, monomial: Exponent) -> bool:
        return all(monomial[k] >= 0 for k in self.floorless)

    def greatest(self, monomial: Exponent) -> Any:
        """An upper bound on a bounded monomial."""
        ends = zip(monomial, self.floors, self.ceilings)
        return math.prod(((high if power > 0 else low) ** power for power, low, high in ends if power), start=ball(1))

    def far_bound(self, monomial: Exponent) -> Any:
        """A number C with u^a <= C s^2 wherever s = max|z| >= 1/4, for a bounded monomial.

        There each u, and the number 1, is at most 5 s. That serves for the two factors with the highest ceilings.
        """
        rest = list(monomial)
        for _ in range(2):
            raised = [k for k, power in enumerate(rest) if power > 0]
            if raised:
                rest[max(raised, key=lambda k: float(self.ceilings[k]))] -= 1
        return 25 * self.greatest(tuple(rest))


def check_decrease(known: Knowledge, decrease: Decrease) -> float:
    """Show that the stage comes arbitrarily near u = 1 at arbitrarily late times. Returns remainder over margin.

    L is bounded below along a solution: its polynomial has bounded monomials, and u - 1 - log u has a negative weight
    only if u has a floor. With s = max|z|, the remainder is at least -C s^2, and C is less than every margin. The
    errors that come from putting settled forms at their limits, and from slacks that are non-negative only in the
    limit, are vanishing multiples of the monomials of the remainder, which `_loss` allows for. So L' <= -e s^2 + o(1)
    with e > 0. If s stayed away from zero, L would fall without bound.
    """
    variables = decrease.variables
    distinct = len(set(variables)) == len(variables) and set(variables) <= set(known.moving)
    require(variables and distinct, "the variables of a stage are not distinct unsettled ones")
    require(decrease.weights.keys() == decrease.margins.keys() == set(variables), "a variable has no weight or margin")
    ranges, size = Ranges(known, variables), len(variables)
    parts = [_derivative(known, decrease, ranges)]
    for k, name in enumerate(variables):
        margin = ball(decrease.margins[name])
        parts.append({unit(size, k, 2): margin, unit(size, k): -2 * margin, unit(size): margin})
    parts += [_non_negative(known, variables, terms) for terms in decrease.terms]
    parts += [_vanishing(known, variables, tie) for tie in decrease.ties]
    loss, least = _loss(combination((-1, part) for part in parts), ranges), ball(min(decrease.margins.values()))
    require(loss < least, NOT_DECREASING)
    return float(loss / least)


def _in_balls(polynomial: Laurent) -> Laurent:
    return {monomial: ball(coefficient) for monomial, coefficient in polynomial.items()}


def _derivative(known: Knowledge, decrease: Decrease, ranges: Ranges) -> Laurent:
    """L'. It is flat, because the gradient of L and the rates both vanish at u = 1."""
    variables, size = decrease.variables, len(decrease.variables)
    rates = [known.in_ratios(name, variables) for name in variables]
    polynomial = expanded(decrease.polynomial, variables)
    require(is_flat(polynomial), "the Lyapunov function is not stationary at the equilibrium")
    weights = [decrease.weights[name] for name in variables]
    bounded = all(map(ranges.is_bounded, polynomial)) and all(weights[k] >= 0 for k in ranges.floorless)
    require(bounded, "the Lyapunov function is not shown to be bounded below")
    logarithmic = [
        (ball(weight), product({unit(size): 1, unit(size, k, -1): -1}, rates[k]))
        for k, weight in enumerate(weights)
        if weight
    ]
    return combination([(1, along(_in_balls(polynomial), rates)), *logarithmic])


def _times_form(known: Knowledge, variables: Sequence[str], form: Form, constant: Any, other: Laurent) -> Laurent:
    """The product of a polynomial and a form with this constant. The constant keeps the polynomial's own monomials."""
    size = len(variables)
    ratios = {unit(size, k): ball(form[name]) * known.values[name] for k, name in enumerate(variables) if name in form}
    return product({**ratios, unit(size): constant}, other)


def _non_negative(known: Knowledge, variables: Sequence[str], terms: Terms) -> Laurent:
    """The terms, multiplied out. A flat polynomial with one negative term is non-negative by the AM-GM inequality."""
    slack = require_form(known.rates.context, terms.slack, variables)
    require(known.polyhedron.least(known.rates.in_compartments(slack)) >= 0, "a slack may be negative")
    factor = expanded(terms.factor, variables)
    require(all(coefficient > 0 for coefficient in factor.values()), "a factor may be negative")
    parts = []
    for square in terms.squares:
        root = expanded(square, variables)
        require(not sum(root.values()), "a square does not vanish at the equilibrium")
        parts.append(product(_in_balls(root), _in_balls(root)))
    for mean in terms.means:
        gap = without_zeros(expanded(mean, variables))
        require(is_flat(gap) and sum(c < 0 for c in gap.values()) <= 1, "a term is not a difference of means")
        parts.append(_in_balls(gap))
    total = product(_in_balls(factor), combination((1, part) for part in parts))
    return _times_form(known, variables, slack, ball(slack.get(CONSTANT, 0)), total)


def _vanishing(known: Knowledge, variables: Sequence[str], tie: Tie) -> Laurent:
    """The tie, multiplied out. Its value at u = 1 is zero, and its linear part is a multiple of the settled form."""
    form = require_form(known.rates.context, tie.form, variables)
    require(known.rates.in_compartments(form) in known.settled, "a tie is not known to hold in the limit")
    limit = sum((ball(form[name]) * known.values[name] for name in variables if name in form), flint.arb(0))
    return _times_form(known, variables, form, -limit, _in_balls(expanded(tie.multiplier, variables)))


def _loss(remainder: Laurent, ranges: Ranges) -> Any:
    """A number C such that the remainder sum(r_a u^a) is at least -C s^2 - o(1), even if each r_a changes by o(1).

    The remainder is flat but for the ties, so it is sum(r_a (u^a - 1 - a.z)) + o(1). Let k = sum|a|. Where s <= 1/4,
    Taylor's theorem bounds each bracket by k (k + 1) (4/3)^(k + 2) s^2 / 2. Elsewhere |1 + a.z| <= (16 + 4 k) s^2, a
    bounded monomial obeys `far_bound`, and the unbounded monomials have a sum that is not negative.
    """
    _require_unbounded_part_positive(remainder, ranges)
    near = far = flint.arb(0)
    for monomial, coefficient in remainder.items():
        k, size = sum(map(abs, monomial)), abs(coefficient).upper()
        near += size * k * (k + 1) * ball(Fraction(4, 3)) ** (k + 2) / 2
        far += size * (16 + 4 * k)
        if ranges.is_bounded(monomial) and not coefficient > 0:
            far += size * ranges.far_bound(monomial)
    require(near.is_finite() and far.is_finite(), NOT_DECREASING)
    return max(near.upper(), far.upper())


def _require_unbounded_part_positive(remainder: Laurent, ranges: Ranges) -> None:
    """Each unbounded monomial has a positive coefficient, or is at most a multiple of one that can pay for it.

    Something is left of each positive coefficient, so the same holds when the coefficients change by o(1).
    """
    unbounded = {monomial: c for monomial, c in remainder.items() if not ranges.is_bounded(monomial)}
    reserves = {monomial: c for monomial, c in unbounded.items() if c > 0}
    for monomial in sorted(unbounded.keys() - reserves.keys()):
        quotients = {payer: over(monomial, payer) for payer in reserves}
        prices = {payer: ranges.greatest(each) for payer, each in quotients.items() if ranges.is_bounded(each)}
        require(prices, NOT_DECREASING)
        payer = max(prices, key=lambda each: float(reserves[each] / prices[each]))
        reserves[payer] -= abs(unbounded[monomial]).upper() * prices[payer]
        require(reserves[payer] > 0, NOT_DECREASING)
