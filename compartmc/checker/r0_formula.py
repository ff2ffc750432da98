"""The check that a formula equals R0, the spectral radius of F V^-1."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from ..algebra.expression import HALF, ZERO, Expr, number
from ..algebra.linear import Matrix, blocks, characteristic, dot, least_rank, row_reduce, solve, submatrix
from ..algebra.rational import Ratio
from .context import Context, require
from .next_generation import MOST_RANK, splitting

_NOT_SHOWN = "the formula for R0 is not shown to be the spectral radius of F V^-1"


@dataclass(frozen=True)
class _Factor:
    """y^2 - trace y - product with y = x^period, a factor of the characteristic polynomial of F V^-1.

    With no product it stands for y - trace. The matrix is non-negative, so its spectral radius is its largest real
    eigenvalue: the largest, over all factors, of the root of order `period` of the factor's larger root.
    """

    period: int
    trace: Ratio
    product: Ratio

    @property
    def largest_root(self) -> Expr:
        root = self.trace.expr
        if self.product:
            root = (root + (self.trace**2 + self.product * 4).expr ** HALF) / 2
        return root ** number(Fraction(1, self.period))


def check_r0_formula(context: Context, r0: Expr) -> None:
    """Each argument of the maximum is the largest root of a factor, and no factor has a root above them all."""
    field, factors = context.field, _factors(context)
    if r0 is ZERO:
        require(not factors, _NOT_SHOWN)
        return
    parts = r0.args if r0.op == "max" else (r0,)
    matches = [[_is_largest_root(context, part, factor) for part in parts] for factor in factors]
    require(factors and all(map(any, zip(*matches))), _NOT_SHOWN)
    for factor, matched in zip(factors, matches):
        if not any(matched):
            require(any(context.signs.non_negative(field(part - factor.largest_root)) for part in parts), _NOT_SHOWN)


def _factors(context: Context) -> list[_Factor]:
    """The characteristic polynomial of F V^-1, block by block. Each must be at most quadratic in a power of x."""
    new, moves, _ = splitting(context)
    found = []
    for block in blocks([[f or v for f, v in zip(*rows)] for rows in zip(new, moves)]):
        small = _on_smallest_domain(context, submatrix(new, block), submatrix(moves, block))
        for part in blocks(small):
            terms = {power: -c for power, c in enumerate(characteristic(submatrix(small, part))) if power and c}
            if terms:
                period, zero = math.gcd(*terms), context.field.constant(0)
                require(max(terms) <= 2 * period, _NOT_SHOWN)
                found.append(_Factor(period, terms.get(period, zero), terms.get(2 * period, zero)))
    return found


def _on_smallest_domain(context: Context, new: Matrix, moves: Matrix) -> Matrix:
    """Where F = C B, the matrix B V^-1 C has the same non-zero eigenvalues as F V^-1."""
    entering = [i for i, row in enumerate(new) if any(row)]
    if not entering:
        return []
    rank = least_rank(new)
    require(rank <= MOST_RANK, _NOT_SHOWN)
    if rank == len(entering):
        rows = [new[i] for i in entering]
        columns = [[context.field.constant(int(i == j)) for i in range(len(new))] for j in entering]
    else:
        rows, pivots = row_reduce(new)
        columns = [[row[j] for row in new] for j in pivots]
    residence = [solve(moves, column) for column in columns]
    return [[dot(row, column) for column in residence] for row in rows]


def _is_largest_root(context: Context, value: Expr, factor: _Factor) -> bool:
    """With y = value^period: y = trace, or 2 y - trace is the non-negative root of the discriminant."""
    field, signs = context.field, context.signs
    if factor.period % 2 == 0 and not signs.non_negative(field(value)):
        return False
    power = _reduced(context, field(value**factor.period))
    if not factor.product:
        return power == _reduced(context, factor.trace)
    spread = power * 2 - factor.trace
    discriminant = factor.trace**2 + factor.product * 4
    return not _reduced(context, spread**2 - discriminant) and signs.non_negative(spread)


def _reduced(context: Context, value: Ratio) -> Ratio:
    """With the square of each square root in the numerator replaced by its argument."""
    field = context.field
    for root in [atom for atom in value.atoms if atom.op == "^" and atom.args[1] is HALF]:
        if value.degree(root) > 1:
            powers = enumerate(value.coefficients(root))
            top = field.sum(c * field(root.args[0]) ** (n // 2) * field.atom(root) ** (n % 2) for n, c in powers)
            value = top / value.denominator
    return value
