"""What immunising a share of the susceptible does to the rates of infection.

The immunised stay in the population, and do all that the susceptible do except become infected. So only the flows of
infection change. In their rates a susceptible class S becomes u*S, where u is the share left susceptible, except
inside a head count, which still counts the immunised. A sum that is linear in the compartments is a head count of S if

- it has no constant term, and holds a class of the population of S that is not susceptible: S + I + R, S + I, p*I + S;
- or it has one, and holds that population's immune class: K + S + I + R;
- or it has one, the population has no immune class, and a case weighs as much as S does: 1 + a*(S + I) in an SIS model.

Any other sum saturates in the susceptible themselves, as 1 + a*S and 1 + a*S + b*I (Beddington-DeAngelis) do.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

from ...algebra.expression import ONE, ZERO, Expr, add, call, mul, symbol
from ...compiler.infection.infected import new_infections
from ...compiler.system import System
from ...compiler.terms import fingerprint
from ...model import Flow

LEFT = symbol("share left susceptible")


@dataclass(frozen=True)
class Population:
    """Hosts or vectors: the compartments that transfers connect, with all groups of a compartment taken together."""

    compartments: tuple[str, ...]
    susceptible: tuple[str, ...]

    @property
    def name(self) -> str:
        """Its compartments, without their groups."""
        return ", ".join(dict.fromkeys(map(_ungrouped, self.compartments)))


def _ungrouped(name: str) -> str:
    return name.partition("[")[0]


class Exposure:
    """Who can be infected in a system, and by which flows."""

    def __init__(self, system: System, infected: Collection[str]) -> None:
        self.system, self.infected = system, frozenset(infected)
        self.new = new_infections(system, infected)
        self._counted = {id(flow) for flow in self.new}
        self._states = frozenset(system.states)
        self._weights: dict[Expr, dict[Expr, Expr] | None] = {}

    @cached_property
    def flows(self) -> list[Flow]:
        """The new infections, and any other way into infection that does not come from an infected class alone."""
        return [
            flow
            for flow in self.system.flows
            if id(flow) in self._counted
            or (self.infected.intersection(flow.gainers) and self._draws_on(flow) - self.infected)
        ]

    def _draws_on(self, flow: Flow) -> set[str]:
        """Its sources. For an inflow written apart from the loss that it causes, those who drive it and are so lost."""
        return set(flow.losers) or set(self.system.drivers(flow.rate) & self._lost_by_contact)

    @cached_property
    def _lost_by_contact(self) -> frozenset[str]:
        exits = (flow for flow in self.system.flows if not flow.gainers and not self.infected.issuperset(flow.losers))
        return frozenset(flow.losers[0] for flow in exits if self.system.drivers(flow.rate) & self.infected)

    @cached_property
    def susceptible(self) -> frozenset[str]:
        return frozenset(name for flow in self.flows for name in self._draws_on(flow)) - self.infected

    @cached_property
    def populations(self) -> list[Population]:
        """Those that have a susceptible class."""
        merged: dict[frozenset[str], list[str]] = {}
        for members in self.system.populations:
            kinds = frozenset(_ungrouped(name) for name in members if name in self.susceptible)
            if kinds:
                for other in [known for known in merged if known & kinds]:
                    kinds, members = kinds | other, merged.pop(other) + members
                merged[kinds] = members
        position = {name: k for k, name in enumerate(self.system.states)}
        groups = sorted(
            (sorted(names, key=position.__getitem__) for names in merged.values()), key=lambda g: position[g[0]]
        )
        return [Population(tuple(names), tuple(n for n in names if n in self.susceptible)) for names in groups]

    def infected_from(self, population: Population) -> frozenset[str]:
        """The infected compartments of a population, with any that its infections enter from outside."""
        members = set(population.compartments)
        entered = (
            name for flow in self.flows if self._draws_on(flow) & members - self.infected for name in flow.gainers
        )
        return self.infected & members.union(entered)

    def immunised(self, classes: Collection[str]) -> System:
        """The system with only the share LEFT of these classes still susceptible.

        A model with no susceptible class at all is taken to have new infections in proportion to that share.
        """
        chosen, done = frozenset(classes), dict[Expr, Expr]()
        rates = {
            id(flow): self._rewritten(flow.rate, chosen, done) if self.susceptible else flow.rate * LEFT
            for flow in self.flows
        }
        flows = (replace(flow, rate=rates[id(flow)]) if id(flow) in rates else flow for flow in self.system.flows)
        return replace(self.system, flows=tuple(flows))

    def exponent(self, immunised: System, new: Collection[Flow]) -> Expr | None:
        """k, if immunising multiplies each of the flows `new` by LEFT^k and changes no other flow."""
        wanted, done = {id(flow) for flow in new}, dict[Expr, Expr | None]()
        found = set()
        for before, after in zip(self.system.flows, immunised.flows):
            if id(before) in wanted:
                found.add(_exponent(after.rate, done))
            elif after.rate is not before.rate:
                return None
        return found.pop() if len(found) == 1 else None

    def _rewritten(self, expr: Expr, chosen: frozenset[str], done: dict[Expr, Expr]) -> Expr:
        """The expression with each chosen class multiplied by LEFT, except in head counts. `done` is a cache."""
        if expr.op == "symbol":
            return LEFT * expr if expr.name in chosen else expr
        if not expr.args:
            return expr
        if expr not in done:
            if expr.op == "+":
                result = self._rewritten_sum(expr, chosen, done)
            else:
                args = tuple(self._rewritten(arg, chosen, done) for arg in expr.args)
                result = expr if args == expr.args else call(expr.op, *args)
            done[expr] = result
        return done[expr]

    def _rewritten_sum(self, total: Expr, chosen: frozenset[str], done: dict[Expr, Expr]) -> Expr:
        curved = [term for term in total.args if self._linear(term) is None]
        rewritten = [self._rewritten(term, chosen, done) for term in curved]
        weights = self._linear(add(*[term for term in total.args if self._linear(term) is not None])) or {}
        uncounted = self._uncounted(weights, chosen)
        if not uncounted and rewritten == curved:
            return total
        terms = [weight * part * (LEFT if part in uncounted else ONE) for part, weight in weights.items()]
        return add(*terms, *rewritten)

    def _linear(self, expr: Expr) -> dict[Expr, Expr] | None:
        """The weight of each compartment, with the constant term under ONE. None if it is not linear."""
        if expr.op == "symbol" and expr.name in self._states:
            return {expr: ONE}
        if self._states.isdisjoint(expr.symbols):
            return {} if expr is ZERO else {ONE: expr}
        if expr not in self._weights:
            self._weights[expr] = self._linear_compound(expr)
        return self._weights[expr]

    def _linear_compound(self, expr: Expr) -> dict[Expr, Expr] | None:
        if expr.op == "*":
            varying = [factor for factor in expr.args if not self._states.isdisjoint(factor.symbols)]
            inner = self._linear(varying[0]) if len(varying) == 1 else None
            if inner is None:
                return None
            scale = mul(*[factor for factor in expr.args if factor is not varying[0]])
            return {part: scale * weight for part, weight in inner.items()}
        if expr.op != "+":
            return None
        found: dict[Expr, Expr] = {}
        for term in expr.args:
            inner = self._linear(term)
            if inner is None:
                return None
            for part, weight in inner.items():
                found[part] = found[part] + weight if part in found else weight
        return {part: weight for part, weight in found.items() if weight is not ZERO}

    def _uncounted(self, weights: dict[Expr, Expr], chosen: frozenset[str]) -> set[Expr]:
        """The chosen classes of which this linear sum is not a head count, by the rules at the top of the file."""
        present: dict[int, list[Expr]] = {}
        for part in weights.keys() - {ONE}:
            present.setdefault(self._population_of[part.name], []).append(part)
        uncounted = set[Expr]()
        for population, parts in present.items():
            others = [part for part in parts if part.name not in self.susceptible]
            members = [part for part in parts if part.name in chosen]
            if ONE not in weights:
                uncounted.update([] if others else members)
            elif population in self._with_immune_class:
                uncounted.update(members if all(part.name in self.infected for part in others) else [])
            else:
                of_cases = {fingerprint(weights[part]) for part in others}
                uncounted.update(part for part in members if fingerprint(weights[part]) not in of_cases)
        return uncounted

    @cached_property
    def _population_of(self) -> dict[str, int]:
        return {name: k for k, members in enumerate(self.system.populations) for name in members}

    @cached_property
    def _with_immune_class(self) -> set[int]:
        return {self._population_of[name] for name in self._states - self.infected - self.susceptible}


def _exponent(expr: Expr, done: dict[Expr, Expr | None]) -> Expr | None:
    """k, if the expression is LEFT^k times what it is where LEFT = 1."""
    if LEFT.name not in expr.symbols:
        return ZERO
    if expr is LEFT:
        return ONE
    if expr not in done:
        found = [_exponent(arg, done) for arg in expr.args]
        known = [each for each in found if each is not None]
        result = None
        if len(known) == len(found):
            if expr.op == "*":
                result = add(*known)
            elif expr.op == "^" and LEFT.name not in expr.args[1].symbols:
                result = known[0] * expr.args[1]
            elif expr.op in ("+", "min", "max") and len(set(known)) == 1:
                result = known[0]
            elif expr.op == "if" and LEFT.name not in expr.args[0].symbols:
                branches = {each for each, branch in zip(known[1:], expr.args[1:]) if branch is not ZERO}
                result = branches.pop() if len(branches) == 1 else None
        done[expr] = result
    return done[expr]
