"""R0 in a periodic environment (Bacaer and Guernaoui 2006; Wang and Zhao 2008).

Around the periodic disease-free solution, R0 is the number by which new infections must be divided for the infected to
neither grow nor shrink over a period. Pulses are part of both the solution and the growth.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from ...algebra.evaluation import Point, to_float
from ...algebra.expression import TIME
from ...compiler.conservation import conservation_laws
from ...compiler.numeric.functions import Array, floats
from ...compiler.numeric.tape import on_arrays
from ...compiler.system import System
from ...compiler.trial_values import typical_values
from ...diagnostics import ComputationError, listed
from ...model import initial
from ...simulation.events import Events
from ...simulation.ode import Integrator, Step
from ...simulation.steppers import Solver
from ..equilibria.disease_free import everyone_susceptible
from ..numerics import matrices
from ..reproduction.threshold import Generations
from ..setting import NoThreshold, Setting
from .floquet import Samples, exponentials
from .periodic_solution import PeriodicSolution, Settling

MAX_INFECTED = 100
_PHASE = 0.3819660112501051
"""Where in the period we start: a share of it at which nothing is likely to happen."""
_IMPORTS = "there is no disease-free solution: cases arise when nobody is infected"
_CROWDED = 100
"""How many times the largest initial value a population starts from, in the search for a second solution."""


class NotPeriodic(Exception):
    """The model is not of the kind that has a periodic R0. The message says why."""


@dataclass(frozen=True)
class _Cycle:
    """One period: F and V mixed into exponents, with the pulses that follow each exponent."""

    new: Array
    moves: Array
    pulses: dict[int, Array]
    samples: Samples

    def growth(self, divisor: float) -> float:
        """The logarithm of the leading Floquet multiplier."""
        with np.errstate(all="ignore"):
            factors = exponentials(self.new / divisor - self.moves)
            for k, pulse in self.pulses.items():
                factors[k] = pulse @ factors[k]
            total = 0.0
            while len(factors) > 1:
                sizes = np.abs(factors).max(axis=(1, 2), keepdims=True) + 1e-300
                total, factors, even = total + np.log(sizes).sum(), factors / sizes, len(factors) // 2 * 2
                factors = np.concatenate([factors[1:even:2] @ factors[:even:2], factors[even:]])
            if not np.isfinite(factors).all():
                return 1e6
            return float(total + np.log(np.abs(np.linalg.eigvals(factors[0])).max() + 1e-300))

    def r0(self, guess: float, spread: float) -> float:
        from scipy.optimize import brentq

        low, high = guess / spread, guess * spread
        while self.growth(low) < 0:
            if (low := low / 4) < 1e-9 * guess:
                return 0.0
        while self.growth(high) > 0:
            if (high := high * 4) > 1e9 * guess:
                raise NoThreshold("infection does not die away even without new infections, so R0 is infinite")
        return float(brentq(self.growth, low, high, rtol=1e-12, xtol=1e-300))


class Periodic:
    """R0 on the disease-free solution that the spec's population tends to. Raises NotPeriodic or NoThreshold.

    `guess` is a disease-free state that stands in for missing initial values. Notes go to those of `setting`.
    """

    def __init__(self, full: System, infected: tuple[str, ...], guess: Mapping[str, Fraction] | None) -> None:
        self.setting = setting = Setting(full, infected, frozen=False)
        self.spec = spec = full.spec
        if not setting.infected or len(setting.infected) > MAX_INFECTED:
            raise NotPeriodic(f"it needs from 1 to {MAX_INFECTED} infected compartments")
        self._period = spec.expand(spec.period or TIME)
        self.system = replace(setting.system, events=full.events).also_using([self._period])
        bound = [name for law in conservation_laws(setting.healthy, spec.values) for name in law]
        missing = spec.missing([*self.system.parameters, *([] if setting.proportions else map(initial, bound))])
        if missing:
            raise NotPeriodic(f"it needs a value for {listed(missing, 8)}")
        # With no flow into or out of the infected, the solver's rounding cannot seed an epidemic.
        healthy = replace(self.system, flows=setting.healthy.flows, extra=frozenset(self.system.parameters))
        self._integrator = Integrator(healthy, Solver(rtol=1e-11))
        self._integrator.events = Events(self.system)  # a run still stops wherever transmission switches
        self._near = replace(setting.near_disease_free, extra=frozenset(self.system.parameters))
        self._generations = Generations(self._near, setting.infected)
        self._settling = Settling(setting, healthy)
        self._sick = np.isin(setting.states, setting.infected)
        self.period, begin = self._window(spec.values)
        start = self._start(guess or {})
        self._check_rates(start + 1, begin)
        self._check_no_imports(Samples.of(self._lap(start, self._parameters(start, spec.values), spec.values), 32))
        self._parts = 1
        self.solution = self._reached_from(start)
        self._y = self.solution.state
        if setting.uninfected and len(self.solution.empty) == len(setting.uninfected):
            raise NoThreshold("without infection the population dies out")
        self._cycle = self._sampled(self._y, spec.values)
        self._check_no_imports(self._cycle.samples)
        mean_new, mean_moves = (part.sum(axis=0) / self.period for part in (self._cycle.new, self._cycle.moves))
        solvable = matrices.solve(mean_moves, np.ones(len(mean_moves))) is not None
        self.averaged = matrices.perron(mean_new, mean_moves)[0] if solvable else None
        self.value, before = self._cycle.r0(self.averaged or 1.0, 1.3), -1.0
        while abs(self.value - before) > 1e-7 * self.value:
            if self._parts * len(setting.infected) ** 2 > 40_000 or self._parts > 150:
                raise NoThreshold("the rates vary too fast within the period for R0 to be worked out")
            self._parts *= 2
            self._cycle = self._sampled(self._y, spec.values)
            before, self.value = self.value, self._cycle.r0(self.value or 1.0, 1.0001)
        setting.notes += self._notes(start)

    def _start(self, guess: Mapping[str, Fraction]) -> Array:
        """The initial state, with all who are or have been infected counted as susceptible."""
        point = Point(typical_values(self.spec) | dict(self.spec.values))
        amounts = {name: point.get(amount) or 0 for name, amount in everyone_susceptible(self.setting).items()}
        if not self.setting.proportions:
            amounts |= {
                name: x for name, x in guess.items() if name in amounts and x and self.spec.missing([initial(name)])
            }
        return np.array([float(amounts[name]) for name in self.setting.states]) * ~self._sick

    def _reached_from(self, start: Array) -> PeriodicSolution:
        """The solution that a population tends to from this state at the spec's first time."""
        values = self.spec.values
        p, begin = floats(values, self.system.parameters), self._window(values)[1]
        return self._settled(self._run(start, p, float(self.spec.time.start), begin)[-1].state, values)

    def _notes(self, start: Array) -> list[str]:
        notes = []
        if not self.solution.attracts:
            notes.append(
                "The periodic disease-free solution does not attract its neighbours (a Floquet multiplier is 1), so "
                "R0 is for the one through the initial values, and may change with them."
            )
        lost = [name for name in self.setting.susceptible if name in self.solution.empty]
        if lost:
            notes.append(f"Without infection there is in the end nobody in {listed(lost)}, and R0 is for that state.")
            notes += self._from_a_crowd(start, lost)
        samples, rhs = self._cycle.samples, self._near.function
        if any(
            (rhs(t, y, p)[self._sick] < 0).any() for t, y, p in zip(samples.times, samples.states, samples.parameters)
        ):
            notes.append(
                "A flow removes cases at a rate that does not fall with their number, so a few die out whatever R0 is."
            )
        return notes

    def _from_a_crowd(self, start: Array, lost: list[str]) -> list[str]:
        """A note, if the lost compartments persist from a larger start, as they do above an Allee threshold."""
        crowded = self._settling.unconserved & np.isin(self.setting.states, self.solution.empty)
        with suppress(NoThreshold):
            other = self._reached_from(np.where(crowded, _CROWDED * start.max(), start))
            if other.attracts and not set(lost) <= set(other.empty):
                r0 = self._sampled(other.state, self.spec.values).r0(1.0, 1.3)
                return [f"From larger initial values the population settles on another solution, where R0 = {r0:.4g}."]
        return []

    def _window(self, values: Mapping[str, Fraction]) -> tuple[float, float]:
        """The period, and a time by which every event has fired."""
        point = Point(values)
        if (period := point.get(self._period) or Fraction(0)) <= 0:
            raise NotPeriodic("the period is not a positive number")
        for event in self.system.events:
            turns = to_float(period / (point.get(event.interval) or -1)) if event.interval else 0
            if values is self.spec.values and (turns < 0.5 or abs(turns - round(turns)) > 1e-9):
                raise NotPeriodic(f"the event on line {event.span.line} does not repeat with the period")
        if self.setting.proportions and any(sum(move.change.values()) for e in self.system.events for move in e.moves):
            raise NotPeriodic("events change the size of a population that has no steady size")
        last = max(
            [self.spec.time.start, *(point.get(event.time or TIME) or Fraction(0) for event in self.system.events)]
        )
        return to_float(period), to_float(last) + _PHASE * to_float(period)

    def _check_rates(self, y: Array, begin: float) -> None:
        p, rhs = floats(self.spec.values, self.system.parameters), self.system.function
        first, end = float(self.spec.time.start), max(float(self.spec.time.end), begin + 3 * self.period)
        edges = [first, *self._integrator.events.breaks(p, first, end)[:500].tolist(), end]
        for t in (a + share * (b - a) for a, b in itertools.pairwise(edges) for share in (0.2137, 0.6719)):
            now, then = (
                rhs(t, y, p),
                rhs(begin + (t - begin) % self.period + self.period * (t < begin + self.period), y, p),
            )
            if np.abs(now - then).max() > 1e-4 * np.abs(now).max():
                raise NotPeriodic(f"the rates at t = {t:.6g} do not repeat with the period")

    def _lap(self, y: Array, p: Array, values: Mapping[str, Fraction]) -> list[Step]:
        period, begin = self._window(values)
        return self._run(y, p, begin, begin + period)

    def _run(self, y: Array, p: Array, start: float, end: float) -> list[Step]:
        try:
            steps = list(self._integrator.steps(y, p, start, end))
        except ComputationError as error:
            raise NoThreshold(f"without infection, {error.diagnostic.message}") from None
        if any(step.state[self._sick].any() for step in steps):
            raise NoThreshold(_IMPORTS)
        return steps

    def _check_no_imports(self, samples: Samples) -> None:
        rhs = self.system.function
        if any((rhs(*at)[self._sick] > 0).any() for at in zip(samples.times, samples.states, samples.parameters)):
            raise NoThreshold(_IMPORTS)

    def _parameters(self, y: Array, values: Mapping[str, Fraction]) -> Array:
        """As the events have left them after some laps."""
        p = floats(values, self.system.parameters)
        if self.spec.parameters.keys().isdisjoint(name for event in self.system.events for name in event.updates):
            return p
        first = self._lap(y, p, values)[-1].p
        if not np.allclose(first, self._lap(y, first, values)[-1].p, rtol=1e-12, atol=0):
            raise NotPeriodic("events leave a parameter different after each period")
        return first

    def _settled(self, y: Array, values: Mapping[str, Fraction]) -> PeriodicSolution:
        p = self._parameters(y, values)
        return self._settling.attractor(lambda state: self._lap(state, p, values), y)

    def _sampled(self, y: Array, values: Mapping[str, Fraction]) -> _Cycle:
        steps = self._lap(y, self._parameters(y, values), values)
        samples = Samples.of(steps, 128, self._parts)
        pairs = np.array(
            [self._generations.dense(*at) for at in zip(samples.times, samples.states, samples.parameters)]
        )
        if not np.isfinite(pairs).all() or pairs[:, 0].min() < -1e-12 * pairs[:, 0].max():
            empty = listed(name for name in self.setting.susceptible if name in self.solution.empty)
            cause = f", since without infection there is in the end nobody in {empty}" if empty else ""
            raise NoThreshold(f"new infections have a negative or undefined rate at some time in the period{cause}")
        pulses = samples.pulses(steps, self.system, self.setting.infected)
        return _Cycle(samples.exponents(pairs[:, 0]), samples.exponents(pairs[:, 1]), pulses, samples)

    @cached_property
    def disease_free(self) -> dict[str, tuple[float, float, float]]:
        """The least, mean and greatest value of each of the spec's own compartments over a period."""
        ends = [
            step.state for step in self._lap(self._y, self._parameters(self._y, self.spec.values), self.spec.values)
        ]
        samples = self._cycle.samples
        setting, every = self.setting, np.concatenate([samples.states, ends])
        columns = dict(zip(setting.states, every.T))
        columns |= zip(setting.totals, on_arrays(list(setting.totals.values()), columns, (len(every),)))
        weights = np.append(samples.weights, np.zeros(len(ends)))
        return {
            name: (float(columns[name].min()), float(weights @ columns[name]), float(columns[name].max()))
            for name in setting.written_states
        }

    def nearby(self, name: str, value: Fraction) -> float | None:
        """R0 with one parameter a little changed. None if the change breaks the period."""
        values, events = {**self.spec.values, name: value}, self.system.events
        timing = {self._period, *(event.interval or TIME for event in events)}
        if any(name in part.symbols for part in timing) and not all(name in part.symbols for part in timing):
            return None
        with suppress(NoThreshold, NotPeriodic):
            moves_state = name in self.setting.healthy.symbols or any(
                name in x.symbols for e in events for x in e.expressions
            )
            return self._sampled(self._settled(self._y, values).state if moves_state else self._y, values).r0(
                self.value, 1.001
            )
        return None
