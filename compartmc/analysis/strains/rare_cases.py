"""The next-generation matrices F and V of the infected compartments that a state leaves empty.

At an equilibrium of a resident strain, a host who carries the resident can catch the invader. That is a new infection
for the invader, though the host was infected before. Catching the resident is a move, like progression or recovery.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from ...algebra.calculus import Substitution
from ...algebra.expression import ZERO, Expr, TooLarge
from ...algebra.graphs import strong_components
from ...compiler.infection.infected import new_infections, split_by_flows
from ...compiler.numeric.functions import Array, Function
from ...compiler.system import System, jacobian
from ..numerics import matrices
from ..reproduction.threshold import Threshold
from ..setting import NoThreshold

Entries = list[list[Expr]]


class RareCases:
    """A few cases in the infected ones among the `empty` compartments. Those are the rows and columns, `names`."""

    def __init__(self, threshold: Threshold, empty: Collection[str]) -> None:
        self.threshold, self.empty = threshold, frozenset(empty)
        self.setting = setting = threshold.setting
        self.names = tuple(name for name in setting.infected if name in self.empty)
        self.system = setting.near_disease_free if self.names == setting.infected else setting.system
        self._new, self._moves = _split_rates(self.system, setting.infected, self.names)

    @cached_property
    def formulas(self) -> tuple[Entries, Entries] | None:
        """F and V in terms of the occupied compartments. None if they are out of reach."""
        with suppress(ZeroDivisionError, TooLarge):
            if self.setting.symbolic:
                fill = Substitution(dict.fromkeys(self.empty, ZERO))
                new, moves = (jacobian(rates.values(), self.names) for rates in (self._new, self._moves))
                return [[fill(entry) for entry in row] for row in new], [[fill(x) for x in row] for row in moves]
        return None

    @cached_property
    def _rates(self) -> Function:
        return Function(
            [*self._new.values(), *self._moves.values()], self.system.states, self.setting.system.parameters
        )

    def numbers(self, y: Array, p: Array) -> Array:
        """F and V in one array, at the state y and the parameter values p."""
        slopes = self._rates.jacobian(0, y, p)[:, [self.system.states.index(name) for name in self.names]]
        return (slopes.toarray() if matrices.is_sparse(slopes) else slopes).reshape(2, len(self.names), -1)

    def radius(self, among: Collection[str], y: Array, p: Array) -> float | None:
        """The spectral radius of F V^-1 for some of the compartments. None where the method's conditions fail."""
        kept = [k for k, name in enumerate(self.names) if name in among]
        new, moves = (matrix[np.ix_(kept, kept)] for matrix in self.numbers(y, p))
        try:
            return self.threshold.generations.radius_of(new, moves)
        except NoThreshold:
            return None

    def masked(self, among: Collection[str]) -> tuple[Entries, Entries] | None:
        """The `formulas` for some of the compartments."""
        if not self.formulas:
            return None
        kept = [k for k, name in enumerate(self.names) if name in among]
        new, moves = self.formulas
        return [[new[i][j] for j in kept] for i in kept], [[moves[i][j] for j in kept] for i in kept]

    def links(self, y: Array | None) -> Links | None:
        """From the formulas if there are any, or else from the numbers at the state y."""
        if self.formulas:
            new, moves = (np.array([[entry is not ZERO for entry in row] for row in rows]) for rows in self.formulas)
        elif y is not None:
            new, moves = self.numbers(y, self.setting.numbers) != 0
        else:
            return None
        return Links(self.names, new, moves)


class Links:
    """Which compartments make cases in which: the entries of F and V that are not zero."""

    def __init__(self, names: Sequence[str], new: NDArray[np.bool_], moves: NDArray[np.bool_]) -> None:
        self.graph = {name: list(compress(names, column)) for name, column in zip(names, (new | moves).T)}
        infects = {name: set(compress(names, column)) for name, column in zip(names, new.T)}
        groups = sorted(strong_components(self.graph), key=lambda group: names.index(group[0]))
        self.cycles = [tuple(group) for group in groups if any(infects[name] & set(group) for name in group)]
        """The groups that lead to each other and hold a new infection. Each has a reproduction number of its own."""


def _split_rates(
    system: System, infected: Collection[str], rare: Sequence[str]
) -> tuple[Mapping[str, Expr], Mapping[str, Expr]]:
    """For each rare compartment, the rate of new infections into it and its net loss by all other moves."""
    residents = set(infected) - set(rare)
    from_residents = [flow for flow in system.flows if residents.intersection(flow.losers)]
    return split_by_flows(system, rare, [*new_infections(system, infected), *from_residents])
