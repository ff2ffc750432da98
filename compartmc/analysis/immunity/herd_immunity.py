"""The share of the susceptible to immunise so that infection cannot invade.

It is the least p for which the reproduction number is at most 1 when a share p of every susceptible class at the
disease-free state is immune; `immunised.py` says what that does to the rates. Where new infections are in proportion to
the susceptible it is 1 - 1/R0. In a periodic model the same share is immune at every time of the period.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from ...algebra.calculus import Substitution
from ...algebra.evaluation import decimal, to_float
from ...algebra.expression import ONE, ZERO, Expr, TooLarge, call, number
from ...compiler.infection.infected import next_generation
from ...compiler.numeric.functions import floats
from ...compiler.system import System
from ..numerics.crossing import crossing
from ..reproduction.generations import Generations
from ..reproduction.threshold import Threshold
from ..seasons.laps import NotPeriodic
from ..seasons.periodic_r0 import Periodic
from ..setting import NoThreshold
from .immunised import LEFT, Exposure, Population
from .type_reproduction import TypeNumber, periodic_number, periodic_type_number, type_number

MAX_POPULATIONS = 6
NONE_SUFFICES = "infection can invade even if all of the susceptible are immune"
NOT_MONOTONE = "the reproduction number does not fall steadily as more of the susceptible are made immune"
DEFINITION = (
    "the share of the susceptible at the disease-free state to immunise so that the reproduction number falls to 1; "
    "the immunised still count in population totals"
)


@dataclass(frozen=True)
class Needed:
    """A share to immunise, or the reason why there is no figure."""

    share: float | None
    reason: str | None = None


@dataclass(frozen=True)
class PopulationAlone:
    """One population's type reproduction number, and the share of that population alone to immunise."""

    population: Population
    number: TypeNumber
    needed: Needed


class Campaign:
    """Immunising the same share of each of some susceptible classes."""

    def __init__(self, source: Threshold | Periodic, exposure: Exposure, classes: Collection[str]) -> None:
        self._source = source
        self.system: System = exposure.immunised(classes)
        self._known: dict[float, float] = {}

    @cached_property
    def _generations(self) -> Generations:
        return Generations(self.system, self._source.setting.infected)

    def number(self, share: float) -> float:
        """The reproduction number with this share immune. Raises NoThreshold where it is not defined."""
        if share not in self._known:
            source, left = self._source, 1 - decimal(share)
            if isinstance(source, Periodic):
                self._known[share] = self._periodic_number(source, left)
            else:
                values = floats({**source.setting.typical.values, LEFT.name: left}, self.system.parameters)
                self._known[share] = self._generations.radius(0, source.y, values)
        return self._known[share]

    def _periodic_number(self, source: Periodic, left: Fraction) -> float:
        try:
            fill = Substitution({LEFT.name: number(left)})
            flows = tuple(replace(flow, rate=fill(flow.rate)) for flow in self.system.flows)
            return periodic_number(source, replace(self.system, flows=flows))
        except (NotPeriodic, ZeroDivisionError) as reason:
            raise NoThreshold(str(reason)) from None

    def needed(self) -> Needed:
        """Numerically, for an R0 above 1. That the number falls steadily is tested on a grid of shares."""
        is_cheap = isinstance(self._source, Threshold) and self._source.setting.symbolic
        steps = 64 if is_cheap else 6
        shares = [k / steps for k in range(steps + 1)]
        try:
            numbers = [self.number(share) for share in shares]
            if min(numbers) > 1:
                return Needed(None, NONE_SUFFICES)
            if any(after > before * (1 + 1e-6) for before, after in itertools.pairwise(numbers)):
                return Needed(None, NOT_MONOTONE)
            enough = next(k for k, value in enumerate(numbers) if value <= 1)
            low, high = shares[max(enough - 1, 0)], shares[enough]
            return Needed(crossing(lambda share: self.number(share) - 1, low, high, 1e-15 if is_cheap else 1e-8))
        except NoThreshold as reason:
            return Needed(None, f"the reproduction number is not defined once some are immune: {reason}")


