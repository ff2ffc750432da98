"""How far a condition is from changing, as a number that a solver can watch."""

from __future__ import annotations

from ...algebra.expression import ONE, Expr, call


def margin(condition: Expr) -> Expr:
    """Positive where the condition is true and negative where it is false: for a > b, it is a - b."""
    op, args = condition.op, condition.args
    if op in ("and", "or"):
        return call("min" if op == "and" else "max", *map(margin, args))
    if op == "not":
        return -margin(args[0])
    if not args:  # a constant truth, 1 or 0
        return condition * 2 - ONE
    left, right = args[0], args[1]
    if op == "!=":
        return call("abs", left - right)
    return left - right if op.startswith(">") else right - left
