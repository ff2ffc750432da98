"""The inequalities that a search has in hand, the products that it may form of them, and the chain that they make."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from ....algebra.expression import ONE
from ....algebra.rational import Ratio
from ....checker.eventual import Chain, EventualBound, Identity, Product
from .coordinates import Coordinates, Monomial, degree, monomials
from .programme import Unknown

_MOST_PAIRED = 600
"""How many unknowns the products of two slacks may add to a programme."""


@dataclass(frozen=True, eq=False)
class Slack:
    """A polynomial that ends non-negative: a premise, or a bound with the numbers of its `EventualBound`."""

    value: Ratio
    serial: int
    """Later bounds have larger ones."""
    reason: Reason | None = None
    lag: Fraction = Fraction(0)
    margin: Fraction = Fraction(0)
    per_head: bool = False


@dataclass(frozen=True, eq=False)
class Factor:
    """A polynomial that is not negative: a positive `scale` times some slacks and the square of a `root`."""

    negated: Ratio
    """Minus the polynomial, as it enters a programme."""
    scale: Fraction
    slacks: tuple[Slack, ...] = ()
    root: Ratio | None = None


@dataclass(frozen=True)
class Reason:
    """An `Identity`, before the slacks are numbered."""

    denominator: Ratio
    multipliers: dict[Factor, Ratio]

    @property
    def slacks(self) -> list[Slack]:
        return [slack for factor in self.multipliers for slack in factor.slacks]

    def identity(self, order: Sequence[Slack]) -> Identity:
        products = [
            Product(multiplier.expr, tuple(map(order.index, factor.slacks)), factor.root.expr if factor.root else ONE)
            for factor, multiplier in self.multipliers.items()
        ]
        return Identity(self.denominator.expr, tuple(products))


@dataclass
class Products:
    """Forms the products of slacks that an identity may use, and remembers them."""

    coordinates: Coordinates
    squares: list[Factor] = field(default_factory=list)
    _known: dict[tuple[Slack, ...], Factor] = field(default_factory=dict)

    def add_square(self, root: Ratio) -> None:
        scale = 1 / self.coordinates.size(root * root)
        self.squares.append(Factor(-root * root * scale, scale, root=root))

    def of(self, *slacks: Slack) -> Factor:
        if slacks not in self._known:
            value = slacks[0].value if len(slacks) == 1 else slacks[0].value * slacks[1].value
            scale = 1 / self.coordinates.size(value)
            self._known[slacks] = Factor(-value * scale, scale, slacks)
        return self._known[slacks]

    def terms(
        self, slacks: Sequence[Slack], most: int, vanishing: Collection[int] = ()
    ) -> list[tuple[Factor, Monomial]]:
        """Products up to a degree. If variables are `vanishing`, only those that vanish with them."""
        found = self._shifted([*map(self.of, slacks), *self.squares], most, vanishing)
        if most >= (3 if vanishing else 2):
            each = len(self._shifts(most - 2, vanishing))
            pairs = itertools.islice(itertools.combinations(slacks, 2), _MOST_PAIRED // each)
            found += self._shifted([self.of(*pair) for pair in pairs], most, vanishing)
        return found

    def _shifts(self, most: int, vanishing: Collection[int]) -> list[Monomial]:
        every = monomials(range(len(self.coordinates.variables)), most)
        return [shift for shift in every if not vanishing or any(k in vanishing for k in shift)]

    def _shifted(
        self, factors: Iterable[Factor], most: int, vanishing: Collection[int]
    ) -> list[tuple[Factor, Monomial]]:
        found = []
        for factor in factors:
            vanishes = all(any(k in vanishing for k in m) for m in self.coordinates.coefficients(factor.negated))
            shifts = self._shifts(most - degree(factor.negated), () if vanishes else vanishing)
            found += [(factor, shift) for shift in shifts]
        return found

    def reason(
        self, denominator: Ratio, terms: Sequence[tuple[Factor, Monomial]], values: Sequence[Fraction]
    ) -> Reason:
        multipliers: dict[Factor, Ratio] = {}
        for (factor, shift), value in zip(terms, values):
            if value:
                multipliers[factor] = self.coordinates.exact(shift) * (value * factor.scale) + multipliers.get(
                    factor, 0
                )
        return Reason(denominator, multipliers)


def unknowns_for(terms: Iterable[tuple[Factor, Monomial]]) -> list[Unknown]:
    return [Unknown((factor.negated,), shift) for factor, shift in terms]


def with_ancestors(wanted: Iterable[Slack]) -> list[Slack]:
    """These slacks and all that they rest on, each after those that it needs. The premises come first."""
    found, waiting = set(), list(wanted)
    while waiting:
        slack = waiting.pop()
        if slack not in found:
            found.add(slack)
            waiting += slack.reason.slacks if slack.reason else []
    return sorted(found, key=lambda slack: slack.serial)


def chain_of(order: Sequence[Slack]) -> Chain:
    bounds = [
        EventualBound(slack.value.expr, slack.lag, slack.margin, slack.reason.identity(order), slack.per_head)
        for slack in order
        if slack.reason
    ]
    return Chain(tuple(slack.value.expr for slack in order if not slack.reason), tuple(bounds))
