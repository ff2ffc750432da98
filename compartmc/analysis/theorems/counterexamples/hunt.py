"""Seeded draws on one side of R0 = 1, ever further from the spec's values, and then a climb from the best of them.

The climb is on a score that nears zero at a backward bifurcation, a fold or a Hopf point. It is an evolution strategy:
each generation is made of random changes to the best values so far. The work is bounded by counts and by size.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ....checker.theorems import ABOVE_ONE, BELOW_ONE
from ....compiler.numeric.functions import Array
from .screen import Screen, Screened

_DECADE = np.log(10)
_SPREADS = (0, 0.5, 1, 2, 3)
"""How many powers of ten each round of draws may go from the spec's values."""
_FURTHEST = 4 * _DECADE
_DRAWS, _CHILDREN, _PARENTS = 128, 64, 8
_GENERATIONS, _PATIENCE = 24, 5
"""The climb ends after so many generations in all, or so many in a row without progress."""
_PROGRESS = 0.05
"""Progress takes the score this share of the way to zero."""
_STEPS = (0.3, 1.0, 2.0)
"""The sizes of random changes, in natural logarithms."""
_ODDS = {BELOW_ONE: (np.log(1e-3), np.log(0.3)), ABOVE_ONE: (np.log(1e-2), np.log(1e2))}
"""The least and greatest log |R0 - 1| that are drawn on each side."""


class Hunt:
    """The rounds are made as they are asked for, and kept, so that several theorems can share them."""

    def __init__(self, screen: Screen, side: int, score: Callable[[Screened], Array]) -> None:
        self._screen, self._side, self._score = screen, side, score
        self._generator = np.random.default_rng(0)
        self._made: list[Screened] = []
        self._to_come = self._draws_and_climb()

    def rounds(self) -> Iterator[Screened]:
        yield from self._made
        for screened in self._to_come:
            self._made.append(screened)
            yield screened

    def _draws_and_climb(self) -> Iterator[Screened]:
        """A trial is a position in the space, with log |R0 - 1| as one more column."""
        size = len(self._screen.space.names)
        best, scores = np.empty((0, size + 1)), np.empty(0)
        stalled, tried = 0, 0
        for k in range(len(_SPREADS) + _GENERATIONS):
            is_climbing = k >= len(_SPREADS)
            if tried > self._screen.affordable or (is_climbing and (stalled == _PATIENCE or not len(best))):
                return
            trials = self._children(best) if is_climbing else self._drawn(_SPREADS[k], size)
            screened = self._screen(self._screen.tuned(trials[:, :-1], 1 + self._side * np.exp(trials[:, -1])))
            tried += len(trials)
            yield screened
            new = self._scores(screened)
            if is_climbing:
                stalled = 0 if new.max() > scores[0] + _PROGRESS * abs(scores[0]) else stalled + 1
            trials[:, :-1] = self._screen.space.positions(screened.values)
            best, scores = np.vstack([trials, best]), np.concatenate([new, scores])
            kept = [row for row in np.argsort(-scores, kind="stable")[:_PARENTS] if scores[row] > -np.inf]
            best, scores = best[kept], scores[kept]

    def _scores(self, screened: Screened) -> Array:
        scores = self._score(screened)
        return np.where(screened.is_on(self._side) & np.isfinite(scores), scores, -np.inf)

    def _drawn(self, spread: float, size: int) -> Array:
        """With no spread, R0 alone varies."""
        count = _DRAWS if spread else _DRAWS // 4
        positions = self._generator.uniform(-spread, spread, (count, size)) * _DECADE
        return np.column_stack([positions, self._generator.uniform(*_ODDS[self._side], count)])

    def _children(self, parents: Array) -> Array:
        """Each has some coordinates of a parent moved at random, and is moved along the gap between two others."""
        generator, shape = self._generator, (_CHILDREN, parents.shape[1])
        own, ahead, behind = parents[generator.integers(len(parents), size=(3, _CHILDREN))]
        is_moved = generator.random(shape) < generator.uniform(0.15, 0.8, (_CHILDREN, 1))
        changes = generator.normal(size=shape) * generator.choice(_STEPS, (_CHILDREN, 1)) * is_moved
        children = own + changes + generator.uniform(0, 0.7, (_CHILDREN, 1)) * (ahead - behind)
        children[:, -1] = np.clip(children[:, -1], *_ODDS[self._side])
        is_held_in = np.append(~self._screen.invasion.is_tuned, False)
        return np.where(is_held_in, np.clip(children, -_FURTHEST, _FURTHEST), children)
