"""Looking for the sign of the bifurcation's coefficient a, for all parameters. The checker has the last word."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

from ...algebra.calculus import substitute
from ...algebra.expression import MINUS_ONE, Expr, number
from ...algebra.linear import solve, transpose
from ...algebra.rational import Ratio
from ...algebra.tidy import Tidy
from ...checker import Context, Rejected
from ...checker.context import require
from ...checker.methods import centre_manifold
from ...checker.methods.centre_manifold import AtThreshold, CentreManifold, NullVectors
from ..reproduction.threshold import Threshold
from .linear_case import dropped_compartments, linear_context

_MAX_CONDITION = 300
_MAX_ROUTES = 2
_WORK = 200_000


@dataclass(frozen=True)
class DirectionProof:
    context: Context
    certificate: CentreManifold
    sign: Expr
    """The checked condition, with the parameter at its threshold: a has this sign. -1 is forward for all parameters."""


def prove_direction(threshold: Threshold, parameter: str) -> DirectionProof | None:
    """None unless the checker accepts a condition that is short enough to print."""
    with suppress(Rejected):
        context = linear_context(threshold)
        entered = [name for name, rate in context.problem.new.items() if parameter in rate.symbols]
        routes = entered or [name for name, rate in context.problem.new.items() if rate.symbols]
        for route in routes[:_MAX_ROUTES]:
            with suppress(Rejected), context.effort(_WORK):
                vectors = _null_vectors(context, parameter, route)
                context.once(centre_manifold.coefficients, vectors)
                return _with_condition(threshold, context, vectors)
    return None


def _null_vectors(context: Context, parameter: str, entered: str) -> NullVectors:
    """The null vectors for one route of infection: that into `entered`, with every row of F that is a multiple of its
    row.

    The route is the rank-one part of F, the column `entry` times the row `infectivity`.
    """
    dropped, infected = dropped_compartments(context), context.infected
    new = context.jacobian(context.problem.new.values(), infected, context.problem.disease_free)
    infectivity = new[infected.index(entered)]
    require(any(infectivity), f"a few cases send nobody into {entered}")
    entry = [_multiple(row, infectivity) for row in new]
    rest = centre_manifold.without_route(context, entry, infectivity)
    right = dict(zip(infected, solve(rest, [-c for c in entry])))
    left = dict(zip(infected, solve(transpose(rest), [-r for r in infectivity])))
    vectors = dict(zip(infected, entry)), dict(zip(infected, infectivity)), right, left
    return NullVectors(parameter, dropped, *({name: x.expr for name, x in vector.items()} for vector in vectors))


def _multiple(row: list[Ratio], of: list[Ratio]) -> Ratio:
    """The factor that turns the second row into the first, or zero if there is none."""
    factor = next(entry / other for entry, other in zip(row, of) if other)
    return factor if all(entry == factor * other for entry, other in zip(row, of)) else factor * 0


def _with_condition(threshold: Threshold, context: Context, vectors: NullVectors) -> DirectionProof | None:
    """The checked proof that a has the sign of a condition. None if a is zero, or the condition is unwritable."""
    found = context.once(centre_manifold.coefficients, vectors)
    at: AtThreshold = found["threshold"]
    if not found["a"]:
        return None
    sign = at.signs.sign(found["a"], strict=True)
    if sign:
        condition = number(sign)
    else:
        undecided = _undecided_part(found["a"], at)
        if undecided.size > _MAX_CONDITION:
            return None
        condition = Tidy(context.field, threshold.setting.tidy.probe)(undecided)
    certificate = CentreManifold(vectors, condition)
    with context.effort():
        centre_manifold.direction(context, certificate)
    if condition is not MINUS_ONE and vectors.parameter in condition.symbols:
        low = context.problem.ranges[vectors.parameter][0]
        if at.power is None or (at.order > 1 and (low is None or low < 0)):
            return None
        condition = substitute(condition, {vectors.parameter: at.power.expr ** number(Fraction(1, at.order))})
    written = threshold.setting.spec.resolved.follow(condition)
    return None if vectors.parameter in written.symbols else DirectionProof(context, certificate, written)


def _undecided_part(value: Ratio, at: AtThreshold) -> Ratio:
    """The value without the factors whose sign is known."""
    constant, factors = value.factor()
    result = value.field.constant(1 if constant > 0 else -1)
    for factor, power in factors:
        sign = at.signs.sign(factor, strict=True)
        result *= sign ** (power % 2) if sign else factor**power
    return result
