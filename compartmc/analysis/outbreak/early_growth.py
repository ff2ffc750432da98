"""How fast a few cases multiply: the growth rate r, and the doubling time log(2)/r.

Near the disease-free state the infected follow x' = (F - V) x, so their number grows as exp(r t), where r is the
eigenvalue of F - V with the greatest real part. It is real, since no entry off the diagonal is negative. In a periodic
model r is the Floquet exponent: the logarithm of the leading multiplier, divided by the period.

For a model that is analysed in proportions, F - V gives the growth of the infected share. The number of cases is that
share times the population, so r is that eigenvalue plus the population's own growth rate.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...algebra.expression import HALF, ZERO, Expr, TooLarge, add, call
from ...algebra.linear import blocks
from ...compiler.coordinates.proportions import scales_with
from ...diagnostics import ComputationError
from ..invasion import Invasion
from ..numerics import matrices
from ..reproduction.threshold import Threshold
from ..seasons.periodic_r0 import Periodic
from ..setting import Setting

GROWTH_QUANTITIES = ("growth_rate", "doubling_time")
ROUNDING = 1e-14
"""An eigenvalue below this share of the greatest entry of its matrix cannot be told from zero."""


@dataclass(frozen=True)
class EarlyGrowth:
    """Rates are for each unit of the model's time."""

    rate: float | None
    """Of the number of cases."""
    undefined: str = ""
    """Why there is no rate."""
    of_share: float | None = None
    """The growth rate of the infected share, if the model is analysed in proportions."""

    @property
    def doubling_time(self) -> float | None:
        return math.log(2) / self.rate if self.rate is not None and self.rate > 0 else None


def early_growth(model: Invasion) -> EarlyGrowth:
    """At the disease-free state, or on the periodic solution, that R0 refers to."""
    if model.periodic:
        return _periodic(model.periodic)
    threshold = model.threshold
    if threshold is None:
        return EarlyGrowth(None, model.no_threshold or "")
    setting = threshold.setting
    if not setting.has_values:
        return EarlyGrowth(None, "some values are missing")
    if threshold.vanishing:
        return EarlyGrowth(None, threshold.vanishing)
    new, moves = threshold.matrices
    leading = leading_eigenvalue(new - moves)
    if not _is_rescaled(setting):
        return EarlyGrowth(leading)
    at_state = setting.known.extended(threshold.state.whole(setting))
    growths = [float(at_state(each)) for each in _population_growths(setting)]
    if not math.isclose(min(growths), max(growths), rel_tol=1e-9):
        return EarlyGrowth(None, "the populations grow at different rates, and so do the cases in them", leading)
    rate = leading + growths[0]
    return EarlyGrowth(0.0 if abs(rate) < ROUNDING * abs(new - moves).max() else rate, of_share=leading)


def required_growth(model: Invasion, found: EarlyGrowth, quantity: str) -> float:
    """The value of one of `GROWTH_QUANTITIES`, or the error that says why there is none."""
    if found.rate is None:
        if model.threshold:
            model.setting.require_values(quantity)
        raise ComputationError("E604", f"{quantity} is not defined: {found.undefined}")
    if quantity == "growth_rate":
        return found.rate
    if found.doubling_time is None:
        reason = f"infection does not grow (its growth rate is {found.rate:.6g})"
        raise ComputationError("E604", f"doubling_time is not defined: {reason}")
    return found.doubling_time


def _periodic(periodic: Periodic) -> EarlyGrowth:
    if _is_rescaled(periodic.setting):
        return EarlyGrowth(None, "the model is periodic and its population has no steady size")
    exponent = periodic.floquet_exponent()
    if exponent is None:
        return EarlyGrowth(None, "the Floquet exponent could not be worked out accurately")
    return EarlyGrowth(exponent)


def leading_eigenvalue(metzler: Any) -> float:
    """Taken block by block, since the equal eigenvalues of a chain of stages are ill-conditioned in the whole."""
    labels = matrices.components(metzler)
    sizes, order = np.bincount(labels), np.argsort(labels, kind="stable")
    found = metzler.diagonal()[sizes[labels] == 1].tolist()
    in_blocks, ends = matrices.part(metzler, order, order), np.cumsum(sizes)
    for size, end in zip(sizes[sizes > 1], ends[sizes > 1]):
        members = slice(end - size, end)
        block = matrices.part(in_blocks, members, members)
        found.append(matrices.rightmost(block) if matrices.is_sparse(block) else np.linalg.eigvals(block).real.max())
    leading = float(max(found))
    return 0.0 if abs(leading) < ROUNDING * abs(metzler).max() else leading


def _is_rescaled(setting: Setting) -> bool:
    """Whether the analysis has turned numbers into proportions. A spec that is typed in them has no numbers."""
    return bool(setting.proportions) and not setting.full.coordinates.shares


def _population_growths(setting: Setting) -> list[Expr]:
    """N'/N, in the proportions, for each population that holds cases. It is 0 for one that is not scaled."""
    counts, sick = setting.counts, set(setting.infected)
    growths = [add(*[counts.rhs[name] for name in group]) for group in setting.proportions]
    if not scales_with(counts, setting.proportions[0]):  # all states are divided by one joint size
        return growths
    found = [growth for group, growth in zip(setting.proportions, growths) if not sick.isdisjoint(group)]
    return [*found, ZERO] if sick.difference(*setting.proportions) else found


def population_growth(threshold: Threshold) -> Expr | None:
    """What the number of cases gains over F - V, in the parameters. None if no one formula gives it."""
    setting, fill = threshold.setting, threshold.fill
    if not _is_rescaled(setting):
        return ZERO
    with suppress(TooLarge, ZeroDivisionError):
        growths = {setting.tidy.expr(fill(each)) for each in _population_growths(setting)} if fill else set()
        if len(growths) == 1:
            return growths.pop()
    return None


def growth_matrix(threshold: Threshold) -> list[list[Expr]] | None:
    """The matrix, in the parameters, whose leading eigenvalue is the growth rate. None if it is out of reach."""
    gain = population_growth(threshold)
    if not threshold.general or gain is None or threshold.removals:
        return None
    new, moves = threshold.general
    size = range(len(new))
    return threshold.at_state([[new[i][j] - moves[i][j] + (gain if i == j else ZERO) for j in size] for i in size])


def growth_formula(threshold: Threshold) -> Expr | None:
    """The growth rate, if each irreducible block of its matrix has at most two rows."""
    matrix = growth_matrix(threshold)
    if matrix is None:
        return None
    roots = []
    for block in blocks([[entry is not ZERO for entry in row] for row in matrix]):
        if len(block) > 2:
            return None
        i, j = block[0], block[-1]
        if i == j:
            roots.append(matrix[i][i])
        else:
            discriminant = (matrix[i][i] - matrix[j][j]) ** 2 + matrix[i][j] * matrix[j][i] * 4
            roots.append((matrix[i][i] + matrix[j][j] + discriminant**HALF) / 2)
    roots = list(dict.fromkeys(roots))
    return call("max", *roots) if len(roots) > 1 else roots[0]
