"""The conic programme: L' + margin + non-negative terms + ties = 0, as an identity of Laurent polynomials.

Each unknown multiplies one polynomial, its "column". The identity has one equation for each monomial.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from ....algebra.expression import TooLarge
from ....checker.conic.forms import CONSTANT
from ....checker.conic.laurent import Exponent, Laurent, along, combination, over, product, times, unit
from .subsystem import Affine, Subsystem

_ROUNDING = 1e-13
"""A coefficient below this, relative to the largest in its column, is what is left of a cancellation."""
_MOST_PAIRS = 1_500_000
"""How many pairs of monomials may be looked at, in choosing the means."""
_RESERVE = 1e-4
"""The coefficient that is set aside for each unbounded monomial, as a share of the least margin."""


@dataclass(frozen=True)
class Reach:
    """How rich a programme is."""

    divided: bool = False
    """Whether L has quadratic forms over each denominator."""
    slack_means: bool = False
    """Whether differences of means are multiplied by slacks, as squares always are."""
    all_pairs: bool = False
    """Whether L has the product of any two deviations, and not only of those with affine rates."""
    distant: bool = False
    """Whether a mean may join any monomials, and not only neighbours and those that the logarithms give."""
    shifted: bool = False
    """Whether the means that slacks multiply also have each monomial of the logarithms times or over a variable."""


@dataclass(frozen=True)
class Candidate:
    """A term of L: u - 1 - log u for the variable `logarithm`, or else the product of two deviations and a monomial."""

    rate: Laurent
    """Its derivative in time, divided by `scale`."""
    scale: float
    logarithm: int | None = None
    factors: tuple[Laurent, Laurent, Exponent] | None = None


@dataclass(frozen=True)
class Gram:
    """slack * monomial * z^T Q z, for an unknown positive semidefinite Q in the independent variables."""

    slack: Affine
    monomial: Exponent


@dataclass(frozen=True)
class Mean:
    """slack * sum(w_a (u^a - u^centre)) over the `points` a, for unknown w >= 0 with sum(w_a (a - centre)) = 0."""

    slack: Affine
    centre: Exponent
    points: tuple[Exponent, ...]


@dataclass(frozen=True)
class Multiple:
    """A linear relation among the variables, times a monomial and an unknown of either sign."""

    tie: Affine
    monomial: Exponent


class Programme:
    """The columns for one stage. The aim is the largest multiple of `margin`, with no candidate's weight above 1.

    Raises TooLarge if there would be too many.
    """

    def __init__(self, system: Subsystem, reach: Reach) -> None:
        self.system, self.reach = system, reach
        self._pairs_left = _MOST_PAIRS
        self._unit = Affine({CONSTANT: Fraction(1)}, {system.one: 1.0}, 1.0)
        self.candidates = [each for each in self._candidates() if self._admits(each.rate)]
        self.margins = self._margins()
        self.margin = self._margin()
        self.pairs = [(a, b) for k, b in enumerate(system.independent) for a in system.independent[: k + 1]]
        self._quadratic = combination((1, product(system.deviation(a), system.deviation(b))) for a, b in self.pairs)
        self.grams = [gram for gram in self._grams() if self._admits(self._support(gram))]
        basic = {monomial for rate in system.log_rates for monomial in rate} | {system.one}
        self.means = list(self._slack_means(basic)) if reach.slack_means else []
        support = basic.union(self.margin, *[each.rate for each in self.candidates], *map(self._support, self.grams))
        for mean in self.means:
            support.update(product(mean.slack.ratios, dict.fromkeys((mean.centre, *mean.points), 1)))
        self.multiples = self._multiples(support)
        self.means += self._means(self._unit, support, support if reach.distant else basic)

    def gram_column(self, gram: Gram, a: int, b: int) -> Laurent:
        weight = product(gram.slack.ratios, {gram.monomial: 1})
        return product(weight, product(self.system.deviation(a), self.system.deviation(b)))

    def _spend(self, pairs: int) -> None:
        self._pairs_left -= pairs
        if self._pairs_left < 0:
            raise TooLarge("the programme has too many monomials")

    def _admits(self, monomials: Iterable[Exponent]) -> bool:
        return all(map(self.system.admits, monomials))

    def _support(self, gram: Gram) -> set[Exponent]:
        weight = product(gram.slack.ratios, {gram.monomial: 1})
        self._spend(len(weight) * len(self._quadratic))
        return set(product(weight, self._quadratic))

    def _candidates(self) -> Iterator[Candidate]:
        system = self.system
        for k, rate in enumerate(system.log_rates):
            yield Candidate(*_normalised(rate), logarithm=k)
        forms = [system.deviation(k) for k in system.independent] if self.reach.all_pairs else system.linear_forms
        divisors = [unit(system.size, k, -1) for k in system.totals if self.reach.divided]
        for monomial in filter(system.ranges.is_bounded, [system.one, *divisors]):
            for first, second in itertools.combinations_with_replacement(forms, 2):
                rate = along(product(product(first, second), {monomial: 1}), system.rates)
                yield Candidate(*_normalised(rate), factors=(first, second, monomial))

    def _margins(self) -> list[float]:
        """The shape of the margin. A variable that turns over quickly holds little of L, and can lose only as much."""
        times_held = [1 / max(map(abs, rate.values())) for rate in self.system.rates]
        return [each / max(times_held) for each in times_held]

    def _margin(self) -> Laurent:
        """sum(margin z^2), and a little of u^a - 1 - a.z for each unbounded monomial that must stay positive."""
        system, size = self.system, self.system.size
        parts = [(weight, product(system.deviation(k), system.deviation(k))) for k, weight in enumerate(self.margins)]
        for monomial in system.reserves:
            tangent = [(-power, system.deviation(k)) for k, power in enumerate(monomial) if power]
            parts.append((_RESERVE * min(self.margins), combination([(1, {monomial: 1, unit(size): -1}), *tangent])))
        return combination(parts)

    def _divisors(self) -> list[Exponent]:
        """The products of denominators that divide a term of L'."""
        totals, found = self.system.totals, {self.system.one}
        for candidate in self.candidates:
            for monomial in candidate.rate:
                found.add(tuple(min(power, 0) if k in totals else 0 for k, power in enumerate(monomial)))
        return sorted(found)

    def _grams(self) -> Iterator[Gram]:
        system = self.system
        for monomial in self._divisors():
            for slack in (self._unit, *system.slacks):
                yield Gram(slack, monomial)
            if self.reach.all_pairs:
                for k in range(system.size):
                    if k not in system.totals:
                        yield Gram(self._unit, times(monomial, unit(system.size, k)))

    def _slack_means(self, basic: set[Exponent]) -> Iterator[Mean]:
        """With each inflow v/u goes v u, so that a slack may multiply v (u - 1)^2 / u."""
        system, size = self.system, self.system.size
        compartments = [k for k in range(size) if k not in system.totals]
        near = basic | {times(each, unit(size, k, 2)) for each in basic for k in compartments if each[k] < 0}
        if self.reach.shifted:
            for each, k in itertools.product(basic, range(size)):
                near.add(times(each, unit(size, k)))
                if each[k] > 0 or k in system.totals:
                    near.add(over(each, unit(size, k)))
        for slack in system.slacks:
            lowered = {over(each, step) for each in near for step in slack.ratios if min(_above(each, step)) >= 0}
            points = {each for each in near | lowered if self._admits(times(each, step) for step in slack.ratios)}
            yield from self._means(slack, points, basic)

    def _means(self, slack: Affine, support: set[Exponent], joined: set[Exponent]) -> Iterator[Mean]:
        """About each monomial that may have a negative sign: its neighbours, and all `joined` ones if it is one."""
        system = self.system
        points = sorted(filter(system.admits, support))
        self._spend(len(points) ** 2)
        compartments = [k for k in range(system.size) if k not in system.totals]
        for centre in points:
            if all(centre[k] >= 0 for k in compartments):
                near = [a for a in points if sum(map(abs, over(a, centre))) <= 2 or (a in joined and centre in joined)]
                surrounding = self._surrounding(centre, [a for a in near if a != centre])
                if surrounding:
                    yield Mean(slack, centre, tuple(surrounding))

    def _surrounding(self, centre: Exponent, points: list[Exponent]) -> list[Exponent]:
        """The points less those that cannot have a weight, because none lies on the other side of the centre.

        The directions tried are each variable's power, the degree, and the degree in the infected compartments.
        """
        system = self.system
        infected = [k for k, name in enumerate(system.variables) if name in system.known.rates.context.infected]
        offsets = {}
        for point in points:
            step = over(point, centre)
            offsets[point] = (*step, sum(step), sum(step[k] for k in infected))
        while offsets:
            one_sided = [k for k, row in enumerate(zip(*offsets.values())) if any(row) and min(row) * max(row) >= 0]
            if not one_sided:
                break
            offsets = {point: step for point, step in offsets.items() if not any(step[k] for k in one_sided)}
        return list(offsets)

    def _multiples(self, support: set[Exponent]) -> list[Multiple]:
        """The steps that reduce each monomial by the ties. The monomials that they reach are added to the support."""
        system, found = self.system, []
        waiting = sorted(support)
        while waiting:
            monomial = waiting.pop()
            for k, tie in system.ties(monomial).items():
                if monomial[k] > 0:
                    multiplier = over(monomial, unit(system.size, k))
                    reached = {times(multiplier, step) for step in tie.ratios}
                    if self._admits([multiplier, *reached]):
                        found.append(Multiple(tie, multiplier))
                        waiting += sorted(reached - support)
                        support |= reached
                        break
        return found


def _above(monomial: Exponent, step: Exponent) -> list[int]:
    """How far the monomial's powers pass those of a step, in the step's own variables."""
    return [power - wanted for power, wanted in zip(monomial, step) if wanted] or [0]


def _normalised(rate: Laurent) -> tuple[Laurent, float]:
    scale = max(map(abs, rate.values()))
    return {monomial: c / scale for monomial, c in rate.items() if abs(c) > _ROUNDING * scale}, scale
