"""One problem, with the exact tools that every check uses: derivatives, signs and a bound on work.

A state is feasible if it is non-negative, lies in the problem's region and has the `fixed_levels`. A test of sign
answers True only if it has a proof, so False means "not shown".
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any, TypeVar

from ..algebra.calculus import Derivative, Substitution, derivative
from ..algebra.evaluation import Undefined
from ..algebra.expression import HALF, ZERO, Expr, TooLarge, add, number, symbol, walk
from ..algebra.linear import Matrix
from ..algebra.printing import text
from ..algebra.rational import Field, Ratio
from ..algebra.signs import Signs
from .feasible import Chart, charts, slack_name
from .problem import Level, Named, Problem

_Argument = TypeVar("_Argument")
_Result = TypeVar("_Result")
RESERVED_PREFIXES = ("slack ", "share of ")
"""The checks name their own variables so. No problem or certificate may."""
_WORK = 1_000_000
"""The usual allowance for one check, counted in terms handled."""
_MOST_VERTICES = 64
"""How many choices of one positive share from each simplex are tried."""
_MOST_POWERS = 4
"""How many powers in one expression are compared in pairs."""
_LONGEST_QUOTED = 60
"""A message does not quote an expression of this size or more."""


class Rejected(Exception):
    """A certificate does not prove its claim. The message names the step."""


def require(condition: object, failure: str) -> None:
    """Reject the certificate, with this message, unless the condition holds."""
    if not condition:
        raise Rejected(failure)


def brief(expr: Expr) -> str:
    """An expression as a message quotes it."""
    return text(expr) if expr.size < _LONGEST_QUOTED else "a long expression"


class Context:
    """The problem that certificates are checked against. It remembers the checks that have passed."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.states = tuple(problem.rhs)
        self.infected = tuple(problem.new)
        self.uninfected = tuple(name for name in self.states if name not in problem.new)
        given = [*problem.rhs.values(), *problem.start.values(), *(problem.disease_free or {}).values()]
        given += [*problem.new.values(), *problem.assumptions, *problem.region, problem.r0 or ZERO]
        given += [value for _, value in (*problem.levels, *problem.healthy_levels)]
        self.fixed_levels = problem.levels if problem.region else problem.identities
        """The totals that every feasible state has. A region is taken within all the stated totals."""
        self._charts: dict[str | None, list[Chart]] = {}
        self.names = frozenset([*self.states, *problem.ranges]).union(*[expr.symbols for expr in given])
        """Every name in the problem: compartments and parameters."""
        self.field = Field()
        self.signs = Signs(self.field, problem.ranges, self.states, [a for a in problem.assumptions if a.symbols])
        self._passed: list[tuple[object, Any]] = []
        self._admit_roots()

    def _admit_roots(self) -> None:
        """Let the tests of sign reason with the square roots in the disease-free state."""
        roots = [
            node for node in walk((self.problem.disease_free or {}).values()) if node.op == "^" and HALF in node.args
        ]
        with suppress(Rejected), self.effort():
            for root in roots:
                self.field(root)
            self.signs.admit_roots()

    @contextmanager
    def effort(self, work: int = _WORK) -> Iterator[None]:
        """Give the enclosed steps an allowance of work, and turn a failure of the algebra into Rejected."""
        try:
            with self.field.budget(work):
                yield
        except TooLarge:
            raise Rejected("the formulas grow too large to work with") from None
        except (ZeroDivisionError, Undefined):
            raise Rejected("a rate is undefined at a state that the proof needs, such as an empty population") from None
        except KeyError as error:
            raise Rejected(f"nothing is given for {error}") from None

    def once(self, check: Callable[[Context, _Argument], _Result], argument: _Argument) -> _Result:
        """Run `check(self, argument)`, unless it has passed before. Several certificates may share a part."""
        for known, result in self._passed:
            if known == (check, argument):
                return result
        result = check(self, argument)
        self._passed.append(((check, argument), result))
        return result

    def require_new(self, names: Iterable[str]) -> None:
        """The names that a certificate introduces must differ from the problem's, and from each other."""
        given = list(names)
        require(self.names.isdisjoint(given) and len(set(given)) == len(given), "a new name is already in use")
        require(not any(name.startswith(RESERVED_PREFIXES) for name in given), "a name is reserved")

    def is_constant(self, value: Ratio, *also: str) -> bool:
        """Whether the value is free of the compartments, and of the names in `also`."""
        return value.symbols.isdisjoint(self.states) and value.symbols.isdisjoint(also)

    def is_parametric(self, expr: Expr) -> bool:
        """Whether the expression is in the problem's parameters alone."""
        return expr.symbols <= self.names and expr.symbols.isdisjoint(self.states)

    def along(self, expr: Expr) -> Expr:
        """The derivative in time."""
        return add(*[derivative(expr, name) * rate for name, rate in self.problem.rhs.items() if name in expr.symbols])

    def jacobian(self, rates: Iterable[Expr], names: Sequence[str], at: Named | None = None) -> Matrix:
        """The derivatives of the rates (rows) in the names (columns), at a state if one is given."""
        slopes, fill = [Derivative(name) for name in names], Substitution(at or {})
        return [[self.field(fill(slope(rate))) for slope in slopes] for rate in rates]

    def weights(self, total: Expr) -> dict[str, Ratio]:
        """The positive weights of a linear total."""
        found = {name: self.field(derivative(total, name)) for name in self.states if name in total.symbols}
        rebuilt = self.field.sum(weight * self.field(symbol(name)) for name, weight in found.items())
        constant = total.symbols <= self.names and all(map(self.is_constant, found.values()))
        require(constant and rebuilt == self.field(total), f"{brief(total)} is not a weighted total")
        require(all(map(self.signs.positive, found.values())), f"{brief(total)} has a weight that may not be positive")
        return found

    def _level_equations(self, levels: Sequence[Level]) -> list[Ratio]:
        return [self.field(excess(level)) for level in levels]

    def charts(self, face: str | None = None) -> list[Chart]:
        """Covers of the feasible states, or of those where one compartment or slack is zero. None for the orthant."""
        if face not in self._charts:
            slacks = {slack_name(k): slack for k, slack in enumerate(self.problem.region)}
            equations = [self.field(slack - symbol(name)) for name, slack in slacks.items()]
            equations += self._level_equations(self.fixed_levels)
            self._charts[face] = charts(self.signs, [*self.states, *slacks], equations, face)
        return self._charts[face]

    def non_negative(self, value: Ratio, slacks: Sequence[str] = (), face: str | None = None) -> bool:
        """At all feasible states, or all on one face, and for all non-negative values of the slack variables."""
        return self._on_orthant(value, slacks) or self._on_charts(value, slacks, self.charts(face))

    def on_totals(self, value: Ratio) -> bool:
        """Whether it is non-negative at all non-negative states with the stated totals, in the region or not."""
        covers = charts(self.signs, self.states, self._level_equations(self.problem.levels))
        return self._on_orthant(value, ()) or self._on_charts(value, (), covers)

    def positive(self, value: Ratio) -> bool:
        """At all feasible states. Some share of each simplex is positive, so each choice of those is taken in turn."""
        if self.signs.positive(value):
            return True
        for chart in self.charts():
            choices = list(itertools.islice(itertools.product(*chart.simplices), _MOST_VERTICES + 1))
            covered, signs = value.substitute(chart.values), self.signs
            parts = (Signs(self.field, signs.ranges, {*chart.variables} - {*c}, signs.assumed) for c in choices)
            if len(choices) <= _MOST_VERTICES and all(part.positive(covered) for part in parts):
                return True
        return False

    def _on_charts(self, value: Ratio, slacks: Sequence[str], covers: Iterable[Chart]) -> bool:
        """Whether the value is non-negative on one of these covers of a set of states."""
        for chart in covers:
            more = [name for name in chart.variables if name not in self.states]
            with suppress(ZeroDivisionError):
                if chart.empty or self._on_orthant(value.substitute(chart.values), [*slacks, *more]):
                    return True
        return False

    def _on_orthant(self, value: Ratio, slacks: Sequence[str]) -> bool:
        """Whether the value is non-negative wherever the compartments and these slack variables are."""
        signs = self.signs.with_closed(slacks)
        side = signs.sign(value.denominator)
        if side:
            terms = (value * side).collect(symbol(name) for name in (*self.states, *slacks))
            if all(self._coefficient_holds(c, signs) for c in terms.values()):
                return True
        return signs.non_negative(value) or self._by_powers(value, slacks)

    def _by_powers(self, value: Ratio, slacks: Sequence[str]) -> bool:
        """If a >= b >= 0 and q >= 0, then a^q is b^q plus a slack."""
        signs = self.signs.with_closed(slacks)
        powers = [atom for atom in value.atoms if atom.op == "^" and not self.is_parametric(atom)]
        for larger, smaller in itertools.permutations(powers[:_MOST_POWERS], 2):
            (a, q), (b, exponent) = larger.args, smaller.args
            if q is exponent and all(signs.non_negative(self.field(part)) for part in (q, b, a - b)):
                gap = f"slack of power {len(slacks)}"
                return self._on_orthant(value.substitute({larger: self.field(smaller + symbol(gap))}), [*slacks, gap])
        return False

    def _coefficient_holds(self, value: Ratio, signs: Signs) -> bool:
        """A value that falls as a minimum rises is no less than it is with any of the minimum's arguments put in."""
        if signs.non_negative(value):
            return True
        for atom in value.atoms:
            if atom.op == "min" and value.degree(atom) == 1 and signs.sign(value.coefficients(atom)[1]) == -1:
                return any(signs.non_negative(value.substitute({atom: self.field(arg)})) for arg in atom.args)
        return False

    @cached_property
    def healthy(self) -> Substitution:
        """Sets every infected compartment to zero."""
        return Substitution(dict.fromkeys(self.infected, ZERO))


def total_of(level: Level) -> Expr:
    """The weighted sum of compartments that a level conserves."""
    weights, _ = level
    return add(*[number(weight) * symbol(name) for name, weight in weights.items()])


def excess(level: Level) -> Expr:
    """A conserved total less its stated value."""
    _, value = level
    return total_of(level) - value
