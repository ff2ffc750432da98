"""Finding the weights that show the other infected compartments to die away once their sources do."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import TypeVar

from ...algebra.expression import ONE, Expr, add, symbol
from ...algebra.linear import Matrix, solve, submatrix, transpose
from ...checker import Rejected
from ...checker.methods.fading import Fading
from ...checker.next_generation import splitting
from .case import Case
from .growth import net_terms
from .search import Search

_Guess = TypeVar("_Guess")
_WORK = 100_000
"""The allowance for the guesses of one method."""


def quietly(search: Search, guesses: Callable[[Search], Iterable[_Guess]]) -> list[_Guess]:
    """The guesses until the search gives up. Its reason is dropped, so that a more usual method's is given."""
    found = []
    with suppress(Rejected), search.case.context.effort(_WORK):
        for guess in guesses(search):
            found.append(guess)
    return found


def fading_from(case: Case, sources: Sequence[str], lasting: Sequence[Expr] = ()) -> Fading:
    """Each other infected compartment weighs the time that a case in it has yet to spend among the others."""
    infected = case.context.infected
    others = [name for name in infected if name not in sources]
    if not others:
        return Fading(tuple(sources), lasting=tuple(lasting))
    moves = [[-entry for entry in row] for row in linear_part(case, others)]
    if not all(case.signs.positive(row[k]) for k, row in enumerate(moves)) or case.setting.proportions:
        moves = submatrix(splitting(case.context).moves, [infected.index(name) for name in others])
    times = solve(transpose(moves), [case.field(ONE)] * len(others))
    total = add(*[case.tidy(time) * symbol(name) for name, time in zip(others, times)])
    return Fading(tuple(sources), total, tuple(lasting))


def linear_part(case: Case, names: Sequence[str]) -> Matrix:
    """The coefficients of the terms of these compartments' rates (rows) that are one of them alone (columns)."""
    zero, rates = case.field.constant(0), [net_terms(case, symbol(name)) for name in names]
    return [[terms.get(case.field(symbol(name)), zero) for name in names] for terms in rates]
