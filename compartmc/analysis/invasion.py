"""Whether infection can invade: R0, whichever kind of model this is, and the effective reproduction number."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from ..algebra.evaluation import decimal
from ..algebra.expression import Expr
from ..compiler.infection.conventions import vertical_transmission
from ..compiler.numeric.functions import floats
from ..diagnostics import ComputationError
from ..model import initial
from .reading import Reading
from .reproduction.foundation import Foundation, founded
from .reproduction.generations import Generations
from .reproduction.threshold import Threshold
from .seasons.laps import NotPeriodic
from .seasons.periodic_r0 import Periodic
from .setting import NoThreshold, Setting


@dataclass(frozen=True)
class InTime:
    """For a model with a `period`: its analysis, or why it has no R0, or why it is not periodic after all."""

    periodic: Periodic | None = None
    no_threshold: str | None = None
    not_periodic: str | None = None

    @property
    def is_periodic(self) -> bool:
        return bool(self.periodic or self.no_threshold)


class Invasion(Reading):
    """A model has either `thresholds`, at its disease-free equilibria, or a `periodic` R0, or `no_threshold`."""

    @cached_property
    def foundation(self) -> Foundation:
        """With time frozen at the start, if the model depends on it."""
        return founded(self.analysed, self.infected_states.names)

    @property
    def setting(self) -> Setting:
        return self.foundation.setting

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
    def thresholds(self) -> list[Threshold]:
        """R0 at each disease-free equilibrium; none for a periodic model."""
        return [] if self.in_time.is_periodic else self.foundation.thresholds

    @property
    def threshold(self) -> Threshold | None:
        """The one that "R0" means: at the most populated disease-free equilibrium."""
        return next(iter(self.thresholds), None)

    @property
    def periodic(self) -> Periodic | None:
        return self.in_time.periodic

    @property
    def no_threshold(self) -> str | None:
        """Why R0 is not defined, if it is not."""
        return None if self.periodic else self.in_time.no_threshold or self.foundation.no_threshold

    @property
    def r0(self) -> float | None:
        """None if it is not defined, or needs a value that the spec does not give."""
        source = self.periodic or self.threshold
        return source.value if source else None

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
    def effective_r(self) -> float | None:
        """The reproduction number at the initial state, from the flow for each case there."""
        setting = self.setting
        start = [initial(name) for name in setting.states]
        if not self.threshold or not setting.has_values or setting.spec.missing(start):
            return None
        try:
            generations = Generations.per_case(setting.system, setting.infected)
            return generations.radius(0, floats(setting.spec.values, start), setting.numbers)
        except NoThreshold:
            return None

    @cached_property
    def vertical_transmission(self) -> list[Expr]:
        """The rates of births to carriers that R0 does not count as new infections."""
        if not self.setting.symbolic:
            return []
        return vertical_transmission(self.analysed, self.compiled.system, self.infected_states.names)