class HerdImmunity:
    """The share to immunise, as a formula and as a number. `source` is None where R0 is not defined.

    Each part is worked out when it is first asked for.
    """

    def __init__(self, source: Threshold | Periodic | None) -> None:
        self._source = source
        self._threshold = source if isinstance(source, Threshold) else None
        self.vanishing = self._threshold.vanishing if self._threshold else None
        """Why a few cases die out whatever R0 is, if they do. Then no immunity is needed against invasion."""

    @cached_property
    def _exposure(self) -> Exposure:
        assert self._source is not None
        setting = self._source.setting
        return Exposure(setting.near_disease_free if self._threshold else setting.full, setting.infected)

    @cached_property
    def _everyone(self) -> Campaign:
        assert self._source is not None
        return Campaign(self._source, self._exposure, self._exposure.susceptible)

    @cached_property
    def _exponent(self) -> Expr | None:
        """k, if the reproduction number is R0*(1 - p)^k with a share p immune."""
        if self._source is None:
            return None
        found = self._exposure.exponent(self._everyone.system, self._exposure.new)
        return found if found and found.symbols <= self._source.setting.spec.parameters.keys() else None

    @property
    def is_linear(self) -> bool:
        """Whether the reproduction number is shown to be R0*(1 - p), so that the share is 1 - 1/R0."""
        if self._source is None or self.vanishing:
            return False
        if self._exponent is not None:
            return self._source.setting.known.get(self._exponent) == 1
        return self._saturation is ZERO

    @cached_property
    def _saturation(self) -> Expr | None:
        """c > -1, if V is unchanged and F is multiplied by u*(1 + c)/(1 + c*u), with u = 1 - p."""
        threshold = self._threshold
        if not threshold or not threshold.general or not threshold.fill:
            return None
        setting, fill = threshold.setting, threshold.fill
        field = setting.field
        with suppress(TooLarge, ZeroDivisionError), field.budget(100_000):
            new, _ = threshold.general
            new_after, moves_after = next_generation(self._everyone.system, setting.infected)
            if any(LEFT.name in entry.symbols for row in moves_after for entry in row):
                return None
            pairs = zip(itertools.chain(*new), itertools.chain(*new_after))
            entries = [(field(fill(old)), field(fill(changed))) for old, changed in pairs]
            factors = {changed / old for old, changed in entries if old}
            if len(factors) != 1 or any(changed for old, changed in entries if not old):
                return None
            factor, left = factors.pop(), field(LEFT)
            saturation = (left - factor) / (left * (factor - 1))
            if LEFT.name not in saturation.symbols and setting.signs.positive(saturation + 1):
                return setting.tidy(saturation)
        return None

    def _in_terms_of(self, at_least_one: Expr) -> Expr | None:
        """The share, given max(1, R0)."""
        if self._exponent is not None:
            return None if self._exponent is ZERO else 1 - at_least_one ** (-ONE / self._exponent)
        if self._saturation is not None:
            return 1 - ONE / (at_least_one * (ONE + self._saturation) - self._saturation)
        return None

    @cached_property
    def formula(self) -> Expr | None:
        """In the parameters, and valid for all of them, on both sides of R0 = 1. None where none is shown."""
        threshold = self._threshold
        if not threshold or not threshold.derived or self.vanishing:
            return None
        setting, r0 = threshold.setting, threshold.derived.formula.full
        if self._exponent is not None and not setting.signs.positive(setting.field(self._exponent)):
            return None
        if self._exponent is ONE and r0 is not ZERO:
            return call("max", ZERO, 1 - ONE / r0)
        return self._in_terms_of(call("max", ONE, r0))

    @cached_property
    def exact(self) -> Fraction | None:
        """The share from a closed form, to the precision of R0. None where it is found numerically, or not at all."""
        source = self._source
        if self.vanishing:
            return Fraction(0)
        if source is None or source.value is None:
            return None
        r0 = self._threshold.exact if self._threshold else decimal(source.value)
        if r0 is None or r0 <= 1:
            return Fraction(0)
        known = source.setting.known
        if self._exponent is not None and (known.get(self._exponent) or 0) <= 0:
            return None
        share = self._in_terms_of(number(r0))
        return None if share is None else known.get(share)

    @cached_property
    def _needed(self) -> Needed:
        if self.exact is not None:
            return Needed(to_float(self.exact))
        if self._source is None or self._source.value is None or not self._source.setting.has_values:
            return Needed(None)
        return self._everyone.needed()

    @property
    def share(self) -> float | None:
        return self._needed.share

    @property
    def reason(self) -> str | None:
        """Why there is no share, though R0 has a value."""
        return self._needed.reason

    def number(self, share: float) -> float:
        """The reproduction number with this share of the susceptible immune. Raises NoThreshold."""
        return self._everyone.number(share)

    @property
    def populations(self) -> list[Population]:
        """Those that have a susceptible class. The share is for immunising all of them alike."""
        return self._exposure.populations if self._source else []

    @cached_property
    def each_alone(self) -> list[PopulationAlone]:
        """For hosts and vectors. Empty for one population, and for more than MAX_POPULATIONS."""
        source = self._source
        if source is None or not 1 < len(self.populations) <= MAX_POPULATIONS:
            return []
        return [self._alone(source, population) for population in self.populations]

    def _alone(self, source: Threshold | Periodic, population: Population) -> PopulationAlone:
        exposure = self._exposure
        members = exposure.infected_from(population)
        own = [flow for flow in exposure.new if not members.isdisjoint(flow.gainers)]
        found = periodic_type_number(source, own) if isinstance(source, Periodic) else type_number(source, members)
        if self.share == 0:
            return PopulationAlone(population, found, Needed(0.0))
        if source.value is None or not source.setting.has_values:
            return PopulationAlone(population, found, Needed(None))
        campaign = Campaign(source, exposure, population.susceptible)
        if exposure.exponent(campaign.system, own) is ONE:
            if found.others_sustain:
                return PopulationAlone(population, found, Needed(None, NONE_SUFFICES))
            if found.value:
                return PopulationAlone(population, found, Needed(max(0.0, 1 - 1 / found.value)))
        return PopulationAlone(population, found, campaign.needed())


def herd_immunity(threshold: Threshold | None, periodic: Periodic | None) -> HerdImmunity:
    return HerdImmunity(periodic or threshold)
