"""Seeking a Lyapunov function W + q, where q is a quadratic form in the distance z from the disease-free state.

It credits the loss of susceptibles against the new infections that they feed, which no linear function can. A conic
programme chooses q, and a positive definite G for which (W + q)' + z G z falls as a linear function must. Both are then
rounded, G is split exactly into squares, and the linear programme finds W and the other multipliers afresh.

Without infection the rates must be linear, and the disease-free state rational and stable. Then what is left of q' is
a quadratic form, and is given to G exactly. The first compartment of each conserved total is left out of z.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ....algebra.expression import Expr, symbol
from ....algebra.rational import Ratio, monomial_expr
from ....checker.context import excess
from ....checker.eventual.chain import linear_form, rate_of
from ....checker.eventual.premises import premises
from .coordinates import short
from .lyapunov import Attempt, Change, Functions
from .scales import resting_state
from .semidefinite import solve_semidefinite
from .slacks import Factor, Reason

_LARGEST = 1e4
"""The limit on a scaled coefficient of q or G."""
_LEAST_WEIGHT = 1e-6
_ENOUGH = 0.02
"""No higher score is asked for, so that the solution lies well inside the cone and survives rounding."""
_WORK_FACTOR = 4
"""How much more a conic programme is charged than a linear one of its size."""


@dataclass(frozen=True)
class _Piece:
    """What one unknown adds to q, and to z G z."""

    correction: Ratio
    form: Ratio
    vanishing: Ratio
    """The part of the correction's rate that is a multiple of the totals' excesses, and so is zero."""


def with_quadratic(functions: Functions) -> Attempt | None:
    """A function W + q that falls, with its reason, if one is found."""
    distances = _distances(functions)
    if not distances:
        return None
    field, polyhedron = functions.field, functions.polyhedron
    pieces = _pieces(functions, distances)
    changes = [Change(_rate(functions, each), -_LARGEST, _LARGEST) for each in pieces]
    weights = [replace(each, low=_LEAST_WEIGHT) for each in functions.weights()]
    posed = functions.pose([*weights, *changes], enough=_ENOUGH)
    if not posed:
        return None
    matrices = {len(weights) + k: _matrix(functions, each.form, distances) for k, each in enumerate(pieces)}
    polyhedron.work -= _WORK_FACTOR * posed.programme.work
    values = solve_semidefinite(posed.programme, matrices)
    if not values or values[len(weights) + len(pieces)] <= 0:
        return None
    chosen = [short(value, 10) for value in values[len(weights) : len(weights) + len(pieces)]]
    whole = _Piece(
        field.sum(each.correction * value for each, value in zip(pieces, chosen)),
        field.sum(each.form * value for each, value in zip(pieces, chosen)),
        field.sum(each.vanishing * value for each, value in zip(pieces, chosen)),
    )
    squares = _as_squares(whole.form, distances)
    attempt = functions.attempt([*weights, Change(_rate(functions, whole), 1, 1)]) if squares else None
    if not squares or not attempt or not attempt.reason:
        return None
    denominator = attempt.reason.denominator
    if not premises(functions.context).has_no_negative_term(denominator):
        return None
    multipliers = {Factor(-root * root, Fraction(1), root=root): denominator * weight for weight, root in squares}
    multipliers |= attempt.reason.multipliers | _by_totals(functions, -whole.vanishing, denominator)
    return replace(attempt, correction=whole.correction, reason=Reason(denominator, multipliers))


def _rate(functions: Functions, piece: _Piece) -> Ratio:
    """q' + z G z, on the conserved totals. It is zero without infection."""
    return rate_of(functions.context, piece.correction) + piece.form - piece.vanishing


def _excesses(functions: Functions) -> dict[Expr, Ratio]:
    """Each conserved total less its value, by its first compartment."""
    levels = functions.context.problem.levels
    return {symbol(next(iter(level[0]))): functions.field(excess(level)) for level in levels}


def _by_totals(functions: Functions, vanishing: Ratio, denominator: Ratio) -> dict[Factor, Ratio]:
    """Their product as multiples of the premises excess >= 0 and -excess >= 0, with no negative coefficient."""
    field, found = functions.field, {}
    slacks = {slack.value: slack for slack in functions.polyhedron.slacks}
    for first, difference in _excesses(functions).items():
        terms = (vanishing.derivative(first) * denominator).terms()
        for sign in (1, -1):
            multiplier = field.sum(field(monomial_expr(powers)) * abs(c) for c, powers in terms if c * sign > 0)
            found[Factor(-difference * sign, Fraction(1), (slacks[difference * sign],))] = multiplier
    return found


def _distances(functions: Functions) -> dict[str, Ratio]:
    """Each entry of z, in scaled units. There are none if the model is not of the kind that this search needs."""
    case, context, field = functions.polyhedron.case, functions.context, functions.field
    rest, excesses = resting_state(case), _excesses(functions)
    if len(functions.polyhedron.ceilings()) < len(case.states):
        return {}
    for first, difference in excesses.items():
        if first.name in context.infected or difference not in premises(context).slacks:
            return {}
    for rate in context.problem.rhs.values():
        healthy = field(context.healthy(rate))
        if not linear_form(context, healthy) or rest.get(healthy.expr) != 0:
            return {}
    variables = {name: functions.polyhedron.variable(name) for name in case.states if symbol(name) not in excesses}
    return {name: x - x.leading_coefficient * rest.values[name] for name, x in variables.items()}


def _pieces(functions: Functions, distances: dict[str, Ratio]) -> list[_Piece]:
    """An entry of G between two uninfected compartments follows from q. The others are free."""
    context, field = functions.context, functions.field
    zero, pieces = field.constant(0), []
    for first, second in itertools.combinations_with_replacement(distances, 2):
        product = distances[first] * distances[second]
        if first in context.infected or second in context.infected:
            pieces += [_Piece(product, zero, zero), _Piece(zero, product * functions.speed, zero)]
        else:
            healthy = field(context.healthy(context.along(product.expr)))
            vanishing = field.sum(healthy.derivative(x) * difference for x, difference in _excesses(functions).items())
            pieces.append(_Piece(product, field(context.healthy(vanishing.expr)) - healthy, vanishing))
    return pieces


def _matrix(functions: Functions, form: Ratio, distances: dict[str, Ratio]) -> np.ndarray:
    """The symmetric matrix of a quadratic form in z, which its terms of second degree give, in scaled time."""
    coordinates = functions.polyhedron.coordinates
    matrix = np.zeros((len(coordinates.variables),) * 2)
    for monomial, coefficient in coordinates.coefficients(form / functions.speed).items():
        if len(monomial) == 2:
            matrix[monomial] = coefficient
    places = [coordinates.place[symbol(name)] for name in distances]
    return (matrix + matrix.T)[np.ix_(places, places)] / 2


def _as_squares(form: Ratio, distances: dict[str, Ratio]) -> list[tuple[Fraction, Ratio]] | None:
    """Positive weights and roots whose squares sum to the form, by completing each square in turn."""
    squares = []
    for name in distances:
        slope = form.derivative(symbol(name))
        curvature = slope.derivative(symbol(name)).constant
        if curvature > 0:
            squares.append((curvature / 2, slope / curvature))
            form -= slope * slope / (2 * curvature)
    return None if form else squares
