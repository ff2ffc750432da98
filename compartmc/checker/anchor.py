"""A term for the susceptibles in a Lyapunov function of the disease-free state."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..algebra.calculus import substitute
from ..algebra.expression import Expr, call, symbol
from .context import Context, require
from .estimates import is_polynomial_in
from .faces import require_inward_flow


@dataclass(frozen=True)
class Anchor:
    """H = weight (x - level - level log(x/level)) + spread form^2, for one compartment x.

    The square makes up for cases that are cured and return to x, so that x may pass its level.
    """

    compartment: str
    level: Expr
    weight: Expr
    spread: Expr
    form: Expr

    @property
    def function(self) -> Expr:
        x = symbol(self.compartment)
        return self.weight * (x - self.level - self.level * call("log", x / self.level)) + self.spread * self.form**2


def rises_by_at_most(context: Context, anchor: Anchor, most: Expr, slacks: Sequence[str]) -> bool:
    """Whether H' <= most, where H is shown to be finite after the start and never negative.

    The rate of x is positive where x is empty, so x is positive after the start. Every positive x is level + s or
    level/(1 + s) for some s >= 0, and the inequality is shown for each form.
    """
    field, signs, name, gap = context.field, context.signs, anchor.compartment, symbol("slack of anchor")
    constants = (anchor.level, anchor.weight, anchor.spread)
    holds = all(context.is_parametric(each) and signs.positive(field(each)) for each in constants)
    require(holds and is_polynomial_in(context, field(anchor.form), context.states), "the function may be negative")
    require(signs.positive(field(require_inward_flow(context).faces[name])), f"{name} may stay empty")
    room = most - context.along(anchor.function)
    forms = (anchor.level + gap, anchor.level / (gap + 1))
    return all(context.non_negative(field(substitute(room, {name: x})), [*slacks, gap.name]) for x in forms)
