"""The analysis of one model. Each part is worked out when it is first asked for."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

from ..algebra.expression import Expr
from ..compiler.coordinates.guards import for_few_cases, without_idle_guards
from ..model import Spec
from .bifurcation.characteristic import Factor, characteristic_factors
from .bifurcation.direction import Direction
from .depth import PLAIN, Depth
from .doubt import Doubt
from .elasticities import Elasticities
from .endemic.states import Endemic
from .equilibria.balance import Equilibrium
from .equilibria.stability import stability
from .immunity.herd_immunity import HerdImmunity, herd_immunity
from .invasion import Invasion
from .outbreak.final_size import FinalSize, final_size
from .proofs.invariance import invariant_region
from .reproduction.elasticity import Elasticity
from .reproduction.threshold import Threshold
from .targets.solving import with_target_met
from .theorems.decision import Theorems
from .theorems.verdicts import Theorem

Result = TypeVar("Result")


class Study(Invasion):
    """The results that others build on are properties. A result that nothing builds on needs none: see `result`."""

    def __init__(self, spec: Spec, depth: Depth = PLAIN) -> None:
        super().__init__(with_target_met(spec))
        self.depth = depth
        self.doubts: tuple[Doubt, ...] = ()
        """What a second opinion has had withheld. Only `reviewed` gives a study with any."""
        self.r0_is_withheld = False
        self._results: dict[Callable[[Study], Any], Any] = {}

    def with_numbers(self, values: Mapping[str, Fraction]) -> Study:
        """A fresh analysis at other values, as --set would give."""
        return Study(self.spec.with_numbers(values))

    def result(self, analyse: Callable[[Study], Result]) -> Result:
        """What a function gives for this study, worked out only once however many outputs ask for it."""
        if analyse not in self._results:
            self._results[analyse] = analyse(self)
        found: Result = self._results[analyse]
        return found

    @cached_property
    def disease_free(self) -> list[Equilibrium]:
        """The state of each of the `thresholds`, with its local stability."""
        return [_with_stability(threshold) for threshold in self.thresholds]

    def jacobian_at(self, threshold: Threshold) -> list[list[Expr]] | None:
        """The Jacobian of the equations as written, at a disease-free state. Its rows are `setting.written_states`."""
        setting = self.setting
        if not setting.symbolic or threshold.vanishing:
            return None
        if not setting.restored and not setting.totals:
            return threshold.at_state(setting.near_disease_free.jacobian)
        if setting.proportions:
            return None
        written = without_idle_guards(self.compiled.system).substituted(setting.fixed).without(setting.running_totals)
        rows = for_few_cases(written, self.infected.names).system.jacobian
        return threshold.at_state([[setting.in_states(entry) for entry in row] for row in rows])

    @cached_property
    def endemic(self) -> Endemic:
        return Endemic(
            self.setting, self.threshold, invariant_region(self.setting), sought=not self.in_time.is_periodic
        )

    @cached_property
    def herd_immunity(self) -> HerdImmunity:
        return herd_immunity(self.threshold, self.periodic)

    @cached_property
    def direction(self) -> Direction:
        return Direction(self.threshold)

    @cached_property
    def characteristic(self) -> list[Factor]:
        return characteristic_factors(self.threshold, self.endemic.writer) if self.threshold else []

    @cached_property
    def theorems(self) -> dict[str, Theorem]:
        return Theorems(self.endemic, self.no_threshold, lambda: self.direction, self.depth).all

    @cached_property
    def _elasticities(self) -> Elasticities:
        return Elasticities(self)

    def elasticity(self, name: str) -> Elasticity:
        return self._elasticities.of(name)

    @cached_property
    def elasticities(self) -> dict[str, Elasticity]:
        return {name: self.elasticity(name) for name in self._elasticities.affordable}

    @cached_property
    def final_size(self) -> FinalSize | None:
        return final_size(self.setting) if self.threshold else None

    @property
    def outlasts_threshold(self) -> bool:
        """Whether endemic equilibria are known to exist below R0 = 1."""
        r0 = self.threshold.value if self.threshold else None
        if r0 is None:
            return False
        return self.direction.direction == "backward" or (r0 < 1 and bool(self.endemic.equilibria))


def _with_stability(threshold: Threshold) -> Equilibrium:
    setting, free = threshold.setting, threshold.state
    state, formulas = free.whole(setting), free.formulas(setting)
    if threshold.vanishing:  # a few cases die out at a rate that no eigenvalue shows
        return Equilibrium(state, formulas, local="stable" if free.attracts else None)
    if not setting.has_values:
        return Equilibrium(None, formulas)
    spectrum = stability(setting.near_disease_free, setting.laws, setting.typical, state, precise=free.precise)
    return Equilibrium(state, formulas, *spectrum)
