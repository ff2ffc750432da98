"""Warnings of modelling slips: specs that are legal but probably not what was meant."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from ..algebra.calculus import substitute
from ..algebra.expression import ZERO, TooLarge, symbol
from ..algebra.graphs import reachable
from ..algebra.rational import Field
from ..diagnostics import Diagnostic
from ..model import Flow, Spec, element, family, initial, members_of
from .infection.infected import contact_drivers
from .system import Compiled, System


def lint(compiled: Compiled, in_flow_coordinates: Callable[[], System]) -> list[Diagnostic]:
    """`in_flow_coordinates` gives the model with eliminated compartments restored, and is called only if need be."""
    system = compiled.system
    found = [*_unused(system.spec), *_unreachable(system), *_transposed(system)]
    warnings = [warning for flow in system.flows for warning in _outflow(flow)]
    if any(warning.code == "W403" for warning in warnings) and in_flow_coordinates().coordinates.written:
        # In delta*(1 - S - I), the term -delta*I drains nothing: it is part of an inflow.
        real = [w for flow in _unexplained(in_flow_coordinates()) for w in _outflow(flow) if w.code == "W403"]
        warnings = [warning for warning in warnings if warning.code != "W403"] + real
    by_place: dict[object, Diagnostic] = {}
    for warning in warnings:
        by_place.setdefault((warning.code, warning.span), warning)
    return [*found, *by_place.values()]


def _unexplained(system: System) -> Iterator[Flow]:
    """The flows, but for those that only take from an inflow as a population nears an inferred ceiling."""
    bounded = [each.slack.symbols for each in system.coordinates.region]
    for flow in system.flows:
        drivers = system.drivers(flow.rate)
        if not any(drivers & members and members.issuperset(flow.losers) for members in bounded):
            yield flow


def _unused(spec: Spec) -> Iterator[Diagnostic]:
    uses = {name: set(used) for name, used in spec.resolved.uses.items()}
    uses.update((name, set(definition.value.symbols)) for name, definition in spec.definitions.items())
    roots = {*map(initial, spec.compartments), *spec.definitions}.union(*[expr.symbols for expr in spec.expressions()])
    used = reachable(uses, roots) | spec.pruned
    used_lines = {parameter.span for name, parameter in spec.parameters.items() if name in used}
    for name, parameter in spec.parameters.items():
        if parameter.span not in used_lines:
            used_lines.add(parameter.span)
            message = f"the parameter '{family(name)}' is never used"
            yield Diagnostic("W401", message, parameter.span, "use it in a flow, or remove it")


def _unreachable(system: System) -> Iterator[Diagnostic]:
    spec = system.spec
    graph: dict[str, list[str]] = {name: [] for name in system.states}
    filled = {name for name in system.states if spec.values.get(initial(name)) != 0} | spec.assigned()
    for flow in system.flows:
        for source in flow.losers[:1]:
            graph[source] += flow.gainers
        if not flow.losers:
            filled.update(flow.gainers)
    moved = {name for flow in system.flows for name in flow.change} | spec.assigned()
    reached = reachable(graph, filled)
    seen, entered = set(), {family(name) for name in reached}
    for name, compartment in spec.compartments.items():
        if compartment.span in seen:
            continue
        if name not in reached and family(name) not in entered:
            message, remedy = f"nothing can ever enter '{name}'", "give it an inflow or an initial value, or remove it"
        elif name not in moved and name not in system.symbols and "[" not in name:
            message, remedy = f"no flow or equation involves '{name}'", "connect it, or remove it"
        else:
            continue
        seen.add(compartment.span)
        yield Diagnostic("W402", message, compartment.span, remedy)


def _outflow(flow: Flow) -> Iterator[Diagnostic]:
    for source in flow.losers:
        if symbol(source) ** 2 in flow.rate.factors and flow.per_head:
            message = f"'@' already multiplies by {source}, so this flow goes as {source}^2"
            yield Diagnostic(
                "W405", message, flow.span, f"drop {source} from the rate, or give the whole flow after ':'"
            )
        elif not _stops_when_empty(flow, source):
            message = f"the flow {flow.arrow} goes on when {source} is empty, and can make it negative"
            remedy = f"multiply it by {source}" + ", or use '@' for a rate per head" * (":" in flow.span.text)
            yield Diagnostic("W403", message, flow.span, remedy)


def _stops_when_empty(flow: Flow, source: str) -> bool:
    if symbol(source) in flow.rate.factors:
        return True
    try:
        rest = substitute(flow.rate, {source: ZERO})
        # A guard such as min(cap, S) or if(S > 0, ...) has left a function behind; it gets the benefit of the doubt.
        guarded = any(source in atom.symbols and atom.op != "symbol" for atom in Field()(flow.rate).atoms)
        return guarded or not Field()(rest)
    except (ZeroDivisionError, TooLarge):
        return True


def _transposed(system: System) -> Iterator[Diagnostic]:
    """Contacts are mutual, so N[a] C[a, b] is about N[b] C[b, a], where C[a, b] acts on the susceptibles of a."""
    spec = system.spec
    for name, shape in spec.shapes.items():
        if len(shape) != 2 or shape[0] != shape[1] or len(members := spec.groups[shape[0]]) > 200:
            continue
        sizes, sides = dict.fromkeys(members, 0.0), [0, 0]
        own = {
            each: spec.shapes[family(each)].index(shape[0])
            for each in system.states
            if shape[0] in spec.shapes.get(family(each), ())
        }
        for each, k in own.items():
            sizes[members_of(each)[k]] += float(spec.values.get(initial(each), 0))
        meetings = (
            flow for flow in system.flows if flow.losers and flow.losers[0] in own and contact_drivers(system, flow)
        )
        for flow in itertools.islice(meetings, 2 * len(members)):
            member = members_of(flow.losers[0])[own[flow.losers[0]]]
            for other in members:
                for k, pair in enumerate([(member, other), (other, member)]):
                    sides[k] += other != member and element(name, pair) in flow.rate.symbols
        entries = [[spec.values.get(element(name, (a, b))) for b in members] for a in members]
        if sides[0] == sides[1] or any(None in row for row in entries) or not min(sizes.values()):
            continue
        matrix, people = np.array(entries, dtype=float), np.array(list(sizes.values()))[:, None]
        used, other_way = (
            np.abs(total - total.T).sum() / (np.abs(total).sum() or 1) for total in (people * matrix, people * matrix.T)
        )
        if sides[1] > sides[0]:
            used, other_way = other_way, used
        if used > 0.05 and other_way < 0.6 * used:
            message = f"the contact matrix '{name}' looks transposed: contacts balance better the other way round"
            remedy = "the row is the group that makes the contacts; swap the indices, or transpose the data"
            yield Diagnostic("W803", message, spec.parameters[element(name, members[:1] * 2)].span, remedy)
