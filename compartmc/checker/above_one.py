"""The premise R0 > 1 as a rational inequality in the parameters, which tests of sign can use."""

from __future__ import annotations

from ..algebra.linear import characteristic, dot, solve
from ..algebra.rational import Ratio
from .context import Context, Rejected
from .next_generation import power_of_r0, splitting

_MOST_ENTERING = 3
"""How many compartments may receive new infections, where no power of R0 is rational."""


def excess_over_one(context: Context) -> Ratio:
    """A ratio of polynomials in the parameters that has the sign of R0 - 1."""
    return context.once(_excess_over_one, None)


def _excess_over_one(context: Context, _: None) -> Ratio:
    """Let the characteristic polynomial of F V^-1 be x^n - c1 x^(n-1) - ... - cn, with no c negative.

    R0 is then the root of c1/x + ... + cn/x^n = 1, whose left side falls. So R0 > 1 exactly if c1 + ... + cn > 1. This
    covers a vector beside direct transmission, where R0 itself has a square root.
    """
    try:
        return power_of_r0(context) - 1
    except Rejected:
        new, moves, _whole = splitting(context)
        entering = [i for i, row in enumerate(new) if any(row)]
        if not 0 < len(entering) <= _MOST_ENTERING:
            raise
        columns = [solve(moves, [context.field.constant(int(i == j)) for i in range(len(new))]) for j in entering]
        cycles = [-c for c in characteristic([[dot(new[i], column) for column in columns] for i in entering])[1:]]
        if not all(map(context.signs.non_negative, cycles)):
            raise
        return context.field.sum(cycles) - 1
