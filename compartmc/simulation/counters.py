"""Adding states that count how much has passed along flows."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from ..compiler.system import System
from ..model import Flow


def with_counters(system: System, counted: Mapping[str, Iterable[Flow]]) -> System:
    """One more state for each key, which gains what its flows carry."""
    extra = [Flow((), ((name, 1),), flow.rate, flow.span) for name, flows in counted.items() for flow in flows]
    return replace(system, states=(*system.states, *counted), flows=(*system.flows, *extra))


def counting_firings(system: System, counted: Mapping[str, Iterable[Flow]]) -> System:
    """`with_counters` for the system's own flows in a stochastic run, where a counter must gain as its flow fires."""
    counters: dict[int, list[tuple[str, int]]] = {}
    for name, flows in counted.items():
        for flow in flows:
            counters.setdefault(id(flow), []).append((name, 1))
    flows = [replace(flow, targets=(*flow.targets, *counters.get(id(flow), ()))) for flow in system.flows]
    return replace(system, states=(*system.states, *counted), flows=tuple(flows))
