"""The differential equations of a flow graph."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from ..algebra.calculus import Derivative, Substitution
from ..algebra.expression import TIME, ZERO, Expr, TooLarge, add
from ..algebra.graphs import connected_components
from ..diagnostics import Diagnostic, SpecError
from ..model import Event, Flow, Inequality, Spec
from .numeric.functions import Function
from .recovery import recover
from .terms import Drivers


@dataclass(frozen=True)
class Coordinates:
    """How a system's states differ from the compartments of the spec that it was made from."""

    written: tuple[str, ...] = ()
    """The spec's compartments; none if they are the states."""
    restored: Mapping[str, Expr] = field(default_factory=dict)
    """The states that the spec eliminates, each in the spec's compartments: Z for 1 - I - R."""
    totals: Mapping[str, Expr] = field(default_factory=dict)
    """The spec's compartments that only add up states: N for S + I + R."""
    region: tuple[Inequality, ...] = ()
    """Other bounds on the states that the equations take for granted, such as a habitat's capacity."""
    shares: tuple[tuple[str, ...], ...] = ()
    """The populations that are typed as proportions: each starts with a total of 1, and keeps it."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class System:
    """Compartments and the flows among them. Each rate is in compartments, time and parameters, with no definitions."""

    spec: Spec
    states: tuple[str, ...]
    flows: tuple[Flow, ...]
    events: tuple[Event, ...] = ()
    extra: frozenset[str] = frozenset()
    """Names that no rate uses, but that a run needs for its output."""
    coordinates: Coordinates = field(default_factory=Coordinates)

    def __getstate__(self) -> dict[str, Any]:
        """Without the generated functions, for sending to another process."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def also_using(self, outputs: Iterable[Expr]) -> System:
        """The same system, with the parameters of these outputs among its `parameters`."""
        return replace(self, extra=self.extra.union(*[output.symbols for output in outputs]))

    @cached_property
    def rhs(self) -> dict[str, Expr]:
        """The right-hand side of each compartment's equation."""
        return net_rates(self.states, self.flows)

    @cached_property
    def function(self) -> Function:
        """The right-hand side as a generated function."""
        return Function(list(self.rhs.values()), self.states, self.parameters)

    @cached_property
    def jacobian(self) -> list[list[Expr]]:
        return jacobian(self.rhs.values(), self.states)

    @cached_property
    def symbols(self) -> frozenset[str]:
        return frozenset().union(*[flow.rate.symbols for flow in self.flows])

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The parameters and initial values that the rates, the events and the output use."""
        used = self.symbols.union(self.extra, *[part.symbols for event in self.events for part in event.expressions])
        used -= {TIME.name, *self.states}
        return (*(name for name in self.spec.parameters if name in used), *sorted(used - self.spec.parameters.keys()))

    @cached_property
    def drivers(self) -> Drivers:
        return Drivers(frozenset(self.states))

    @cached_property
    def transfers(self) -> dict[str, list[str]]:
        """For each compartment, those that its members can move to."""
        graph: dict[str, list[str]] = {name: [] for name in self.states}
        for flow in self.flows:
            gainers = flow.gainers
            if gainers:
                for loser in flow.losers[:1]:  # any further source is consumed, as a virion is, and not converted
                    graph[loser] += gainers
        return graph

    @cached_property
    def populations(self) -> list[list[str]]:
        """The groups of compartments that transfers connect: hosts, vectors, a reservoir."""
        return connected_components(self.transfers)

    def substituted(self, replacements: Mapping[str, Expr]) -> System:
        """With names replaced in every rate. A replaced compartment leaves, as do a flow of zero and all events."""
        replace_in = Substitution(replacements)
        rates = [replace_in(flow.rate) for flow in self.flows]
        kept = [replace(flow, rate=rate) for flow, rate in zip(self.flows, rates) if rate is not ZERO]
        return System(self.spec, self.states, tuple(kept)).without(replacements)

    def without(self, names: Collection[str]) -> System:
        """With these compartments counted as the outside."""
        gone = set(names).intersection(self.states)
        if not gone:
            return self
        flows = []
        for flow in self.flows:
            if not gone.isdisjoint(flow.change):
                sources = tuple((name, count) for name, count in flow.sources if name not in gone)
                targets = tuple((name, count) for name, count in flow.targets if name not in gone)
                flow = replace(flow, sources=sources, targets=targets)
            if flow.change:
                flows.append(flow)
        return System(self.spec, tuple(name for name in self.states if name not in gone), tuple(flows))


def net_rates(states: Iterable[str], flows: Iterable[Flow]) -> dict[str, Expr]:
    """Each compartment's gains less its losses."""
    gains: dict[str, list[Expr]] = {name: [] for name in states}
    losses: dict[str, list[Expr]] = {name: [] for name in gains}
    for flow in flows:
        for name, count in flow.change.items():
            if name in gains:
                (gains if count > 0 else losses)[name].append(flow.rate if count == 1 else flow.rate * count)
    return {name: add(*gains[name], *losses[name]) for name in gains}


def jacobian(rates: Iterable[Expr], states: Sequence[str]) -> list[list[Expr]]:
    """Entry (i, j) is the derivative of rate i by state j."""
    slopes = [Derivative(name) for name in states]
    return [[slope(rate) for slope in slopes] for rate in rates]


@dataclass(frozen=True, eq=False)
class Compiled:
    """A spec's flows in two forms, and the warnings that arose in recovering them from equations."""

    written: tuple[Flow, ...]
    """The declared and the recovered flows, for showing: definitions and derived parameters keep their names."""
    system: System
    """The same flows, written out in the parameters that follow no other."""
    warnings: tuple[Diagnostic, ...]

    @cached_property
    def equations(self) -> dict[str, Expr]:
        """For showing: as they were typed, or as the written flows give them."""
        spec = self.system.spec
        typed = {equation.compartment: add(*[term for term, _ in equation.terms]) for equation in spec.equations}
        return net_rates(spec.compartments, spec.flows) | typed


def compile_spec(spec: Spec) -> Compiled:
    """Recover flows from any equations, and write out the definitions in every rate and event. Raises SpecError."""
    recovered, warnings = recover(spec) if spec.equations else ([], [])
    written = (*spec.flows, *recovered)
    flows = []
    for flow in written:
        try:
            rate = spec.expand(flow.rate)
            flows.append(flow if rate is flow.rate else replace(flow, rate=rate))
        except (ZeroDivisionError, TooLarge) as error:
            raise SpecError.of("E303", f"this rate has no real value: {error}", flow.span) from None
    events = []
    for event in spec.events:
        try:
            events.append(event.mapped(spec.expand))
        except (ZeroDivisionError, TooLarge) as error:
            raise SpecError.of("E303", f"this event has no real value: {error}", event.span) from None
    return Compiled(written, System(spec, tuple(spec.compartments), tuple(flows), tuple(events)), tuple(warnings))
