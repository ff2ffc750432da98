"""Which compartments can be empty at an endemic equilibrium.

Each way of calling some compartments zero and the others positive is tried. It is ruled out if an expression that must
vanish then has a strict sign, as the rate of an empty compartment has if something flows into it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from ..algebra.calculus import Substitution
from ..algebra.evaluation import Undefined
from ..algebra.expression import ZERO, Expr
from ..algebra.rational import Ratio
from ..algebra.signs import Signs
from .context import Context, Rejected, excess, require
from .positive_states import Replacement, balancing_factor, positive_signs

MOST_STATES = 9
"""The largest system in which all the ways are tried."""


def empty_compartments(context: Context, populations: tuple[Expr, ...]) -> tuple[str, ...]:
    """Those that are zero at an endemic equilibrium, once they are shown to be the same at all of them."""
    return context.once(_empty_at_rest, populations)


def _empty_at_rest(context: Context, populations: tuple[Expr, ...]) -> tuple[str, ...]:
    for total in populations:
        context.weights(total)
    balances = [*map(excess, context.problem.levels), *map(context.along, populations)]
    found = _Patterns(context, balances).extending((), ())
    first = next(found, None)
    require(first is not None, "no endemic equilibrium is possible")
    require(next(found, None) is None, "there may be an endemic equilibrium on the boundary")
    return first or ()


@dataclass(frozen=True)
class _Patterns:
    """At an equilibrium the rates vanish, and so do the `balances`."""

    context: Context
    balances: Sequence[Expr]

    def extending(self, zero: tuple[str, ...], positive: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
        """Each set of empty compartments that extends these choices, leaves some infection, and is not ruled out."""
        states = self.context.states
        require(len(states) <= MOST_STATES, "the model has too many compartments for this method")
        undecided = [name for name in states if name not in zero + positive]
        if set(self.context.infected) <= set(zero):
            return
        if (zero or not undecided) and self._is_ruled_out(zero, undecided):
            return
        if undecided:
            yield from self.extending(zero, (*positive, undecided[0]))
            yield from self.extending((*zero, undecided[0]), positive)
        else:
            yield zero

    def _is_ruled_out(self, zero: Sequence[str], undecided: Sequence[str]) -> bool:
        context = self.context
        signs = positive_signs(context).with_closed(undecided)
        rates = list(context.problem.rhs.values())
        balances, vanishing = self._emptied(self.balances, zero), self._emptied(rates, zero)
        if any(signs.sign(value, strict=True) for value in [*balances, *vanishing]):
            return True
        if undecided:
            return False
        for shares in self._as_shares(balances, signs):
            vanishing = [shares.of(value) for value in vanishing]
        return any(signs.sign(value, strict=True) for value in vanishing)

    def _emptied(self, exprs: Sequence[Expr], zero: Sequence[str]) -> list[Ratio]:
        """The numerators of those that are defined where these compartments are zero."""
        emptied, found = Substitution(dict.fromkeys(zero, ZERO)), []
        for expr in exprs:
            with suppress(ZeroDivisionError, Undefined):
                found.append(self.context.field(emptied(expr)).numerator)
        return found

    def _as_shares(self, balances: Sequence[Ratio], signs: Signs) -> Iterator[Replacement]:
        """For each balance that fixes a total, its members written as shares of that total."""
        for balance in balances:
            members = tuple(name for name in self.context.states if name in balance.symbols)
            try:
                factor = balancing_factor(balance, members, signs)
            except Rejected:
                continue
            yield Replacement(members, factor)
