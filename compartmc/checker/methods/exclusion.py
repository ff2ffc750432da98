"""Competitive exclusion: one strain drives another out (Bremermann and Thieme 1989)."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from ...algebra.calculus import Substitution
from ...algebra.expression import ZERO, Expr
from ...algebra.printing import text
from ..context import Context, Rejected, require
from ..method import Certificate, Goal, Method, proves
from ..problem import Problem
from ..takeover import Slope, Takeover, check_takeover
from ..theorems import STATEMENTS
from . import region, well_posed
from .region import Region
from .well_posed import WellPosed


@dataclass(frozen=True)
class FallingRatio:
    """For the weighted totals W and L of two strains, L/W^power falls at a relative rate of at least `margin`."""

    region: Region
    winner: Expr
    loser: Expr
    power: Expr
    margin: Expr


@dataclass(frozen=True)
class Exclusion(Certificate):
    """One of two arguments. A `ratio` shows that one strain dies out, and a `takeover` that an equilibrium attracts."""

    well_posed: WellPosed
    ratio: FallingRatio | None = None
    takeover: Takeover | None = None


def check(context: Context, certificate: Exclusion) -> Slope | None:
    """Solutions exist for all time and stay non-negative. The rest is in `check_takeover` or `_check_ratio`."""
    context.once(well_posed.check, certificate.well_posed)
    if certificate.takeover and not certificate.ratio:
        return check_takeover(context, certificate.takeover)
    if certificate.takeover or not certificate.ratio:
        raise Rejected("the certificate must hold exactly one argument")
    _check_ratio(context, certificate.ratio)
    return None


def _check_ratio(context: Context, ratio: FallingRatio) -> None:
    """Solutions are bounded. W' is Lipschitz and zero where W is, so a positive W stays so.

    With p the power and m the margin, the ratio Q = L/W^p has Q' + m Q = (L' W - p W' L + m L W)/W^(p+1) <= 0.
    So L <= Q(0) W^p exp(-m t). As W is bounded and p > 0, L tends to 0 wherever m > 0. Nothing is claimed of a tie.
    """
    winner, loser, power, margin = ratio.winner, ratio.loser, ratio.power, ratio.margin
    context.once(region.check, ratio.region)
    require(context.weights(winner) and context.weights(loser), "a strain has no compartment")
    require_closed(context, context.weights(winner))
    require(context.is_parametric(power) and context.is_parametric(margin), "the power or the margin is not constant")
    require(context.signs.positive(context.field(power)), "the power may not be positive")
    require(margin.symbols or context.signs.positive(context.field(margin)), "neither strain is shown to grow faster")
    gap = power * context.along(winner) * loser - context.along(loser) * winner - margin * loser * winner
    require(context.non_negative(context.field(gap)), "no ratio of powers of the two strains is shown to fall")


def require_closed(context: Context, compartments: Collection[str]) -> None:
    """These compartments stay empty if they all are."""
    empty = Substitution(dict.fromkeys(compartments, ZERO))
    for name in compartments:
        require(not context.field(empty(context.problem.rhs[name])), f"{name} can fill while its strain is absent")


def _statement(problem: Problem, certificate: Exclusion) -> str:
    """The bounds, and in a region the ratio's fall too, are checked only on the stated totals."""
    ratio = certificate.ratio
    if not ratio:
        return STATEMENTS["endemic_global"]
    condition = f"If {text(ratio.margin)} > 0, then " if ratio.margin.symbols else "The total "
    totals = "the stated totals and " if problem.levels else ""
    return f"{condition}{text(ratio.loser)} tends to 0 from every start with {totals}{text(ratio.winner)} > 0"


def _suits(certificate: Exclusion, goal: Goal) -> bool:
    return goal.theorem == ("exclusion" if certificate.ratio else "endemic_global")


METHOD = Method(
    Exclusion,
    check,
    settles=proves("endemic_global", "exclusion"),
    rests_on_r0=True,
    suits=_suits,
    statement=_statement,
)
