"""The witnesses that are worth a fresh analysis, for each theorem, best first."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ....algebra.evaluation import Point
from ....checker.theorems import ABOVE_ONE, BELOW_ONE, Proposition
from ....compiler.numeric.functions import Array
from ...endemic.states import Endemic
from ...equilibria.balance import State
from ...numerics.batch import Mask
from ...reproduction.threshold import Threshold
from .hunt import Hunt
from .plausible import Plausible
from .screen import Screen, Screened

_MOST_ROUNDS = 2
"""How many rounds of the hunt may offer a witness to one theorem."""
_NEED_AN_ENDEMIC_STATE = ("endemic_unique", "endemic_global")
_WELL_ABOVE_ONE = 2.0


@dataclass(frozen=True)
class Witness:
    """Values at which a theorem looks false."""

    values: dict[str, Fraction]
    """Of the parameters and initial values. Those that follow others are not brought up to date."""
    states: list[State] | None = None
    """The endemic equilibria that were found there. None if they are to be listed afresh."""


class Witnesses:
    """The `threshold` is that of the `endemic` states' model, and has formulas for its disease-free state."""

    def __init__(self, endemic: Endemic, threshold: Threshold) -> None:
        self._endemic, self._setting = endemic, endemic.setting
        self._screen = screen = Screen(threshold)
        for_hopf_point = Hunt(screen, ABOVE_ONE, lambda each: each.oscillation)
        self._hunts = {
            "disease_free_global": Hunt(screen, BELOW_ONE, lambda each: screen.invasion.backwardness(each.values)),
            "endemic_unique": Hunt(screen, ABOVE_ONE, screen.steepness),
            "endemic_local": for_hopf_point,
            "endemic_global": for_hopf_point,
        }
        self._offered: list[Array] = []

    def against(self, posed: Proposition) -> Iterator[Witness]:
        """One that served an earlier theorem comes first, so that its analysis is shared."""
        if posed.name not in self._hunts:
            return

        def is_witness(screened: Screened) -> Mask:
            return screened.refutes(posed.name)

        for values in list(self._offered):
            if is_witness(self._screen(values[None]))[0]:
                yield self._witness(values)
        for values in self._hunted(self._hunts[posed.name], is_witness):
            self._offered.append(values)
            yield self._witness(values)
        if posed.name in _NEED_AN_ENDEMIC_STATE:
            yield from self._without_endemic_state(self._hunts[posed.name])

    def above_threshold(self) -> Witness:
        """The spec's values, but with R0 well above 1 if the transmission parameters can take it there."""
        screen = self._screen
        (values,) = screen.tuned(np.zeros((1, len(screen.space.names))), np.array([_WELL_ABOVE_ONE]))
        return Witness(self._all_values(Plausible(screen, lambda each: each.is_on(ABOVE_ONE)).rounded(values)))

    def _hunted(self, hunt: Hunt, is_witness: Callable[[Screened], Mask]) -> Iterator[Array]:
        """The nearest witness of a round, made plausible, and then as it was drawn in case that went too far."""
        plausible = Plausible(self._screen, is_witness)
        nearest = (plausible.nearest(screened) for screened in hunt.rounds())
        for values in itertools.islice((each for each in nearest if each is not None), _MOST_ROUNDS):
            yield plausible.simplified(values)
            yield plausible.rounded(values)

    def _without_endemic_state(self, hunt: Hunt) -> Iterator[Witness]:
        """Values with R0 > 1 where none was found. Newton's method may have failed, so elimination must agree."""

        def lacks_one(screened: Screened) -> Mask:
            return screened.is_on(ABOVE_ONE) & ~screened.steady.is_found.any(axis=1)

        endemic = self._endemic
        if self._setting.has_values and not endemic.found.complete:
            return
        plausible = Plausible(self._screen, lacks_one)
        nearest = (plausible.nearest(screened) for screened in hunt.rounds())
        for values in itertools.islice((each for each in nearest if each is not None), 1):
            found = endemic.at(Point(self._all_values(plausible.rounded(values))))
            if found.complete and not found.states:
                yield Witness(self._all_values(plausible.simplified(values)))
                yield Witness(self._all_values(plausible.rounded(values)))

    def _all_values(self, values: Array) -> dict[str, Fraction]:
        return {**self._setting.typical.values, **self._screen.space.changes(values)}

    def _witness(self, values: Array) -> Witness:
        return Witness(self._all_values(values), self._screen(values[None]).steady.listed(self._setting.states))
