"""Infection dies out under a condition that is stronger than R0 < 1, as it must be where a bifurcation is backward."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal, NamedTuple

from ...algebra.calculus import Substitution, substitute
from ...algebra.expression import Expr, add, symbol
from ...algebra.hurwitz import is_hurwitz, is_metzler
from ...algebra.linear import Matrix, blocks, determinant, dot, solve, submatrix
from ...algebra.printing import text
from ...algebra.rational import Ratio
from ..bounds import Bound, BoundedTotals
from ..context import Context, require
from ..estimates import never_negative
from ..floors import Floor, check_floors
from ..method import Certificate, Method, proves
from ..next_generation import splitting
from ..problem import Problem
from . import well_posed
from .well_posed import WellPosed

R0 = symbol("R0")
Rows = tuple[tuple[Expr, ...], ...]


@dataclass(frozen=True)
class Inequality:
    """smaller < larger, in the parameters and R0."""

    smaller: Expr
    larger: Expr


@dataclass(frozen=True)
class LowerThreshold(Certificate):
    """The infected y obey y' <= (gains - losses) y, with matrices in the names of the bounds and floors.

    The `argument` says why the `condition` makes that system stable in the limit. For "total" each matrix has one row,
    which bounds the rate of the sum of the infected.
    """

    well_posed: WellPosed
    bounds: tuple[Bound, ...]
    floors: tuple[Floor, ...]
    gains: Rows
    losses: Rows
    condition: tuple[Inequality, ...]
    argument: Literal["next generation", "scaled", "total"]
    scales: tuple[Expr, ...] = ()
    """For "scaled": factors k by which new infections may exceed those at the disease-free state."""

    @property
    def text(self) -> str:
        return " and ".join(f"{text(each.smaller)} < {text(each.larger)}" for each in self.condition)


class Majorant(NamedTuple):
    """The two matrices, with each total at its limit."""

    gains_in_the_limit: Matrix
    losses_in_the_limit: Matrix


def check(context: Context, certificate: LowerThreshold) -> Majorant:
    """In the end y' <= (G - L + e) y for any e > 0, where G and L are the gains and losses at the limits of the totals.

    Then y -> 0, by Kamke's comparison, in each of three cases.

    "next generation": G >= 0, L is a non-singular M-matrix, and G L^-1 has a spectral radius below 1.
    "scaled": G - L <= k F - V, where k is the largest of 1 and the scales, and k R0 < 1.
    "total": each entry of the one row of G - L is negative, so the sum of the infected decays exponentially.
    """
    context.once(well_posed.check, certificate.well_posed)
    context.require_new([R0.name])
    require(context.infected and certificate.condition, "there is no infection, or no condition")
    require(all(bound.kind != "falling" for bound in certificate.bounds), "a bound holds only for some starts")
    allowed = (context.names - set(context.states)) | {R0.name}
    sides = [side for each in certificate.condition for side in (each.smaller, each.larger)]
    require(all(side.symbols <= allowed for side in sides), "the condition is not in the parameters and R0")
    totals = check_floors(context, certificate.bounds, certificate.floors)
    gains, losses = (at_limits(context, rows, totals) for rows in (certificate.gains, certificate.losses))
    _require_majorant(context, certificate, totals)
    margins = [each.larger - each.smaller for each in certificate.condition]
    if certificate.argument == "scaled":
        _require_scaled(context, certificate.scales, gains, losses)
        needed = [context.field(1 - scale * R0) for scale in certificate.scales]
    else:
        if context.problem.r0 is not None:
            margins = [substitute(margin, {R0.name: context.problem.r0}) for margin in margins]
        if certificate.argument == "total":
            needed = [loss - gain for gain, loss in zip(gains[0], losses[0])]
        else:
            needed = list(stability_margins(context, gains, losses))
    for value in needed:
        require(_follows(context, value, margins), "the condition is not shown to make the majorant stable")
    return Majorant(gains, losses)


def _follows(context: Context, value: Ratio, margins: Sequence[Expr]) -> bool:
    """Whether the value is positive in any case, or is a positive multiple of a margin of the condition."""
    multiples = [value, *[value / margin for margin in map(context.field, margins) if margin]]
    return any(R0.name not in each.symbols and context.signs.positive(each) for each in multiples)


def at_limits(context: Context, rows: Rows, totals: BoundedTotals) -> Matrix:
    allowed = (context.names - set(context.states)).union(totals.limits)
    require(all(entry.symbols <= allowed for row in rows for entry in row), "the majorant is not constant")
    return [[context.field(totals.at_limits(context, entry)) for entry in row] for row in rows]


def _require_majorant(context: Context, certificate: LowerThreshold, totals: BoundedTotals) -> None:
    """No rate exceeds its row of (gains - losses) y, at any feasible state within the bounds and floors."""
    rates = {name: context.problem.rhs[name] for name in context.infected}
    if certificate.argument == "total":
        rates = {"the sum of the infected": add(*rates.values())}
    shape = [len(context.infected)] * len(rates)
    for rows in (certificate.gains, certificate.losses):
        require([len(row) for row in rows] == shape, "the majorant has the wrong shape")
    fill = Substitution(totals.meaning)
    for (name, rate), gains, losses in zip(rates.items(), certificate.gains, certificate.losses):
        most = add(*[(gain - loss) * symbol(y) for gain, loss, y in zip(gains, losses, context.infected)])
        holds = never_negative(context, context.field(fill(most) - rate), totals.slacks)
        require(holds, f"{name} may grow faster than the majorant allows")


def _require_scaled(context: Context, scales: Sequence[Expr], gains: Matrix, losses: Matrix) -> None:
    """Each entry of G - L is at most that of k F - V, for k = 1 or one of the scales."""
    require(all(map(context.is_parametric, scales)), "a scale is not a constant")
    factors = [context.field.constant(1), *map(context.field, scales)]
    new, moves, _ = splitting(context)
    for rows in zip(new, moves, gains, losses):
        for f, v, gain, loss in zip(*rows):
            holds = any(never_negative(context, factor * f - v - gain + loss) for factor in factors)
            require(holds, "the majorant is not shown to be within a factor of the disease-free rates")


def stability_margins(context: Context, gains: Matrix, losses: Matrix) -> Iterator[Ratio]:
    """Values that are all positive only if K = G L^-1 has a spectral radius below 1.

    K is non-negative, and its rows are zero where those of G are. An irreducible block of rank one has its trace as its
    radius. Any other has a radius below 1 if the leading minors of 1 - K are positive (Hawkins and Simon).
    """
    field, signs = context.field, context.signs
    negated = [[-entry for entry in row] for row in losses]
    require(all(signs.non_negative(entry) for row in gains for entry in row), "a gain may be negative")
    require(is_metzler(negated, signs) and is_hurwitz(negated, signs), "the losses are not shown to clear the infected")
    entering = [i for i, row in enumerate(gains) if any(row)]
    columns = [solve(losses, [field.constant(int(i == j)) for i in range(len(gains))]) for j in entering]
    offspring = [[dot(gains[i], column) for column in columns] for i in entering]
    for block in blocks(offspring):
        part = submatrix(offspring, block)
        pairs = list(combinations(range(len(part)), 2))
        if all(part[i][k] * part[j][m] == part[i][m] * part[j][k] for i, j in pairs for k, m in pairs):
            yield 1 - field.sum(row[i] for i, row in enumerate(part))
        else:
            rest = [[int(i == j) - entry for j, entry in enumerate(row)] for i, row in enumerate(part)]
            yield from (determinant(submatrix(rest, range(size + 1))) for size in range(len(rest)))


def _statement(_: Problem, certificate: LowerThreshold) -> str:
    """The claim in words. It quotes the condition, so that it cannot be changed unseen."""
    return f"If R0 < 1 and {certificate.text}, infection dies out from every start"


METHOD = Method(
    LowerThreshold, check, settles=proves("extinction_under_condition"), rests_on_r0=True, statement=_statement
)
