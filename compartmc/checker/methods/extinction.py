"""If R0 < 1 infection dies out from every start, by comparison with a linear system."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from ...algebra.calculus import Substitution
from ...algebra.expression import ZERO, Expr, add, symbol
from ...algebra.hurwitz import is_hurwitz, is_metzler
from ...algebra.linear import Matrix, dot, transpose
from ...algebra.rational import Ratio
from ..bounds import Bound, BoundedTotals, check_bounds, require_logistic, starts_covered
from ..context import Context, require
from ..estimates import never_negative
from ..method import Certificate, Method, proves
from ..next_generation import power_of_r0, splitting
from ..problem import Named, Problem
from ..theorems import STATEMENTS
from ..without_infection import uninfected_block
from . import well_posed
from .well_posed import WellPosed


@dataclass(frozen=True)
class Extinction(Certificate):
    """The infected y obey y' <= M y, where M is in the names of the bounds and tends to F - V or a stable matrix."""

    well_posed: WellPosed
    bounds: tuple[Bound, ...]
    majorant: tuple[tuple[Expr, ...], ...]
    """M."""
    weights: Named = field(default_factory=dict)
    """Of a linear Lyapunov function: a left eigenvector of F V^-1."""
    vectors: Bound | None = None
    """A "logistic" total that need not hold all the infected. So it tends to its limit or else is always zero."""


class Comparison(NamedTuple):
    gaps: dict[str, Ratio]
    """M y - y', which is not negative."""
    sharp: bool
    """Whether M tends to F - V."""
    uninfected_settle: bool
    """Whether the system without infection is linear and stable, with the totals held fixed."""


def check(context: Context, certificate: Extinction) -> Comparison:
    """In the end y' <= (M + e) y for any e > 0, where M is the majorant at the limits of the bounds.

    M is a Metzler matrix, so by Kamke's comparison y -> 0 if M is stable. F - V is stable if R0 < 1.
    """
    matrices = splitting(context)
    context.once(well_posed.check, certificate.well_posed)
    totals = check_bounds(context, certificate.bounds)
    if certificate.vectors:
        _add_vectors(context, certificate, certificate.vectors, totals)
    limit = _majorant_at_limits(context, certificate, totals)
    sharp = limit == matrices.whole
    stable = sharp or (is_metzler(limit, context.signs) and is_hurwitz(limit, context.signs))
    require(stable, "transmission is not shown to be at its greatest at the disease-free state")
    gaps = _non_negative_gaps(context, certificate, totals)
    if certificate.weights:
        require(is_perron_vector(context, certificate.weights) and sharp, "not a Perron vector")
    settle = _uninfected_settle(context)
    return Comparison({name: context.field(gap) for name, gap in gaps.items()}, sharp, settle)


def _add_vectors(context: Context, certificate: Extinction, vectors: Bound, totals: BoundedTotals) -> None:
    """Introduce the total's name. If the total is always zero, the name stands for the limit, and y' <= M y still."""
    require(vectors.kind == "logistic" and len(vectors.totals) == 1, "the vectors are not one logistic total")
    ((name, total),) = vectors.totals.items()
    limit = vectors.limits[name]
    context.require_new([name, *totals.limits])
    require(context.is_parametric(limit), "a limit is not a constant")
    require_logistic(context, name, total, vectors.rates[name], limit)
    absent = Substitution(dict.fromkeys(context.weights(total), ZERO))
    fill = Substitution({**totals.meaning, name: limit})
    for gap in _gaps(context, certificate).values():
        holds = never_negative(context, context.field(absent(fill(gap))), totals.slacks)
        require(holds, "the infected may grow faster without vectors")
    totals.limits[name], totals.meaning[name] = limit, total


def _gaps(context: Context, certificate: Extinction) -> dict[str, Expr]:
    """M y - y'."""
    infected = [symbol(name) for name in context.infected]
    rows = zip(context.infected, certificate.majorant)
    return {name: add(*[m * y for m, y in zip(row, infected)]) - context.problem.rhs[name] for name, row in rows}


def _majorant_at_limits(context: Context, certificate: Extinction, totals: BoundedTotals) -> Matrix:
    majorant, size = certificate.majorant, len(context.infected)
    allowed = (context.names - set(context.states)).union(totals.limits)
    require([len(row) for row in majorant] == [size] * size, "the majorant has the wrong shape")
    require(all(entry.symbols <= allowed for row in majorant for entry in row), "the majorant is not constant")
    return [[context.field(totals.at_limits(context, entry)) for entry in row] for row in majorant]


def _non_negative_gaps(context: Context, certificate: Extinction, totals: BoundedTotals) -> dict[str, Expr]:
    """Each entry of M y - y', shown not to be negative at any feasible state within the bounds."""
    fill, gaps = Substitution(totals.meaning), _gaps(context, certificate)
    for name, gap in gaps.items():
        holds = never_negative(context, context.field(fill(gap)), totals.slacks)
        require(holds, f"{name} may grow faster, for each case, than it does near the disease-free state")
    return gaps


def is_perron_vector(context: Context, given: Named) -> bool:
    """Whether c >= 0 and c F = R0 c V. Then c y is a Lyapunov function (Shuai and van den Driessche 2013)."""
    matrices, weights = splitting(context), [context.field(given[name]) for name in context.infected]
    gains = [dot(weights, column) for column in transpose(matrices.new)]
    losses = [dot(weights, column) for column in transpose(matrices.moves)]
    ratios = {gain / loss for gain, loss in zip(gains, losses) if loss}
    eigenvector = ratios == {power_of_r0(context)} and not any(gain for gain, loss in zip(gains, losses) if not loss)
    return eigenvector and all(map(context.signs.non_negative, weights))


def _uninfected_settle(context: Context) -> bool:
    block, left_out = uninfected_block(context, at_state=False)
    linear = all(context.is_constant(entry) for row in block for entry in row)
    return linear and is_hurwitz(block, context.signs) and left_out == len(context.problem.levels)


def _statement(_: Problem, certificate: Extinction) -> str:
    return STATEMENTS["disease_free_global"] + starts_covered(certificate.bounds)


METHOD = Method(Extinction, check, settles=proves("disease_free_global"), rests_on_r0=True, statement=_statement)
