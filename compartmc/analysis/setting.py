"""The autonomous system that an analysis is about, with the tools that all its steps share."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Literal

from ..algebra.calculus import Substitution
from ..algebra.evaluation import Point
from ..algebra.expression import ONE, TIME, ZERO, Expr, number, symbol
from ..algebra.rational import Field
from ..algebra.signs import Signs
from ..algebra.tidy import Shorthands, Tidy
from ..compiler.conservation import Law, conservation_laws, independent, tallies, weighted_total
from ..compiler.functions import Array, floats
from ..compiler.infection import new_infections
from ..compiler.probes import ranges, typical_values
from ..compiler.proportions import in_proportions, scales_with
from ..compiler.system import System
from ..diagnostics import listed
from ..model import initial

MAX_SYMBOLIC_STATES = 48
MAX_SYMBOLIC_NAMES = 260


class NoThreshold(Exception):
    """R0 is not defined for this model. The message says why."""


def is_small(system: System) -> bool:
    return len(system.states) <= MAX_SYMBOLIC_STATES and len(system.symbols) <= MAX_SYMBOLIC_NAMES


class Setting:
    """Time is frozen at the start, tallies are set aside, and a model that scales is reduced to proportions.

    `pinned` parameters are replaced by their values, where a zero changes the kind of model.
    """

    def __init__(
        self, full: System, infected: tuple[str, ...], pinned: tuple[str, ...] = (), *, frozen: bool = True
    ) -> None:
        self.spec = spec = full.spec
        self.full, self.pinned = full, pinned
        self.notes: list[str] = []
        fixed = {name: number(spec.values[name]) for name in pinned}
        if pinned and is_small(full):
            shown = listed(f"{name} = {float(spec.values[name]):g}" for name in pinned)
            self.notes.append(f"Formulas are for {shown}, since the model may be of another kind at other values.")
        self.autonomous = TIME.name not in full.symbols and not full.events
        if frozen and not self.autonomous:
            fixed |= {TIME.name: number(spec.time.start)} if TIME.name in full.symbols else {}
            events = ", before any event" * bool(full.events)
            self.notes.append(
                f"The model depends on time. This analysis freezes it at t = {float(spec.time.start):g}{events}."
            )
        try:
            system = full.substituted(fixed) if fixed or full.events else full
        except ZeroDivisionError:
            raise NoThreshold("a rate divides by zero at these values") from None
        fill = Substitution(fixed)
        felt = {name for event in full.events for part in event.expressions for name in part.symbols}
        self.tallies = [name for name in tallies(system) if frozen or name not in felt]
        if len(self.tallies) == len(system.states):
            self.tallies = []
        if self.tallies:
            self.notes.append(f"Set aside, as running totals that nothing depends on: {listed(self.tallies)}.")
        self._healthy: tuple[System, System] | None = None
        self.counts = self.system = system.without(self.tallies)
        self.states = self.system.states
        self.infected = tuple(name for name in infected if name not in self.tallies)
        sick = set(self.infected)
        self.uninfected = tuple(name for name in self.states if name not in sick)
        self.symbolic = is_small(self.system)
        self.field = Field([*system.parameters, *self.states] if self.symbolic else ())
        self.signs = Signs(self.field, ranges(spec))
        self.shorthands = Shorthands([*spec.parameters, *spec.compartments, *spec.definitions, "t"])
        self.assumptions = tuple(replace(each, slack=fill(spec.expand(each.slack))) for each in spec.assumptions)
        """What formulas and proofs may take for granted, in the parameters that follow no other."""
        self.region = tuple(replace(each, slack=fill(spec.expand(each.slack))) for each in spec.region)
        """The declared inequalities on these states. They are to be proved invariant, and are never assumed."""
        self.restored: dict[str, Expr] = {}
        """The states that the spec eliminates, each in the spec's own compartments: Z for 1 - I - R."""
        self.totals: dict[str, Expr] = {}
        """The spec's compartments that are only totals of these states: N for S + I + R."""
        self.proportions: list[list[str]] = []
        """The populations whose size has been scaled to 1."""
        self._reduce()

    @property
    def coordinates(self) -> Literal["counts", "proportions"]:
        return "proportions" if self.proportions else "counts"

    @cached_property
    def near_disease_free(self) -> System:
        """The system with each guard on the infected replaced by the branch that a few cases take."""
        return self.system

    @cached_property
    def known(self) -> Point:
        return Point(self.spec.values)

    @cached_property
    def typical(self) -> Point:
        """The spec's values, with made-up ones for any that are missing."""
        return Point(typical_values(self.spec) | dict(self.spec.values)) if self.spec.resolved.valueless else self.known

    @cached_property
    def tidy(self) -> Tidy:
        return Tidy(self.field, Point(typical_values(self.spec) | dict.fromkeys(self.states, Fraction(1))))

    @cached_property
    def missing(self) -> list[str]:
        """The names whose values the numeric results wait for."""
        needed = set(self.counts.parameters)
        if self.spec.resolved.valueless and not self.proportions:
            needed.update(initial(name) for law in conservation_laws(self.counts, self.spec.values) for name in law)
        return self.spec.missing(needed)

    @property
    def has_values(self) -> bool:
        return not self.missing

    @cached_property
    def start(self) -> dict[str, Expr]:
        """The initial values, in the parameters."""
        return {name: self.spec.resolved.follow(symbol(initial(name))) for name in self.states}

    @property
    def healthy(self) -> System:
        """What is left when nobody is infected."""
        try:
            if not self._healthy or self._healthy[0] is not self.system:
                self._healthy = self.system, self.system.substituted(dict.fromkeys(self.infected, ZERO))
            return self._healthy[1]
        except ZeroDivisionError:
            raise NoThreshold("a rate divides by zero when nobody is infected") from None

    @cached_property
    def laws(self) -> list[Law]:
        """The conservation laws at the spec's values."""
        found = conservation_laws(self.system, self.spec.values)
        if self.proportions:
            found = independent(
                [*(dict.fromkeys(group, Fraction(1)) for group in self.proportions), *found], self.states
            )
        return found

    @cached_property
    def tied(self) -> bool:
        """Whether a total is conserved only because of the values that parameters have (births equal to deaths)."""
        return not self.proportions and len(self.laws) > len(conservation_laws(self.system))

    def total(self, law: Law, amounts: Mapping[str, Expr] | None = None) -> Expr:
        if any(law.keys() == set(group) for group in self.proportions):
            return ONE
        return weighted_total(law, amounts or self.start)

    @cached_property
    def numbers(self) -> Array:
        return floats(self.typical.values, self.system.parameters)

    @cached_property
    def susceptible(self) -> list[str]:
        sources = {name for flow in new_infections(self.system, self.infected) for name in flow.losers}
        return [name for name in self.uninfected if name in sources]

    def _reduce(self) -> None:
        system, infected, states = self.system, set(self.infected), set(self.states)
        if not self.infected or not all(flow.rate.symbols & states for flow in system.flows):
            return
        try:
            healthy = self.healthy
        except NoThreshold:
            return
        steady = {name for law in conservation_laws(healthy, self.spec.values) for name in law}
        hosts = [group for group in system.populations if not infected.issuperset(group)]
        reservoirs = [name for group in system.populations if infected.issuperset(group) for name in group]
        drifting = [group for group in hosts if steady.isdisjoint(group)]
        together = [name for name in self.states if name not in reservoirs]
        if drifting and len(drifting) <= MAX_SYMBOLIC_STATES and all(scales_with(system, group) for group in drifting):
            plan = [(group, group) for group in drifting]
        elif drifting and len(drifting) == len(hosts) and scales_with(system, self.states):
            plan = [(together, list(self.states))]
        else:
            return
        for counted, scaled in plan:
            self.system = in_proportions(self.system, counted, scaled, self.tidy.expr if self.symbolic else lambda e: e)
            self.proportions.append(counted)
        self.notes.append(
            "The population has no steady size, so it is analysed in proportions. R0 is the threshold for the infected "
            "share; their number, which simulation gives, also follows the population's growth."
        )
