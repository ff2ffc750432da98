"""One problem with the exact tools that every check uses."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any

from ..algebra.calculus import Derivative, Substitution, derivative
from ..algebra.evaluation import Undefined
from ..algebra.expression import HALF, ZERO, Expr, TooLarge, add, number, symbol, walk
from ..algebra.linear import Matrix
from ..algebra.printing import text
from ..algebra.rational import Field, Ratio
from ..algebra.signs import Signs
from .certificates import Level, Named, Problem

Evidence = dict[str, Any]
_WORK = 1_000_000


class Rejected(Exception):
    """A certificate does not prove its claim. The message names the step."""


def require(condition: object, failure: str) -> None:
    if not condition:
        raise Rejected(failure)


def brief(expr: Expr) -> str:
    return text(expr) if expr.size < 60 else "a long expression"


class Context:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.states = tuple(problem.rhs)
        self.infected = tuple(problem.new)
        self.uninfected = tuple(name for name in self.states if name not in problem.new)
        given = [*problem.rhs.values(), *problem.start.values(), *(problem.disease_free or {}).values()]
        self.names = frozenset([*self.states, *problem.ranges]).union(*[expr.symbols for expr in given])
        self.field = Field()
        self.signs = Signs(self.field, problem.ranges, self.states, [a for a in problem.assumptions if a.symbols])
        self._passed: list[tuple[object, Evidence]] = []
        roots = [node for node in walk((problem.disease_free or {}).values()) if node.op == "^" and HALF in node.args]
        with suppress(Rejected), self.effort():
            for root in roots:
                self.field(root)
            self.signs.admit_roots()

    @contextmanager
    def effort(self, work: int = _WORK) -> Iterator[None]:
        try:
            with self.field.budget(work):
                yield
        except TooLarge:
            raise Rejected("the algebra grew past its bound on size") from None
        except (ZeroDivisionError, Undefined):
            raise Rejected("a rate is undefined, or a matrix singular, where the proof needs it") from None
        except KeyError as error:
            raise Rejected(f"nothing is given for {error}") from None

    def once(self, check: Callable[[Context, Any], Evidence], certificate: object) -> Evidence:
        """Check a part that several certificates share."""
        for known, evidence in self._passed:
            if known == (check, certificate):
                return evidence
        self._passed.append(((check, certificate), evidence := check(self, certificate)))
        return evidence

    def require_new(self, names: Iterable[str]) -> None:
        given = list(names)
        require(self.names.isdisjoint(given) and len(set(given)) == len(given), "a new name is already in use")

    def is_constant(self, value: Ratio, *also: str) -> bool:
        return value.symbols.isdisjoint(self.states) and value.symbols.isdisjoint(also)

    def is_parametric(self, expr: Expr) -> bool:
        return expr.symbols <= self.names and expr.symbols.isdisjoint(self.states)

    def along(self, expr: Expr) -> Expr:
        """The derivative in time."""
        return add(*[derivative(expr, name) * rate for name, rate in self.problem.rhs.items() if name in expr.symbols])

    def jacobian(self, rates: Iterable[Expr], names: Sequence[str], at: Named | None = None) -> Matrix:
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

    def non_negative(self, value: Ratio, slacks: Sequence[str] = ()) -> bool:
        """For all non-negative compartments and slack variables."""
        signs = self.signs.with_closed(slacks)
        if side := signs.sign(value.denominator):
            terms = (value * side).collect(symbol(name) for name in (*self.states, *slacks))
            if all(self._coefficient_holds(c, signs) for c in terms.values()):
                return True
        return signs.non_negative(value)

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
        return Substitution(dict.fromkeys(self.infected, ZERO))


def total_of(level: Level) -> Expr:
    return add(*[number(weight) * symbol(name) for name, weight in level[0].items()])
