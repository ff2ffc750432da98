"""Removing the choices (`min`, `max`, `abs`, `if`) from a formula, where the assumptions settle them."""

from __future__ import annotations

from collections.abc import Iterable

from ...algebra.expression import COMPARISONS, ZERO, Expr, call, number, walk
from ...algebra.signs import Signs


def is_piecewise(exprs: Iterable[Expr]) -> bool:
    return any(node.op in ("min", "max", "abs", "if") for node in walk(exprs))


def on_one_branch(expr: Expr, signs: Signs, positive: Expr | None) -> Expr:
    """With each `max`, `min`, `abs` and comparison replaced by its outcome, where the signs settle that.

    `positive` is known to be so, and a gap that is a multiple of it has the sign of the multiplier.
    """
    if not signs.assumed or not is_piecewise([expr]):
        return expr

    def sign(gap: Expr) -> int | None:
        value = signs.field(gap)
        by_factor = signs.sign(value / signs.field(positive), strict=True) if positive else None
        return by_factor or signs.sign(value, strict=True)

    done: dict[Expr, Expr] = {}
    for original in walk([expr]):
        node = call(original.op, *[done[arg] for arg in original.args]) if original.args else original
        is_choice = node.op in ("min", "max") and len(node.args) == 2
        side = sign(node.args[0] - node.args[1]) if is_choice or node.op in COMPARISONS else None
        if node.op == "abs":
            side = sign(node.args[0])
            node = node.args[0] * side if side else node
        elif side and is_choice:
            node = node.args[0] if (side > 0) == (node.op == "max") else node.args[1]
        elif side:
            node = call(node.op, number(side), ZERO)
        done[original] = node
    return done[expr]
