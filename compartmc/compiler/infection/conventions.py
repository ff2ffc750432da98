"""One reading of what a new infection is, however the model was spelled.

A new infection uses up a susceptible: it is a flow from an uninfected compartment to an infected one that stops when
its source is empty. A birth to a carrier (vertical transmission) is not one. That choice needs nothing but the
equations, whereas counting such births needs their rate, which b*q*I - (gamma + b)*I shows only as it is written.
Both choices put R0 = 1 at the same place. The line `infections:` overrides all this.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace

from ...algebra.calculus import substitute
from ...algebra.expression import Expr, add, symbol
from ...algebra.printing import text
from ...algebra.rational import Field
from ...diagnostics import Span, SpecError
from ...model import Flow
from ..system import System
from ..terms import degree, expand, fingerprint, is_zero_without
from ..written_terms import terms_of, written_equations
from .infected import contagions

_COUNTED = "new infection"
"""The name of the flows that `infections:` lists. No flow of a spec can have it."""


def with_new_infections(system: System, written: System, infected: Collection[str]) -> System:
    """`system` with its flows regrouped so that `new_infections` follows the convention, or the spec's own list.

    `written` is the same model in the spec's coordinates. The rates of change stay as they are.
    """
    spec = written.spec
    if spec.infections is None:
        return _births_apart(_halves_joined(system, infected), infected)
    if not spec.infection_terms and system.states == written.states:
        return system
    flows = list(system.flows)
    for target, rate, span in _listed_gains(written, infected):
        flows = _counting(flows, Flow((), ((target, 1),), rate, span, _COUNTED), system)
    return replace(system, spec=replace(system.spec, infections=(_COUNTED,)), flows=tuple(flows))


def _halves_joined(system: System, infected: Collection[str]) -> System:
    """`S -> : r` and `-> I : r` as the one flow `S -> I : r`, which is what their equations say."""
    sick = frozenset(infected)
    exits = {
        fingerprint(flow.rate): flow
        for flow in system.flows
        if not flow.targets and sick.isdisjoint(flow.change) and not sick.isdisjoint(flow.rate.symbols)
    }
    if not exits:
        return system
    joined: dict[int, Flow] = {}
    absorbed = set()
    for flow in system.flows:
        if not flow.losers and not sick.isdisjoint(flow.change) and fingerprint(flow.rate) in exits:
            leaving = exits.pop(fingerprint(flow.rate))
            joined[id(flow)] = replace(flow, sources=(*leaving.sources, *flow.sources))
            absorbed.add(id(leaving))
    flows = tuple(joined.get(id(flow), flow) for flow in system.flows if id(flow) not in absorbed)
    return replace(system, flows=flows) if joined else system


def _births_apart(system: System, infected: Collection[str]) -> System:
    """`S -> I : beta*S*I + b*q*I` as `S -> I : beta*S*I`, with the births as a loss to S and an inflow to I.

    Nothing changes if that would leave the model with no infection by contact.
    """
    sick, states = frozenset(infected), frozenset(system.states)
    flows = []
    has_contacts = has_births = False
    for flow in system.flows:
        if not flow.losers or not sick.isdisjoint(flow.losers) or sick.isdisjoint(flow.gainers):
            flows.append(flow)
            continue
        source = flow.losers[0]
        terms = [] if symbol(source) in flow.rate.factors else expand(flow.rate, states)
        births = [
            c * shape for c, shape in terms if source not in shape.symbols and _is_birth(system, shape, flow, sick)
        ]
        others = [c * shape for c, shape in terms if c * shape not in births]
        # In beta*I - beta*I*exp(-a*S) only the whole stops with its source, so beta*I is no birth.
        if not is_zero_without(add(*others), {source}) or not births:
            flows.append(flow)
            has_contacts = True
            continue
        if others:
            flows.append(replace(flow, rate=add(*others)))
            has_contacts = True
        flows += [replace(flow, rate=add(*births), targets=()), replace(flow, rate=add(*births), sources=())]
        has_births = True
    return replace(system, flows=tuple(flows)) if has_births and has_contacts else system


def _is_birth(system: System, rate: Expr, flow: Flow, infected: frozenset[str]) -> bool:
    """Whether a rate needs only the infected of the population that the flow changes."""
    parents = system.drivers(rate)
    kin = {name for group in system.populations if not flow.change.keys().isdisjoint(group) for name in group}
    is_per_parent = (degree(rate, parents) or 1) == 1 and is_zero_without(rate, parents)
    return bool(parents) and parents <= infected & kin and is_per_parent


def vertical_transmission(system: System, written: System, infected: Collection[str]) -> list[Expr]:
    """The rates of births to carriers that R0 leaves among the other moves, as the spec writes them."""
    sick, states = frozenset(infected), frozenset(written.states)
    if written.spec.infections is not None or not contagions(system, infected):
        return []
    # Such a birth enters from outside, unless the equation of the infected nets it against their deaths. Then it still
    # shows as a loss to the uninfected.
    suspects = [
        flow
        for flow in system.flows
        if (not flow.losers and not sick.isdisjoint(flow.gainers))
        or (not flow.gainers and sick.isdisjoint(flow.losers))
    ]
    births = {
        term.key
        for flow in suspects
        for term in terms_of(flow.rate, states, flow.span)
        if _is_birth(system, term.shape, flow, sick) and list(flow.change) not in system.populations
    }
    equations = written_equations(written.spec) if births else {}
    gains = (term for name, terms in equations.items() if name in sick for term in terms if not term.is_loss)
    return [term.value for term in gains if term.key in births]


def _listed_gains(written: System, infected: Collection[str]) -> Iterator[tuple[str, Expr, Span]]:
    """Each infected compartment with a rate into it that `infections:` lists, by a flow's name or as a term."""
    spec, states = written.spec, frozenset(written.states)
    for flow in written.flows:
        if flow.name in (spec.infections or ()):
            yield from ((name, flow.rate * flow.change[name], flow.span) for name in flow.gainers if name in infected)
    equations = written_equations(spec) if spec.infection_terms else {}
    for term, span in spec.infection_terms:
        rate = spec.expand(term)
        parts = Counter(part.key for part in terms_of(rate, states, span))
        targets = [
            name
            for name in equations
            if name in infected
            and (
                parts <= Counter(part.key for part in equations[name])
                or any(name in flow.gainers and not Field()(flow.rate - rate) for flow in written.flows)
            )
        ]
        if not targets:
            message = f"no infected compartment gains the term {text(term)}"
            raise SpecError.of("E201", message, span, "write it as it stands in the equation, or name a flow")
        yield from ((name, rate, span) for name in targets)


def _counting(flows: list[Flow], gain: Flow, system: System) -> list[Flow]:
    """The flows with `gain`, which is in the spec's coordinates, made a counted flow of its own.

    It is split off the flow that carries it. Where none does, it enters from outside and an equal flow leaves.
    """
    field, coordinates = Field(), system.coordinates
    (target,) = gain.gainers
    rate = substitute(gain.rate, coordinates.totals)

    def as_written(expr: Expr) -> Expr:
        return substitute(substitute(expr, coordinates.restored), coordinates.totals)

    inflows = [k for k, flow in enumerate(flows) if flow.change.get(target) == 1 and flow.name != _COUNTED]
    for k in inflows:
        if not field(as_written(flows[k].rate - rate)):
            return [*flows[:k], replace(flows[k], name=_COUNTED), *flows[k + 1 :]]
    for k in inflows:
        rest = field(flows[k].rate - rate)
        if rest.size < field(flows[k].rate).size:
            parts = replace(flows[k], rate=rate, name=_COUNTED), replace(flows[k], rate=rest.expr)
            return [*flows[:k], *parts, *flows[k + 1 :]]
    return [*flows, replace(gain, rate=rate), Flow(gain.targets, (), rate, gain.span)]
