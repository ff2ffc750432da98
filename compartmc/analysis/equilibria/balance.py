"""Equilibria by exact elimination: as formulas in the parameters, and as a complete list at given values."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ...algebra.calculus import Substitution
from ...algebra.elimination import Branch, triangulate
from ...algebra.expression import Expr, TooLarge, add, mul, number, symbol
from ...algebra.rational import Field, Ratio
from ...algebra.roots import solutions
from ...algebra.signs import Signs
from ...algebra.tidy import Formula
from ...compiler.conservation import Law, weighted_total
from ...compiler.system import System, net_rates
from ...model import Flow

_MAX_FORCES, _MAX_SYMBOLIC_FORCES = 6, 4
"""The most forces of infection that elimination takes on: at given values, and for formulas."""
_SOLVING_WORK = 1_000_000

State = dict[str, Fraction]
Constraint = tuple[Law, Expr]
"""A conservation law and its total."""


@dataclass(frozen=True)
class Equilibrium:
    """An equilibrium as it is reported. Values are missing if a parameter has none, and formulas if they are out of
    reach.
    """

    values: State | None
    formulas: dict[str, Formula] | None = None
    eigenvalues: tuple[complex, ...] = ()
    local: str | None = None
    """ "stable", "unstable" or "marginal"."""


@dataclass(frozen=True)
class Balance:
    """The equations of equilibrium. With each force of infection as an unknown of its own, they are often linear."""

    states: tuple[str, ...]
    equations: tuple[Expr, ...]
    forces: dict[str, Expr]
    """The extra unknowns, and what each stands for."""

    @classmethod
    def of(cls, system: System, constraints: Sequence[Constraint], signs: Signs) -> Balance:
        """Each conserved total takes the place of the equation of its first member."""
        flows, forces = name_forces(system, signs)
        states = frozenset(system.states)
        rates = net_rates(system.states, flows)
        for law, total in constraints:
            rates[next(iter(law))] = weighted_total(law) - total
        equations = [*rates.values(), *(symbol(name) - force for name, force in forces.items())]
        # A population's own balance adds no information, but it often factors (logistic growth) where no member's does.
        for population in system.populations:
            net = [flow.rate * sum(flow.change.get(name, 0) for name in population) for flow in flows]
            if len(population) > 1 and any(_is_nonlinear(rate, states, signs) for rate in net):
                equations.append(add(*net))
        return cls(system.states, tuple(equations), forces)

    def branches(self, signs: Signs, values: Mapping[str, Fraction] | None = None) -> list[Branch]:
        """The solutions in triangular form, in general or at these values. Raises TooLarge if that is out of reach."""
        if len(self.forces) > (_MAX_FORCES if values else _MAX_SYMBOLIC_FORCES):
            raise TooLarge("there are too many forces of infection")
        fill = Substitution({name: number(value) for name, value in (values or {}).items()})
        equations = [signs.field(fill(equation)) for equation in self.equations]
        for name in (*self.states, *self.forces):
            signs.field(symbol(name))
        return triangulate(equations, [*map(symbol, self.states)], signs, last=[*map(symbol, self.forces)])

    def solve(self, values: Mapping[str, Fraction]) -> tuple[list[State], list[Branch]]:
        """Every isolated non-negative equilibrium, and the branches that are continua. Raises TooLarge."""
        found, continua = [], []
        for branch in self.branches(Signs(Field(work=_SOLVING_WORK), {}), values):
            if len(branch.remaining) > len(branch.equations):
                continua.append(branch)
            else:
                found += [{name: solution[name] for name in self.states} for solution in solutions(branch)]
        return found, continua


def name_forces(system: System, signs: Signs, *, whole: bool = False) -> tuple[list[Flow], dict[str, Expr]]:
    """The flows with a name for each per-head rate that depends on the state; proportional ones share a name.

    Unless `whole`, constant factors stay outside the name.
    """
    forces: dict[Ratio, tuple[str, Expr]] = {}
    region, states = signs.with_closed(system.states), frozenset(system.states)
    flows = []
    for flow in _parallel_merged(system.flows):
        flows.append(flow)
        if not flow.losers or not flow.gainers:
            continue
        source = symbol(flow.losers[0])
        per_head = flow.rate / source
        if states.isdisjoint(per_head.symbols):
            continue
        force = mul(*[factor for factor in per_head.factors if whole or not states.isdisjoint(factor.symbols)])
        value = signs.field(force)
        # A force must be non-negative, and stay finite as its source empties.
        if value and region.non_negative(value) and value.denominator.substitute({source: value * 0}):
            known = next((k for k in forces if states.isdisjoint((value / k).symbols)), value)
            name, _ = forces.setdefault(known, (f"force {len(forces)}", force))
            rate = per_head / force * (value / known).expr * symbol(name) * source
            flows[-1] = Flow(flow.sources, flow.targets, rate, flow.span)
    return flows, dict(forces.values())


def _is_nonlinear(rate: Expr, states: frozenset[str], signs: Signs) -> bool:
    terms = signs.field(rate).collect(map(symbol, sorted(states & rate.symbols)))
    return any(sum(power for _, power in monomial) > 1 for monomial in terms)


def _parallel_merged(flows: Sequence[Flow]) -> Iterator[Flow]:
    """The flows, with transfers that have the same ends added into one."""
    by_ends: dict[object, list[Flow]] = {}
    for flow in flows:
        by_ends.setdefault(tuple(flow.change.items()), []).append(flow)
    for first, *others in by_ends.values():
        if others and first.losers and first.gainers:
            source = symbol(first.losers[0])
            rate = add(*[flow.rate / source for flow in (first, *others)]) * source
            yield Flow(first.sources, first.targets, rate, first.span)
        else:
            yield from (first, *others)
