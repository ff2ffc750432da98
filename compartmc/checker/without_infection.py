"""The equations of the uninfected compartments when nobody is infected.

A compartment "collects" if no rate depends on it, as is so for the recovered where immunity lasts and nobody dies.
"""

from __future__ import annotations

from typing import NamedTuple

from ..algebra.calculus import substitute
from ..algebra.expression import ZERO, Expr
from ..algebra.linear import Matrix, echelon, on_level_set
from .context import Context, require, total_of
from .problem import Level


class UninfectedBlock(NamedTuple):
    """The Jacobian without infection, on the states with the conserved totals, leaving out what only collects."""

    matrix: Matrix
    left_out: int
    """How many directions it leaves out: one for each total, and one for each compartment that collects."""


def uninfected_block(context: Context, at_state: bool) -> UninfectedBlock:
    """At the disease-free state if `at_state`, and otherwise as a function of the compartments."""
    problem = context.problem
    rates = {name: context.healthy(problem.rhs[name]) for name in context.uninfected}
    felt = [name for name in rates if any(name in rate.symbols for rate in rates.values())]
    levels = [(weights, value) for weights, value in problem.healthy_levels if weights.keys() <= set(felt)]
    for level in problem.levels:
        require(not context.field(context.along(total_of(level))), "a total is not conserved")
    require(all(_conserved_without_infection(context, level) for level in levels), "a total is not conserved")
    matrix = context.jacobian([rates[name] for name in felt], felt, problem.disease_free if at_state else None)
    on_totals = on_level_set(matrix, felt, [weights for weights, _ in levels])
    return UninfectedBlock(on_totals, len(levels) + len(rates) - len(felt))


def _conserved_without_infection(context: Context, level: Level) -> bool:
    return not context.field(context.healthy(context.along(total_of(level))))


def require_rest(context: Context) -> None:
    """A compartment that only collects is at rest in every disease-free equilibrium near this one.

    Otherwise the zero eigenvalue has a Jordan block, and the compartment grows for ever. It is at rest if it is in a
    conserved total with others that only gain, or if it collects only from compartments that stay empty.
    """
    problem, field = context.problem, context.field
    rates = {name: context.healthy(problem.rhs[name]) for name in context.uninfected}
    collecting = {name for name in rates if not any(name in rate.symbols for rate in rates.values())}
    levels = [(weights, value) for weights, value in problem.healthy_levels if collecting.isdisjoint(weights)]
    if not levels:
        return
    resting = set()
    for level in problem.healthy_levels:
        weights, _ = level
        members = collecting.intersection(weights)
        gaining = all(weights[name] > 0 and context.non_negative(field(rates[name])) for name in members)
        if gaining and _conserved_without_infection(context, level):
            resting |= members
    empty = _staying_empty(context, {name: rate for name, rate in rates.items() if name not in collecting}, levels)
    for name in sorted(collecting - resting):
        holds = not field(substitute(rates[name], empty))
        require(holds, f"{name} may keep growing after the infection has gone, however near the start was")


def _staying_empty(context: Context, rates: dict[str, Expr], levels: list[Level]) -> dict[str, Expr]:
    """Compartments that are empty at the disease-free state, and at those with slightly different totals."""
    state = context.problem.disease_free or {}
    empty = {name: ZERO for name in rates if state[name] is ZERO}
    while True:
        kept = {name: ZERO for name in empty if not context.field(substitute(rates[name], empty))}
        if kept == empty:
            break
        empty = kept
    others = [{name: w for name, w in weights.items() if name not in empty} for weights, _ in levels]
    return empty if len(echelon(others, list(rates))) == len(levels) else {}
