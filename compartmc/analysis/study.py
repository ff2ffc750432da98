"""The analysis of one model. Each part is worked out when it is first asked for."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from ..algebra.evaluation import decimal
from ..algebra.expression import Expr
from ..compiler.coordinates.guards import for_few_cases, without_idle_guards
from ..compiler.infection.conventions import vertical_transmission
from ..compiler.numeric.functions import floats
from ..diagnostics import ComputationError
from ..model import Spec, initial
from .bifurcation.characteristic import Factor, characteristic_factors
from .bifurcation.direction import Direction
from .doubt import Doubt
from .endemic.states import Endemic
from .equilibria.balance import Equilibrium
from .equilibria.stability import stability
from .immunity.herd_immunity import HerdImmunity, herd_immunity
from .outbreak.final_size import FinalSize, final_size
from .proofs.invariance import invariant_region
from .reading import Reading
from .reproduction.elasticity import Elasticity, by_adjoint, elasticity
from .reproduction.foundation import Foundation, founded
from .reproduction.threshold import Generations, Threshold
from .seasons.periodic_r0 import NotPeriodic, Periodic
from .setting import NoThreshold, Setting
from .theorems.decision import Theorems
from .theorems.verdicts import Theorem

_MAX_DERIVED = 8
_PERIODIC_STEP = Fraction(1, 10**4)


@dataclass(frozen=True)
class InTime:
    """For a model with a `period`: its analysis, or why it has no R0, or why it is not periodic after all."""

    periodic: Periodic | None = None
    no_threshold: str | None = None
    not_periodic: str | None = None

    @property
    def is_periodic(self) -> bool:
        return bool(self.periodic or self.no_threshold)


class Study(Reading):
    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self.doubts: tuple[Doubt, ...] = ()
        """What a second opinion has had withheld. Only `reviewed` gives a study with any."""
        self.r0_is_withheld = False

    def with_numbers(self, values: Mapping[str, Fraction]) -> Study:
        return Study(self.spec.with_numbers(values))

    @cached_property
    def vertical_transmission(self) -> list[Expr]:
        """The rates of births to carriers that R0 does not count as new infections."""
        if not self.setting.symbolic:
            return []
        return vertical_transmission(self.analysed, self.compiled.system, self.infected_states.names)

    @cached_property
    def foundation(self) -> Foundation:
        return founded(self.analysed, self.infected_states.names)

    @property
    def setting(self) -> Setting:
        return self.foundation.setting

    @property
    def thresholds(self) -> list[Threshold]:
        """One for each disease-free state; none for a periodic model."""
        return [] if self.in_time.is_periodic else self.foundation.thresholds

    @cached_property
    def in_time(self) -> InTime:
        frozen = self.foundation.thresholds
        if self.spec.period is None or self.setting.autonomous:
            return InTime()
        try:
            guess = frozen[0].state.state if frozen else None
            return InTime(Periodic(self.analysed, self.infected_states.names, guess))
        except NoThreshold as reason:
            return InTime(no_threshold=str(reason))
        except NotPeriodic as reason:
            return InTime(not_periodic=str(reason))

    @property
    def periodic(self) -> Periodic | None:
        return self.in_time.periodic

    @property
    def r0(self) -> float | None:
        return self.periodic.value if self.periodic else self.threshold.value if self.threshold else None

    @property
    def threshold(self) -> Threshold | None:
        return next(iter(self.thresholds), None)

    @property
    def no_threshold(self) -> str | None:
        """Why R0 is not defined, if it is not."""
        return None if self.periodic else self.in_time.no_threshold or self.foundation.no_threshold

    def required_r0(self) -> Fraction:
        """The value of R0, or the error that says why there is none."""
        if self.periodic:
            return decimal(self.periodic.value)
        if self.threshold is None:
            raise ComputationError("E604", f"R0 is not defined: {self.no_threshold}")
        if self.threshold.value is None:
            self.setting.spec.require([*self.setting.counts.parameters, *map(initial, self.setting.states)], "R0")
        return self.threshold.exact or Fraction(0)

    @cached_property
    def disease_free(self) -> list[Equilibrium]:
        setting, found = self.setting, []
        for threshold in self.thresholds:
            state, formulas = threshold.state.whole(setting), threshold.state.formulas(setting)
            if threshold.vanishing:
                found.append(Equilibrium(state, formulas, local="stable" if threshold.state.attracts else None))
            elif setting.has_values:
                spectrum = stability(
                    setting.near_disease_free, setting.laws, setting.typical, state, precise=threshold.state.precise
                )
                found.append(Equilibrium(state, formulas, *spectrum))
            else:
                found.append(Equilibrium(None, formulas))
        return found

    def jacobian_at(self, threshold: Threshold) -> list[list[Expr]] | None:
        """Of the equations as they are written, at a disease-free state; for `setting.written_states` in turn."""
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
        return Theorems(self.endemic, self.no_threshold, lambda: self.direction).all

    def elasticity(self, name: str) -> Elasticity:
        """A parameter that follows others is first cut loose from them."""
        if self.periodic and name not in self.spec.resolved.derived:
            return Elasticity(None, self._periodic_elasticity(self.periodic, name))
        if name not in self.spec.resolved.derived and not self.setting.symbolic:
            return self._all_at_once.get(name, Elasticity(None, None))
        if name not in self.spec.resolved.derived:
            return elasticity(self.threshold, name) if self.threshold else Elasticity(None, None)
        if name not in self.spec.values:
            return Elasticity(None, None)
        loose = (
            self._leaves_loose if name in self._leaves else self.with_numbers({name: self.spec.values[name]})
        ).elasticity(name)
        return Elasticity(loose.formula and self.spec.resolved.follow(loose.formula), loose.value)

    @cached_property
    def _leaves(self) -> set[str]:
        """The derived parameters that no other follows. They can all be cut loose at once."""
        derived, uses = self.spec.resolved.derived, self.spec.resolved.uses
        return (derived.keys() & self.spec.values.keys()) - {used for name in derived for used in uses[name]}

    @cached_property
    def _leaves_loose(self) -> Study:
        return self.with_numbers({name: self.spec.values[name] for name in self._leaves})

    def _periodic_elasticity(self, periodic: Periodic, name: str) -> float | None:
        if not periodic.value or name not in self.spec.values:
            return None
        high, value = self.spec.parameters[name].high, self.spec.values[name]
        step = _PERIODIC_STEP * (-1 if value == high else 1)
        if any(name in start.symbols for start in self.setting.start.values()):
            moved = self.with_numbers({name: value * (1 + step)}).r0
        else:
            moved = periodic.nearby(name, value * (1 + step)) if name in periodic.system.parameters else periodic.value
        return None if not moved else round(math.log(moved / periodic.value) / math.log(1 + step), 4) + 0.0

    @cached_property
    def _all_at_once(self) -> dict[str, Elasticity]:
        return by_adjoint(self.threshold) if self.threshold and self.setting.has_values else {}

    @cached_property
    def elasticities(self) -> dict[str, Elasticity]:
        """Without those that would each cost an analysis of their own, where there are many."""
        derived = [name for name in self.spec.resolved.derived if name not in self._leaves]
        left_out = set(derived[_MAX_DERIVED if self.setting.symbolic else 0 :])
        if self.periodic:
            left_out.update(name for name in self.spec.parameters if "[" in name and len(self.spec.parameters) > 20)
        return {
            name: self.elasticity(name)
            for name in self.spec.parameters
            if (self.threshold or self.periodic) and name not in left_out
        }

    @cached_property
    def effective_r(self) -> float | None:
        """The reproduction number at the initial state."""
        setting = self.setting
        start = [initial(name) for name in setting.states]
        if not setting.infected or not setting.has_values or setting.spec.missing(start):
            return None
        try:
            generations = Generations.per_case(setting.system, setting.infected)
            return (
                generations.radius(0, floats(setting.spec.values, start), setting.numbers) if self.threshold else None
            )
        except NoThreshold:
            return None

    @cached_property
    def final_size(self) -> FinalSize | None:
        return final_size(self.setting) if self.threshold else None

    @property
    def not_periodic(self) -> str | None:
        """Why a model with a period has no periodic analysis."""
        return self.in_time.not_periodic

    @property
    def outlasts_threshold(self) -> bool:
        """Whether endemic equilibria are known to exist below R0 = 1."""
        if not self.threshold or (r0 := self.threshold.value) is None:
            return False
        return self.direction.direction == "backward" or (r0 < 1 and bool(self.endemic.equilibria))
