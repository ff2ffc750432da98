"""A linear system that the infected cannot outgrow: everyone susceptible, totals at their floors, treatment slowest.

Each term of an infected compartment's rate is a coefficient, times one infected compartment (its "driver"), times a
monomial over a denominator. Terms with the same driver and denominator are bounded together, so that (S + s V)/N is at
most max(1, s), and not 1 + s.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...algebra.calculus import substitute
from ...algebra.expression import ONE, ZERO, Expr, add, call, symbol
from ...algebra.rational import Ratio, monomial_expr
from ...checker import Rejected
from ...checker.bounds import Bound
from ...checker.context import total_of
from ...checker.floors import Floor
from ...compiler.terms import expand
from .case import Case
from .growth import majorant, net_flows, net_terms, positive_part, without_decay
from .linear_bounds import ceilings

Terms = dict[Ratio, Ratio]
"""The coefficient of each monomial in the compartments."""


class Row(NamedTuple):
    """A rate is at most (gains - losses) y, for the infected y. Linear transfers into it count as negative losses."""

    gains: tuple[Expr, ...]
    losses: tuple[Expr, ...]


class WorstCase:
    """Bounds rates by means of these bounds on totals, and collects the `floors` that this needs.

    Where the largest of several coefficients is not known, it takes their maximum, or their sum unless `sharp`.
    """

    def __init__(self, case: Case, bounds: Sequence[Bound], sharp: bool = True) -> None:
        self.case, self.bounds, self.sharp = case, bounds, sharp
        self.floors: dict[str, Floor] = {}
        self._ceilings = ceilings(case, bounds)
        self._rates = {name: net_terms(case, symbol(name)) for name in case.context.infected}

    def row(self, members: Sequence[str]) -> Row:
        """For the sum of these infected compartments. Raises Rejected if a gain has no linear bound."""
        case, infected = self.case, self.case.context.infected
        gains: dict[tuple[str, Ratio], Terms] = defaultdict(dict)
        drains: dict[tuple[str, Ratio], Terms] = defaultdict(dict)
        most, losses = dict.fromkeys(infected, ZERO), dict.fromkeys(infected, ZERO)
        for shape, coefficient in net_terms(case, add(*map(symbol, members))).items():
            is_loss = case.signs.non_negative(-coefficient)
            driver = self._driver(shape, members if is_loss else infected)
            if driver and shape == case.field(symbol(driver)):
                born = self._born(members, driver)
                most[driver] += born
                losses[driver] += born - case.tidy(coefficient)
            elif is_loss and driver:
                self._file(drains, driver, shape, -coefficient)
            elif not is_loss:
                if not driver:
                    raise Rejected("a gain of the infected is not shown to be at most in proportion to their number")
                self._file(gains, driver, without_decay(case, shape), case.field(positive_part(case, coefficient)))
        for (driver, below), terms in gains.items():
            most[driver] += self._at_most(terms, below)
        for (driver, below), terms in drains.items():
            losses[driver] += self._at_least(terms, below)
        return Row(tuple(most.values()), tuple(losses.values()))

    def _born(self, members: Sequence[str], driver: str) -> Expr:
        """The part of the new infections that is linear in the driver, as births of infected offspring are."""
        new = add(*[self.case.context.problem.new[name] for name in members])
        return add(*[factor for factor, shape in expand(new, set(self.case.states)) if shape is symbol(driver)])

    def _driver(self, shape: Ratio, among: Sequence[str]) -> str | None:
        """An infected factor of the term: if possible, not one that the term drains."""
        factors = [name for name in among if not shape.coefficients(symbol(name))[0]]
        drained = [n for n in factors if shape in self._rates[n] and self.case.signs.positive(-self._rates[n][shape])]
        return min(factors, key=lambda name: name in drained, default=None)

    def _file(self, groups: dict[tuple[str, Ratio], Terms], driver: str, shape: Ratio, coefficient: Ratio) -> None:
        """Add a term to the group of its driver and denominator."""
        each = shape / self.case.field(symbol(driver))
        terms = groups[driver, each.denominator]
        for monomial, factor in self._terms(each.numerator).items():
            terms[monomial] = factor * coefficient + terms.get(monomial, 0)

    def _terms(self, polynomial: Ratio) -> Terms:
        """Functions of the state, such as S^q, count as variables."""
        variables = [atom for atom in polynomial.atoms if not self.case.context.is_parametric(atom)]
        return {self.case.field(monomial_expr(m)): c for m, c in polynomial.collect(variables).items()}

    def _denominator(self, below: Ratio) -> tuple[int, Terms]:
        """A sign, and positive terms. A conserved total takes the place of its value in a difference such as H - Q."""
        field = self.case.field
        forms = [below]
        constant = self._terms(below).get(field(ONE))
        for level in self.case.context.problem.levels if constant else ():
            forms.append(below + (field(total_of(level) / level[1]) - 1) * (constant or 0))
        for form in forms:
            for side in (1, -1):
                terms = {m: c * side / form.denominator for m, c in self._terms(form.numerator).items()}
                if all(map(self.case.signs.positive, terms.values())):
                    return side, terms
        raise Rejected("a denominator is not shown to be a sum of positive terms")

    def _at_most(self, terms: Terms, below: Ratio) -> Expr:
        """Each monomial is set against one of the denominator's that divides it, or else against the floor of all."""
        side, divisors = self._denominator(below)
        highest_first = sorted(divisors, key=lambda divisor: -sum(k for _, k in divisor.terms()[0][1]))
        shares: dict[Ratio, list[Ratio]] = defaultdict(list)
        undivided: Terms = {}
        for monomial, coefficient in terms.items():
            gain = self.case.field(positive_part(self.case, coefficient * side))
            divisor = next((each for each in highest_first if (monomial / each).denominator == 1), None)
            if divisor is None:
                undivided[monomial] = gain
            else:
                shares[monomial / divisor].append(gain / divisors[divisor])
        divided = self._at_ceilings({rest: self.case.field(self._largest(each)) for rest, each in shares.items()})
        return divided + (self._at_ceilings(undivided) / self._floor(divisors) if undivided else ZERO)

    def _at_least(self, terms: Terms, below: Ratio) -> Expr:
        """The least ratio of like terms above and below, if one is plainly the least, and otherwise zero."""
        side, divisors = self._denominator(below)
        if not divisors.keys() <= terms.keys():
            return ZERO
        ratios = [terms[monomial] * side / coefficient for monomial, coefficient in divisors.items()]
        least = [a for a in ratios if all(self.case.signs.non_negative(b - a) for b in ratios)]
        return self.case.tidy(least[0]) if least else ZERO

    def _at_ceilings(self, terms: Terms) -> Expr:
        """Members of one total share its ceiling."""
        together: dict[Expr, list[Ratio]] = defaultdict(list)
        parts = []
        for monomial, coefficient in terms.items():
            loose = sorted(monomial.symbols.intersection(self.case.states) - self._ceilings.keys())
            if loose:
                raise Rejected(f"nothing is shown to keep {loose[0]} bounded")
            ceiling = substitute(monomial.expr, self._ceilings)
            if monomial.expr.op == "symbol":
                together[ceiling].append(coefficient)
            else:
                parts.append(self.case.tidy(coefficient) * ceiling)
        return add(*parts, *[self._largest(coefficients) * ceiling for ceiling, coefficients in together.items()])

    def _largest(self, values: Iterable[Ratio]) -> Expr:
        """With their common factor outside the maximum."""
        case, distinct = self.case, list(dict.fromkeys(values))
        rivals = [a for a in distinct if not any(b is not a and case.signs.non_negative(b - a) for b in distinct)]
        if len(rivals) < 2 or not self.sharp:
            return case.tidy(case.field.sum(rivals))
        common = case.field(ONE)
        for factor, power in rivals[0].factor()[1]:
            if case.signs.positive(factor) and all((factor, power) in each.factor()[1] for each in rivals[1:]):
                common *= factor**power
        return case.tidy(common) * call("max", *[case.tidy(each / common) for each in rivals])

    def _floor(self, divisors: Terms) -> Expr:
        """A positive lower bound on a denominator, from each whole population in it."""
        case, parts = self.case, []
        for members in case.system.populations:
            weights = [divisors.get(case.field(symbol(name))) for name in members]
            size = self._least_size(add(*map(symbol, members))) if all(weights) else None
            if size:
                parts.append(size / self._largest(weight**-1 for weight in weights if weight))
        if not parts:
            raise Rejected("a denominator is not shown to stay above a positive level")
        return add(*parts)

    def _least_size(self, total: Expr) -> Expr | None:
        """The name of the total's limit if it has one, or else of a floor, if it is recruited at a constant rate."""
        case = self.case
        for bound in self.bounds:
            for name, form in bound.totals.items():
                if bound.exact and case.field(form) == case.field(total):
                    return symbol(name)
        source = net_terms(case, total).get(case.field(ONE))
        exits = dict.fromkeys(total.symbols, ZERO)
        lost = [term for rate in net_flows(case, total) for term in majorant(case, -rate, keeping=exits)]
        for coefficient, powers in lost:
            if sum(powers.values()) != 1 or next(iter(powers)).name not in exits:
                return None
            exits[next(iter(powers)).name] += coefficient
        if not source:
            return None
        members = [name for name in case.states if name in exits]
        name = case.name("N_min" if len(members) == len(case.states) else f"N_min_{members[0]}", total)
        loss = self._largest(case.field(exits[member]) for member in members)
        self.floors[name] = Floor(name, total, case.tidy(source), loss)
        return symbol(name)
