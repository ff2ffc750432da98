"""Making a witness plausible: few parameters changed, by little, to round numbers, with R0 well away from 1."""

from __future__ import annotations

import itertools
from collections.abc import Callable

import numpy as np

from ....compiler.numeric.functions import Array
from ...numerics.batch import Mask
from .screen import Screen, Screened

_KEPT_SHARES = (0.0, 0.5, 0.8)
"""What is left of a change after one move back towards the spec."""
_GROWTHS = (1.15, 1.6)
"""By how much the other changes are multiplied, to make up for one that is undone."""
_MOST_MOVES = 30
_PLAIN_R0 = (0.8, 0.9, 0.95, 0.99, 2, 3, 1.5, 5, 10, 1.2, 20, 1.1)
"""The values that R0 is given if it can be, best first."""
_COST_OF_A_CHANGE = 2.0
"""Leaving a parameter as it is counts for as much as bringing it this much nearer, in natural logarithms."""
_LEAST_GAIN = 0.1
_MOST_DIGITS = 8


class Plausible:
    """`is_witness` says which rows of a screening still refute the theorem."""

    def __init__(self, screen: Screen, is_witness: Callable[[Screened], Mask]) -> None:
        self._screen, self._space, self._is_witness = screen, screen.space, is_witness

    def nearest(self, screened: Screened) -> Array | None:
        """The values of the witness that is nearest to the spec, if there is any."""
        witnesses = screened.values[self._is_witness(screened)]
        return witnesses[self._distance(witnesses).argmin()] if len(witnesses) else None

    def simplified(self, values: Array) -> Array:
        """A witness that is at least as plausible as this one."""
        values = self._with_plain_r0(values)
        tried = 0
        for _ in range(_MOST_MOVES):
            if tried > self._screen.affordable:
                break
            moves = self._moves_back(values)
            tried += len(moves)
            nearer = self.nearest(self._screen(moves))
            if nearer is None or self._distance(nearer) > self._distance(values) - _LEAST_GAIN:
                break
            values = nearer
        return self.rounded(self._with_plain_r0(values))

    def _distance(self, values: Array) -> Array:
        positions = self._space.positions(values)
        return np.asarray((np.abs(positions) + _COST_OF_A_CHANGE * (positions != 0)).sum(axis=-1))

    def _first(self, trials: Array, otherwise: Array) -> Array:
        witnesses = trials[self._is_witness(self._screen(trials))]
        return witnesses[0] if len(witnesses) else otherwise

    def _at_same_r0(self, positions: Array, values: Array) -> Array:
        r0 = self._screen.invasion.r0(values[None])
        return self._screen.tuned(positions, np.repeat(r0, len(positions)))

    def _with_plain_r0(self, values: Array) -> Array:
        positions = np.tile(self._space.positions(values), (len(_PLAIN_R0), 1))
        trials = self._screen.tuned(positions, np.array(_PLAIN_R0, dtype=float))
        return self._first(trials[(trials != values).any(axis=1)], values) if (trials != values).any() else values

    def _moves_back(self, values: Array) -> Array:
        """Each change is undone or lessened: alone, with all the smaller ones, and all together.

        Or one is undone, and the others are made greater in its place. R0 is kept, but each undoing is also tried with
        the transmission parameters left as they are.
        """
        position = self._space.positions(values)
        order = np.array([k for k in np.argsort(np.abs(position)) if position[k]], dtype=int)
        alone = np.eye(len(position), dtype=bool)[order]
        groups = np.vstack([alone, alone.cumsum(axis=0)[1:] > 0])
        lessened = [np.where(groups, share * position, position) for share in _KEPT_SHARES]
        traded = [np.where(alone, 0, growth * position) for growth in _GROWTHS]
        retuned = self._at_same_r0(np.vstack([position, *lessened, *traded]), values)
        return np.vstack([retuned, self._space.values(np.where(groups, 0, position))])

    def rounded(self, values: Array) -> Array:
        """The transmission parameters are rounded last, once they have made up for the rounding of the others."""
        is_tuned, digits = self._screen.invasion.is_tuned, range(1, _MOST_DIGITS + 1)
        others = np.array([np.where(is_tuned, values, self._to_digits(values, k)) for k in digits])
        retuned = np.where(is_tuned, self._at_same_r0(self._space.positions(others), values), others)
        pairs = sorted(itertools.product(digits, digits[1:]), key=sum)
        trials = [np.where(is_tuned, self._to_digits(retuned[k - 1], more), others[k - 1]) for k, more in pairs]
        return self._first(np.array(trials), values)

    def _to_digits(self, values: Array, digits: int) -> Array:
        """Those that are the spec's own stay as they are."""
        rounded = np.array([float(f"{value:.{digits}g}") for value in values])
        return np.where(values == self._space.centre, values, rounded)
