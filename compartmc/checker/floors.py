"""Floors under weighted totals, such as N' >= Lambda - (mu + d) N, so that N ends at or above Lambda/(mu + d)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..algebra.expression import Expr, symbol
from .bounds import Bound, BoundedTotals, check_bounds, require_own_slacks
from .context import Context, brief, require
from .estimates import never_negative


@dataclass(frozen=True)
class Floor:
    """total' >= source - loss * total, with a source and a loss that are positive constants."""

    name: str
    total: Expr
    source: Expr
    loss: Expr

    @property
    def limit(self) -> Expr:
        return self.source / self.loss


def check_floors(context: Context, bounds: Sequence[Bound], floors: Sequence[Floor]) -> BoundedTotals:
    """The names of the bounds, and those of the floors.

    By comparison each total is positive after the start, and ends at or above source/loss. Its floor's name stands for
    the lesser of the two, which tends to source/loss, and is total/(1 + slack) for some slack >= 0.
    """
    known = check_bounds(context, bounds)
    context.require_new([*known.limits, *(floor.name for floor in floors)])
    require_own_slacks(floor.name for floor in floors)
    for floor in floors:
        context.weights(floor.total)
        constants = (floor.source, floor.loss)
        positive = all(context.is_parametric(c) and context.signs.positive(context.field(c)) for c in constants)
        gap = context.field(context.along(floor.total) - floor.source + floor.loss * floor.total)
        holds = positive and never_negative(context, gap)
        require(holds, f"{brief(floor.total)} is not shown to end at or above {brief(floor.limit)}")
        known.slacks.append(f"slack {floor.name}")
        known.meaning[floor.name] = floor.total / (symbol(known.slacks[-1]) + 1)
        known.limits[floor.name] = floor.limit
    return known
