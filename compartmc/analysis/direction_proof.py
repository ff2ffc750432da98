"""Looking for the sign of the bifurcation's coefficient a, for all parameters. The checker has the last word."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

from ..algebra.calculus import substitute
from ..algebra.expression import MINUS_ONE, Expr, number
from ..algebra.linear import Matrix, solve, submatrix, transpose
from ..algebra.rational import Ratio
from ..algebra.tidy import Tidy
from ..checker import Context, Rejected, centre_manifold
from ..checker.centre_manifold import AtThreshold
from ..checker.context import require
from ..checker.linear_certificates import CentreManifold, NullVectors
from ..checker.linearisation import level_jacobian
from .linear_case import dropped_compartments, linear_context
from .reproduction import Threshold

_MAX_CONDITION = 300
_MAX_PIVOTS = 2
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
        pivots = entered or [name for name, rate in context.problem.new.items() if rate.symbols]
        for pivot in pivots[:_MAX_PIVOTS]:
            with suppress(Rejected), context.effort(_WORK):
                vectors = _null_vectors(context, parameter, pivot)
                context.once(centre_manifold.coefficients, vectors)
                return _with_condition(threshold, context, vectors)
    return None


def _null_vectors(context: Context, parameter: str, pivot: str) -> NullVectors:
    """From every row of the Jacobian but the pivot's, which holds only at the threshold."""
    dropped = dropped_compartments(context)
    require(set(dropped).isdisjoint(context.infected), "a total has no uninfected member of its own")
    names, matrix = level_jacobian(context, dropped)
    right = dict(zip(names, _null_vector(matrix, names.index(pivot))))
    for name, (weights, _) in zip(dropped, context.problem.levels):
        others = context.field.sum(right[member] * w for member, w in weights.items() if member != name)
        right[name] = -others / weights[name]
    block = submatrix(matrix, [names.index(name) for name in context.infected])
    left = dict(zip(context.infected, _null_vector(transpose(block), context.infected.index(pivot))))
    return NullVectors(
        parameter,
        dropped,
        pivot,
        {name: entry.expr for name, entry in right.items()},
        {name: entry.expr for name, entry in left.items()},
    )


def _null_vector(matrix: Matrix, fixed: int) -> list[Ratio]:
    """With 1 at `fixed`, from all rows but that one."""
    rest = [k for k in range(len(matrix)) if k != fixed]
    solved = solve(submatrix(matrix, rest), [-matrix[k][fixed] for k in rest])
    return [*solved[:fixed], matrix[0][0].field.constant(1), *solved[fixed:]]


def _with_condition(threshold: Threshold, context: Context, vectors: NullVectors) -> DirectionProof | None:
    found = context.once(centre_manifold.coefficients, vectors)
    at: AtThreshold = found["threshold"]
    reduced = at.reduced(found["a"])
    if not reduced:
        return None
    sign = at.signs.sign(reduced, strict=True) or at.signs.sign(found["a"], strict=True)
    if sign:
        condition = number(sign)
    else:
        undecided = _undecided_part(reduced, at)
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
    return DirectionProof(context, certificate, threshold.setting.spec.resolved.follow(condition))


def _undecided_part(value: Ratio, at: AtThreshold) -> Ratio:
    """The value without the factors whose sign is known."""
    constant, factors = value.factor()
    result = value.field.constant(1 if constant > 0 else -1)
    for factor, power in factors:
        sign = at.signs.sign(factor, strict=True)
        result *= sign ** (power % 2) if sign else factor**power
    return result
