"""A polyhedron that every solution ends in, which shrinks by one bound at a time.

A bound g >= 0 needs g + lag * g' >= margin. That is linear in the lag if the direction of g is given, and in the
coefficients of g if the lag is given. So either search is one linear programme.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ....algebra.expression import symbol
from ....algebra.rational import Ratio
from ....checker.eventual.chain import ceilings, rate_of
from ....checker.eventual.premises import premises
from ....checker.eventual.supposition import EVERY_SOLUTION, Supposition, size_of
from ..case import Case
from .coordinates import Coordinates, degree, short
from .programme import Programme, Solution, Unknown
from .scales import sizes
from .slacks import Products, Reason, Slack, unknowns_for

MARGIN = Fraction(1, 10**7)
"""Of each bound, in scaled units. A bound is looser than the best by about this much."""
CUSHIONS = (1e-9, 0.0)
"""Tried in turn. A cushion can be had only once the polyhedron is bounded, and keeps the denominators from zero."""
_MOST_ROWS = 900
"""No programme is posed for a polynomial with more coefficients than this."""
_LARGEST = 1e4
"""The limit on a scaled coefficient of a bound."""
_GAIN = 1e-5
"""A bound is kept if it improves on what is known by this much, in scaled units."""
_OVERHEAD = 150_000
"""The work that is charged for posing any programme."""


@dataclass(frozen=True)
class _Posed:
    """The search for one bound. The first unknowns are the coefficients of g in the `basis`, and the lag."""

    basis: Sequence[Ratio]
    denominator: Ratio
    unknowns: Sequence[Unknown]
    lag: Fraction
    """The lag, or its unit if it is unknown."""
    lag_is_unknown: bool = False
    per_head: bool = False


class Polyhedron:
    """`work` is the allowance for all its programmes. Once it is spent, no more bounds are found."""

    def __init__(self, case: Case, work: int, supposed: Supposition = EVERY_SOLUTION) -> None:
        self.case, self.context, self.work, self.supposed = case, case.context, work, supposed
        self.coordinates = Coordinates(case.field, sizes(case))
        self.products = Products(self.coordinates)
        self._serials = itertools.count()
        known = [*premises(self.context).slacks, *(-size_of(self.context, each) for each in supposed.absent)]
        self.slacks = [Slack(value, next(self._serials)) for value in known]
        """Those that new identities may use."""
        self.enclosing: list[Slack] = []
        """Those that first gave the compartments their ceilings."""
        self._one = case.field.constant(1)

    def variable(self, name: str) -> Ratio:
        """A compartment, in its scaled unit."""
        return self.coordinates.exact((self.coordinates.place[symbol(name)],))

    def ceilings(self) -> dict[str, Fraction]:
        return ceilings(self.context, [slack.value for slack in self.enclosing])

    def common_denominator(self, values: Iterable[Ratio]) -> Ratio:
        common = self._one
        for value in values:
            common *= (value * common).denominator
        if not premises(self.context).has_no_negative_term(common) and self.context.non_negative(-common):
            common = -common
        return self.coordinates.normalised(common)

    def affords(self, most: int) -> bool:
        """Whether there is room for a programme about a polynomial of this degree."""
        return self.work > 0 and math.comb(len(self.coordinates.variables) + most, most) <= _MOST_ROWS

    def solve(self, programme: Programme, cushions: Sequence[float] = CUSHIONS) -> Solution | None:
        for cushion in cushions:
            self.work -= programme.work + _OVERHEAD
            solution = programme.solve(cushion)
            if solution:
                return solution
        return None

    def greatest(self, target: Ratio, others: Sequence[Slack] | None = None) -> float:
        """The greatest value of a linear target within the linear slacks, which may be infinite."""
        unknowns = [Unknown((self._one,), low=-np.inf, cost=1), Unknown((-target,), low=1, high=1)]
        unknowns += [Unknown((each.negated,)) for each in map(self.products.of, self._linear(others or self.slacks))]
        solution = self.solve(Programme(self.coordinates, unknowns), (0.0,))
        return solution.cost if solution else np.inf

    def _linear(self, slacks: Sequence[Slack]) -> list[Slack]:
        return [slack for slack in slacks if degree(slack.value) == 1]

    def drop_implied(self) -> None:
        """Set aside each bound that the others imply, to keep the programmes small."""
        for slack in [each for each in self.slacks if each.reason]:
            others = [other for other in self.slacks if other is not slack]
            if self.work > 0 and self.greatest(self.products.of(slack).negated, others) <= _GAIN / 10:
                self.slacks = others

    def bound_directly(self, target: Ratio, per_head: bool = False) -> bool:
        """Seek the least b for which g = b - target is a bound. Says whether the polyhedron has shrunk."""
        target = self.coordinates.normalised(target)
        change = rate_of(self.context, -target)
        if per_head:
            change /= -target
        denominator = self.common_denominator([change])
        unit = 1 / self.coordinates.size(change * denominator)
        unknowns = [
            Unknown((denominator,), low=-_LARGEST, cost=1),
            Unknown((-target * denominator,), low=1, high=1),
            Unknown((change * denominator * unit,)),
        ]
        posed = _Posed([self._one, -target], denominator, unknowns, unit, lag_is_unknown=True, per_head=per_head)
        return self._keep_best([posed], self.greatest(target))

    def state_ceiling(self, target: Ratio) -> bool:
        """Write out the ceiling on a target that the slacks imply together, as a bound with no lag."""
        target = self.coordinates.normalised(target)
        unknowns = [Unknown((self._one,), cost=1), Unknown((-target,), low=1, high=1)]
        return self._keep_best([_Posed([self._one, -target], self._one, unknowns, Fraction(0))], np.inf)

    def ceiling_on(self, value: Ratio) -> tuple[Fraction, Reason] | None:
        """A number that a rational function does not exceed in the polyhedron, and why."""
        denominator = self.common_denominator([value])
        unit = self.coordinates.size(value * denominator)
        part = -value * denominator / unit
        terms = self.products.terms(self.slacks[::-1], max(degree(part), degree(denominator)))
        unknowns = [Unknown((denominator,), cost=1), Unknown((part,), low=1, high=1), *unknowns_for(terms)]
        programme = Programme(self.coordinates, unknowns)
        solution = self.solve(programme)
        exact = programme.exact(solution) if solution else None
        if not exact:
            return None
        return exact[0] * unit, self.products.reason(denominator, terms, [each * unit for each in exact[2:]])

    def bound_through(self, target: Ratio, names: Sequence[str], rates: Iterable[float]) -> bool:
        """Seek a bound on any weighted sum of these compartments that, with the others, most lowers the target."""
        target = self.coordinates.normalised(target)
        implied = [Unknown((None, self._one), low=-_LARGEST, cost=1), Unknown((None, -target), low=1, high=1)]
        implied += [Unknown((None, self.products.of(slack).negated)) for slack in self._linear(self.slacks)]
        options = []
        for posed in (self._with_free_weights(names, rate) for rate in rates):
            own = [replace(each, parts=(*each.parts, -form)) for each, form in zip(posed.unknowns, posed.basis)]
            options.append(replace(posed, unknowns=[*own, *implied]))
        return self._keep_best(options, self.greatest(target))

    def cut_off(self, state: Sequence[float], names: Sequence[str], rates: Iterable[float]) -> bool:
        """Seek the bound on these compartments that a state, in scaled units, is furthest from obeying."""
        costs = [1.0, *(state[self.coordinates.place[symbol(name)]] for name in names)]
        options = []
        for posed in (self._with_free_weights(names, rate) for rate in rates):
            own = [replace(each, low=-1, high=1, cost=cost) for each, cost in zip(posed.unknowns, costs)]
            options.append(replace(posed, unknowns=[replace(own[0], low=-_LARGEST, high=_LARGEST), *own[1:]]))
        return self._keep_best(options, 0.0)

    def _with_free_weights(self, names: Sequence[str], rate: float) -> _Posed:
        basis, lag = [self._one, *map(self.variable, names)], 1 / short(rate, 9)
        changes = [rate_of(self.context, form) for form in basis]
        denominator = self.common_denominator(changes)
        parts = [(form + change * lag) * denominator for form, change in zip(basis, changes)]
        return _Posed(basis, denominator, [Unknown((part,), low=-_LARGEST, high=_LARGEST) for part in parts], lag)

    def _keep_best(self, options: Iterable[_Posed], to_beat: float) -> bool:
        """Solve each programme, and keep the bound of least cost that can be made exact."""
        solved = []
        for posed in options:
            most = max(degree(each.parts[0]) for each in posed.unknowns if each.parts[0])
            if not self.affords(most):
                continue
            terms = self.products.terms(self.slacks[::-1], most)
            margin = Unknown((-posed.denominator * MARGIN,), low=1, high=1)
            programme = Programme(self.coordinates, [*posed.unknowns, margin, *unknowns_for(terms)])
            bounded = len(self.ceilings()) == len(self.case.states)
            solution = self.solve(programme, CUSHIONS if bounded else (0.0,))
            if solution and solution.cost < to_beat - _GAIN:
                solved.append((solution, programme, posed, terms))
        for solution, programme, posed, terms in sorted(solved, key=lambda each: each[0].cost):
            values = programme.exact(solution)
            if values:
                value = self.case.field.sum(form * weight for form, weight in zip(posed.basis, values))
                lag = posed.lag * values[len(posed.basis)] if posed.lag_is_unknown else posed.lag
                reason = self.products.reason(posed.denominator, terms, values[len(posed.unknowns) + 1 :])
                self.slacks.append(Slack(value, next(self._serials), reason, lag, MARGIN, posed.per_head))
                return True
        return False
