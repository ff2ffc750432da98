"""Expanding sums over groups, so that the array structure survives.

A factor that does not name an index moves out of the sum over it: sum_a sum_b f(a) g(b) = sum_a f(a) (sum_b g(b)).
Each factor and each inner sum is remembered under the members of the indices that it names, so it is built only once.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...algebra.expression import ONE, ZERO, Expr, add, call, mul
from ...diagnostics import SpecError
from ..syntax.tree import Node, names_in
from .groups import OffEnd
from .namespace import Namespace

MAX_TERMS = 5_000_000

_CONDITION = 0
"""The `power` that marks the `if` of a sum, which counts as a factor of 1 or 0."""


class Factor(NamedTuple):
    """A factor of the summand: its `power` is 1 or, for a divisor, -1."""

    syntax: Node
    power: int
    names: frozenset[str]


class Loop(NamedTuple):
    """One `for name in group` of a sum."""

    name: str
    group: str


class Plan(NamedTuple):
    """A sum taken apart."""

    loops: list[Loop]
    factors: list[Factor]


class Sums:
    """Reads the sums of one scope."""

    def __init__(self, scope: Namespace) -> None:
        self._scope = scope
        self._plans: dict[Node, Plan] = {}
        self._done: dict[object, Expr] = {}
        self._terms = 0

    def read(self, node: Node, arguments: Node) -> Expr:
        """`sum(X)` of a grouped name, or `sum(... for a in group)`."""
        scope, generator, given = self._scope, arguments.first("generator"), arguments.operands
        if not generator and len(given) == 1 and given[0].kind == "reference" and len(given[0].children) == 1:
            outer, scope.totals = scope.totals, True
            try:
                return scope.as_number(given[0])
            finally:
                scope.totals = outer
        if not generator:
            raise SpecError.of("E205", "'sum' needs a group to run over", node.span, "write sum(X[a] for a in age)")
        if node not in self._plans:
            self._plans[node] = self._plan(given[0], generator)
            self._require_room_for(self._plans[node], node)
        return self._product(node, *self._plans[node])

    def _plan(self, summand: Node, generator: Node) -> Plan:
        groups = self._scope.groups
        loops = [Loop(each.children[0].text, groups.require(each.children[2])) for each in generator.all("binding")]
        parts = summand.children if summand.kind == "product" else (summand,)
        powers = [1, *(1 if op.text == "*" else -1 for op in parts[1::2])]
        factors = [Factor(condition, _CONDITION, names_in(condition)) for condition in generator.operands]
        factors += [Factor(part, power, names_in(part)) for part, power in zip(parts[::2], powers)]
        return Plan(loops, factors)

    def _require_room_for(self, plan: Plan, node: Node) -> None:
        """Refuse at once a sum in which one factor alone takes too many values."""
        scope = self._scope
        group_of = {name: choice.group for name, choice in scope.binding.items()} | dict(plan.loops)
        for factor in plan.factors:
            sizes = [len(scope.groups.members[group_of[name]]) for name in factor.names & group_of.keys()]
            self._require_room(math.prod(sizes), node)

    def _require_room(self, terms: int, node: Node) -> None:
        if terms > MAX_TERMS:
            raise SpecError.of("E005", f"the sums pass the limit of {MAX_TERMS:,} terms", node.span)

    def _key(self, what: object, names: frozenset[str]) -> object:
        """What a result is remembered under: itself, and the present members of the indices that it names."""
        return what, *[value for name, value in self._scope.binding.items() if name in names]

    def _factor(self, factor: Factor) -> Expr:
        """Its value under the present binding: zero if an index runs off the end."""
        part, power, names = factor
        key = self._key(part, names)
        value = self._done.get(key)
        if value is None:
            try:
                if power == _CONDITION:
                    value = call("if", self._scope.as_condition(part), ONE, ZERO)
                else:
                    value = self._scope.as_number(part) ** power
            except OffEnd:
                value = ZERO
            self._done[key] = value
        return value

    def _product(self, node: Node, loops: Sequence[Loop], factors: Sequence[Factor]) -> Expr:
        """The factors that no remaining loop touches, times the sum of the others. A zero ends it at once."""
        running = [name for name, _ in loops]
        inner = [factor for factor in factors if not factor.names.isdisjoint(running)] if loops else []
        values: list[Expr | None] = []  # None keeps the place of a factor that stays inside the sum
        for factor in factors:
            values.append(None if factor in inner else self._factor(factor))
            if values[-1] is ZERO:
                return ZERO
        if loops:
            values.insert(values.index(None) if inner else 0, self._sum(node, loops, inner))
        return mul(*filter(None, values))

    def _sum(self, node: Node, loops: Sequence[Loop], factors: Sequence[Factor]) -> Expr:
        """The sum over the first loop."""
        scope, (name, group) = self._scope, loops[0]
        key = self._key((node, len(loops)), frozenset().union(*[factor.names for factor in factors]))
        total = self._done.get(key)
        if total is None:
            self._terms += len(scope.groups.members[group])
            self._require_room(self._terms, node)
            outer, terms = scope.binding, []
            try:
                for choice in scope.groups.choices(group):
                    scope.binding = {**outer, name: choice}
                    terms.append(self._product(node, loops[1:], factors))
            finally:
                scope.binding = outer
            total = self._done[key] = add(*terms)
        return total
