"""The Jacobian at an endemic equilibrium, in the equilibrium's own coordinates.

Papers use each equation of equilibrium to remove a parameter or a compartment, as in beta = (gamma + mu)/S*. Here one
`Step` does so. Every step is an identity at the equilibrium, so whatever holds for all positive values of the names
that are left holds at every endemic equilibrium, with no need for its formula.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..algebra.calculus import Substitution
from ..algebra.expression import ZERO, Expr, symbol
from ..algebra.linear import Matrix, on_level_set
from ..algebra.rational import Ratio
from .context import Context, excess, require, total_of
from .positive_states import Replacement, balancing_factor, positive_signs, require_smooth, slope_of
from .supports import empty_compartments


@dataclass(frozen=True)
class Step:
    """Write the `equation` as A + B = 0, where A is its part of highest degree in the `names`, and multiply each of
    them by -B/A, which is 1. For one name of degree 1, this solves the equation for it.
    """

    equation: str
    """A key of `equations`."""
    names: tuple[str, ...]


@dataclass(frozen=True)
class EndemicChart:
    steps: tuple[Step, ...]
    empty: tuple[str, ...] = ()
    """The compartments that are zero at every endemic equilibrium. All others are positive there."""
    populations: tuple[Expr, ...] = ()
    """Totals whose own balance helps to show that."""


class Linearised(NamedTuple):
    matrix: Matrix
    """The Jacobian with the totals held fixed, after the replacements."""
    replacements: list[Replacement]


def linearised(context: Context, chart: EndemicChart) -> Linearised:
    """A matrix that equals the Jacobian at each endemic equilibrium, when each name takes its value there."""
    require(
        chart.empty == empty_compartments(context, chart.populations),
        "the compartments that are empty are not those listed",
    )
    signs, matrix = positive_signs(context), jacobian_at_rest(context, chart.empty)
    pending, replacements = equations(context, chart.empty), []
    for step in chart.steps:
        require(step.equation in pending, "a step uses an equation that is not at hand")
        factor = balancing_factor(pending.pop(step.equation), step.names, signs)
        replacements.append(Replacement(step.names, factor))
        pending = {key: replacements[-1].of(value).numerator for key, value in pending.items()}
        matrix = [[replacements[-1].of(entry) for entry in row] for row in matrix]
    return Linearised(matrix, replacements)


def equations(context: Context, empty: Sequence[str]) -> dict[str, Ratio]:
    """Polynomials that vanish at an endemic equilibrium: for the totals, the assumptions, and the compartments."""
    problem, field = context.problem, context.field
    emptied = Substitution(dict.fromkeys(empty, ZERO))
    found = {f"total {k}": excess(level) for k, level in enumerate(problem.levels, 1)}
    for k, assumption in enumerate(context.signs.assumed, 1):
        found[f"assumption {k}"] = assumption - symbol(f"slack of assumption {k}")
    found |= {f"{name}'": rate for name, rate in problem.rhs.items()}
    return {key: field(emptied(value)).numerator for key, value in found.items()}


def jacobian_at_rest(context: Context, empty: Sequence[str]) -> Matrix:
    """The Jacobian with the totals held fixed. The slope of a power u^q is written as q u^q u'/u."""
    problem, field = context.problem, context.field
    for level in problem.levels:
        require(not field(context.along(total_of(level))), "a total is not conserved")
    require_smooth(context, empty)
    zeros = {symbol(name): field(ZERO) for name in empty}
    rates = [field(rate) for rate in problem.rhs.values()]
    whole = [[slope_of(rate, name).substitute(zeros) for name in context.states] for rate in rates]
    return on_level_set(whole, context.states, [weights for weights, _ in problem.levels])
