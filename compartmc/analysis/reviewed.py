"""A study as it is shown: without any result that the second opinion disagrees with."""

from __future__ import annotations

import copy
from dataclasses import replace
from functools import cached_property

from ..checker.theorems import THEOREMS
from .bifurcation.direction import Direction
from .endemic.states import Endemic
from .equilibria.balance import Equilibrium
from .immunity.herd_immunity import HerdImmunity, herd_immunity
from .invasion import InTime
from .outbreak.final_size import FinalSize
from .reproduction.elasticity import Elasticity
from .reproduction.foundation import Foundation
from .reproduction.threshold import Threshold
from .second_opinion import Doubt, review
from .study import Study
from .theorems.verdicts import Theorem

_UNDER_R0 = ("r0", "disease_free", "periodic")
"""The subjects that everything else about R0 rests on."""


def reviewed(study: Study) -> Study:
    """The study itself if the second opinion has no doubt, as it nearly always has not."""
    doubts = review(study)
    return _Doubted(study, doubts) if doubts else study


def doubts_equilibria(study: Study) -> bool:
    """Whether anything that rests on R0 and the endemic states together is to be withheld."""
    subjects = (*_UNDER_R0, "r0_formula", "endemic", "endemic_formula")
    return any(doubt.subject in subjects for doubt in study.doubts)


class _Doubted(Study):
    """Each result is that of the original study, unless it is in doubt or rests on one that is."""

    def __init__(self, original: Study, doubts: tuple[Doubt, ...]) -> None:
        super().__init__(original.spec, original.depth)
        self._original, self.doubts = original, doubts
        self.r0_is_withheld = any(doubt.subject in _UNDER_R0 for doubt in doubts)

    def _about(self, subject: str, key: int | str | None = None) -> Doubt | None:
        """A doubt on this subject; with `key`, on the state of that index or the thing of that name."""
        same = (doubt for doubt in self.doubts if doubt.subject == subject)
        return next((doubt for doubt in same if key is None or key in (doubt.index, doubt.name)), None)

    @cached_property
    def foundation(self) -> Foundation:
        original = self._original.foundation
        if self.r0_is_withheld:
            return Foundation(original.setting, [], "an independent check disagrees with it")
        return replace(original, thresholds=[self._threshold(each, k) for k, each in enumerate(original.thresholds)])

    def _threshold(self, threshold: Threshold, index: int) -> Threshold:
        return threshold.without_formula() if self._about("r0_formula", index) else threshold

    @cached_property
    def in_time(self) -> InTime:
        original = self._original.in_time
        if self.r0_is_withheld and original.is_periodic:
            return InTime(no_threshold=self.foundation.no_threshold)
        return original

    @cached_property
    def disease_free(self) -> list[Equilibrium]:
        states = [] if self.r0_is_withheld else self._original.disease_free
        return [_undecided(x) if self._about("disease_free_stability", k) else x for k, x in enumerate(states)]

    @cached_property
    def endemic(self) -> Endemic:
        original, kept = self._original.endemic, []
        for k, state in enumerate(original.equilibria):
            if self._about("endemic_formula", k) or self.r0_is_withheld:
                state = replace(state, formulas=None)
            if self._about("endemic_stability", k):
                state = _undecided(state)
            if not self._about("endemic", k):
                kept.append(state)
        is_complete = original.found.complete and not (self._about("endemic") or self._about("endemic_complete"))
        shown = copy.copy(original)
        shown.equilibria = kept
        shown.found = replace(original.found, states=[x.values for x in kept if x.values], complete=is_complete)
        if self._about("endemic_formula") or self.r0_is_withheld:
            shown.forms = shown.feasible_forms = []
        return shown

    @cached_property
    def theorems(self) -> dict[str, Theorem]:
        found = dict(self._original.theorems)
        for name in found:
            rests_on_r0 = self.r0_is_withheld and THEOREMS[name].needs_r0
            if rests_on_r0 or self._about("theorem", name):
                found[name] = Theorem(name, "undecided", reason="it is withheld, since an independent check disagrees")
        return found

    @cached_property
    def direction(self) -> Direction:
        return Direction(None) if self.r0_is_withheld or self._about("bifurcation") else self._original.direction

    @cached_property
    def herd_immunity(self) -> HerdImmunity:
        is_withheld = self.r0_is_withheld or self._about("herd_immunity")
        return herd_immunity(None, None) if is_withheld else self._original.herd_immunity

    @cached_property
    def final_size(self) -> FinalSize | None:
        return None if self._about("final_size") else self._original.final_size

    def elasticity(self, name: str) -> Elasticity:
        if self.r0_is_withheld or self._about("elasticity", name) or self._about("r0_formula"):
            return Elasticity(None, None)
        return self._original.elasticity(name)


def _undecided(state: Equilibrium) -> Equilibrium:
    return replace(state, eigenvalues=(), local=None)
