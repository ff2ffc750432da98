"""The unknowns of a fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ...algebra.expression import TIME
from ...analysis.study import Study
from ...compiler.numeric.functions import Array, floats
from ...compiler.sensitivities import augmented
from ...diagnostics import SpecError
from ...model import Spec, initial
from ...simulation.ensemble import fits_native
from ...simulation.events import Events
from ...simulation.native import loader
from ...simulation.native.generate import fitting_source
from ...simulation.native.runtime import FIRST_EVENT

_REACH = 16.0
"""A positive unknown is sought within this many powers of e of where it starts."""
MAX_UNKNOWNS, _MAX_EQUATIONS = 50, 3000


class Unknowns:
    """A model compiled for some unknowns. One that must be positive is sought by its logarithm."""

    def __init__(self, spec: Spec, names: Sequence[str]) -> None:
        self.names = tuple(names)
        self.spec, self.varied = spec.varying(names)
        self.study = Study(self.spec)
        system = self.study.compiled.system
        if not fits_native(system) or len(names) > MAX_UNKNOWNS or len(system.states) * len(names) > _MAX_EQUATIONS:
            limits = f"{MAX_UNKNOWNS} unknowns, 400 compartments, and {_MAX_EQUATIONS:,} for the two multiplied"
            raise SpecError.of("E005", f"this fit passes the limit of {limits}")
        self.model = model = augmented(system, self.varied, Events(system).timing)
        used = [
            *model.rates.values(),
            *model.start.values(),
            *model.observed,
            *(x for e in model.events for x in e.expressions),
        ]
        symbols = {name for expr in used for name in expr.symbols}
        if idle := [name for name, own in zip(names, self.varied) if f"? {own}" not in symbols]:
            raise SpecError.of(
                "E706", f"nothing that is observed depends on '{idle[0]}'", remedy="leave it out of --estimate"
            )
        shared = sorted(name for name in symbols - model.rates.keys() - {TIME.name} if not name.startswith("? "))
        self.spec.require([*shared, *map(initial, system.states)], "a fit")
        self.shared, self.scalar = (
            floats(self.spec.values, shared),
            loader.load(fitting_source(model, self.varied, shared)).scalar,
        )
        known = [self.spec.parameters[name] for name in self.varied]
        self.ranges = np.array(
            [[-np.inf if p.low is None else float(p.low), np.inf if p.high is None else float(p.high)] for p in known]
        ).T
        values = floats(self.spec.values, self.varied)
        self.logs = self.ranges[0] >= 0
        values = np.where(self.logs & (values == 0), np.minimum(self.ranges[1] / 10, 1), values)
        self.first, ends = self.inside(values), self.inside(self.ranges)
        scale = np.where(
            self.logs,
            2,
            np.where(np.isfinite(ends[1] - ends[0]), (ends[1] - ends[0]) / 4, np.abs(values) + (values == 0)),
        )
        reach = np.where(self.logs, _REACH, 1e3 * scale)
        self.box = np.array([np.maximum(ends[0], self.first - reach), np.minimum(ends[1], self.first + reach), scale])

    def inside(self, values: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.where(self.logs, np.log(values), values)

    def values(self, u: Array) -> Array:
        return np.clip(np.where(self.logs, np.exp(np.minimum(u, 700)), u), *self.ranges)

    @cached_property
    def fixed(self) -> tuple[Any, ...]:
        """The first parts of the tuple that native code takes."""
        model, known, names = self.model, self.spec.parameters, list(self.model.rates)
        ends = [
            (known[n].low, known[n].high) if n in known else (0 if k < model.plain else None, None)
            for k, n in enumerate(names)
        ]
        limits = np.array([[-np.inf if a is None else float(a), np.inf if b is None else float(b)] for a, b in ends])
        try:
            infected = self.study.infected.names
        except SpecError:
            infected = ()
        lists = (
            [name in infected for name in names[: model.plain]],
            [names.index(name) for name in model.counters],
            [FIRST_EVENT + k for k, event in enumerate(model.events) if event.condition],
        )
        return self.scalar.address, self.shared, limits, *(np.array(each, dtype=np.int64) for each in lists)

    @lru_cache(maxsize=8)  # noqa: B019 - these objects are themselves cached
    def plan(self, start: float, end: float) -> tuple[Array, Any]:
        """The stops whose times are known. A switch that moves with an unknown is left to error control."""
        system, moving = self.study.compiled.system, {*self.varied, *self.model.rates}
        timed = [replace(e, time=own.time) for e, own in zip(system.events, self.model.events)]
        events = Events(replace(system, events=tuple(timed)))
        events.switches = [switch for switch in events.switches if switch.symbols.isdisjoint(moving)]
        values = floats(self.spec.values, events.system.parameters)
        return events.plan(np.zeros(len(system.states)), values, start, end)


unknowns = lru_cache(maxsize=4)(Unknowns)
