"""The periodic R0 against a few cases over a period, around a periodic disease-free solution found afresh."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...algebra.expression import TIME, ZERO, symbol
from ..doubt import Doubt
from ..seasons.periodic_r0 import Periodic
from ..study import Study
from .dynamics import Dynamics
from .evaluation import Array, constants
from .growth import agreed
from .stepping import forced

_MAX_STATES = 16
_MAX_PULSES = 400
_PHASE = 0.4142
"""Where in the period the chain starts: a share of it at which nothing is likely to happen."""
_GRIDS = (256, 419)
"""Steps in a period. A result counts only if both grids give it."""
_MARGIN = 0.02
"""What the grids may be off by, where a rate jumps between their points: about five jumps, each by one step."""


@dataclass(frozen=True)
class Exponents:
    """The logarithms of the leading Floquet multipliers."""

    cases: float
    healthy: float
    """Of a disturbance of the uninfected."""


class _Link(NamedTuple):
    """One map of the chain. In sorted order, pulses come as written, and before the step that starts at their time."""

    phase: float
    kind: int
    """The index of a pulse's event, or the number of events for a step."""
    time: float
    length: float


class Chain:
    """One period as a chain of maps: exponential steps with the rates of their midpoints, and pulses."""

    def __init__(self, dynamics: Dynamics, period: float, steps: int) -> None:
        self._dynamics, events = dynamics, dynamics.system.events
        timing = constants([part or ZERO for e in events for part in (e.time, e.interval)], dynamics.values)
        firsts, intervals = timing[::2], timing[1::2]
        begin = max([float(dynamics.setting.spec.time.start), *firsts]) + _PHASE * period
        pulses = [
            (time, k)
            for k, (first, interval) in enumerate(zip(firsts, intervals))
            for time in begin + (first - begin) % interval + interval * np.arange(round(period / interval))
        ]
        edges = np.unique([*np.linspace(begin, begin + period, steps + 1), *(time for time, _ in pulses)])
        links = [_Link(round((time - begin) / period, 9), k, time, 0.0) for time, k in pulses]
        for start, end in itertools.pairwise(edges):
            links.append(_Link(round((start - begin) / period, 9), len(events), (start + end) / 2, end - start))
        _, self._kinds, self.times, self.lengths = np.array(sorted(links)).T
        self._updates = [
            dynamics.evaluator([event.updates.get(name, symbol(name)) for name in dynamics.states]) for event in events
        ]

    def maps(self, states: Array) -> tuple[Array, Array]:
        """Where each link takes its state, and the slopes of that map."""
        dynamics, points = self._dynamics, np.column_stack([states, self.times])
        rates, jacobians = dynamics.rates.linearised(points, dynamics.every)
        slopes, changes = forced(jacobians * self.lengths[:, None, None], rates * self.lengths[:, None])
        images = states + changes
        for k, update in enumerate(self._updates):
            images[self._kinds == k], slopes[self._kinds == k] = update.linearised(
                points[self._kinds == k], dynamics.every
            )
        return images, slopes

    def solution(self, guess: Array) -> Array | None:
        """The periodic disease-free solution near a constant guess, by Newton's iteration on the whole chain."""
        well, states = self._dynamics.well, np.tile(guess, (len(self.times), 1))
        for _ in range(12 if well.size else 0):
            images, slopes = self.maps(states)
            gaps = (images - np.roll(states, -1, axis=0))[:, well]
            # The correction before each link is [P | q] times (the first correction, 1).
            chain = [np.eye(len(well), len(well) + 1)]
            for slope, gap in zip(slopes[:, well[:, None], well], gaps):
                chain.append(slope @ chain[-1])
                chain[-1][:, -1] += gap
            if not np.isfinite(chain[-1]).all():
                return None
            closing = np.eye(len(well)) - chain[-1][:, :-1]
            left, sizes, _ = np.linalg.svd(closing)
            conserved = left[:, sizes < 1e-9]
            first = np.linalg.lstsq(closing + conserved @ conserved.T, chain[-1][:, -1], rcond=None)[0]
            corrections = np.array(chain[:-1]) @ np.append(first, 1)
            states[:, well] = np.maximum(states[:, well] + corrections, 0.1 * states[:, well])
            if (abs(corrections) <= 1e-4 * states[:, well].max(axis=0) + 1e-12 * states.max()).all():
                return states
        return None if well.size else states

    def sees_all_seasons(self, state: Array) -> bool:
        """Whether the rates have the same mean on this grid as on one that misses no short season."""
        fine = np.linspace(self.times[0], self.times[0] + self.lengths.sum(), 10_007)
        on_grid, finely = (
            abs(self._dynamics.rates(np.column_stack([np.tile(state, (len(times), 1)), times])))
            for times in (self.times, fine)
        )
        means = np.average(on_grid, axis=0, weights=self.lengths)
        return bool(np.allclose(means, finely.mean(axis=0), rtol=_MARGIN, atol=0))

    def exponents(self, mean: Array, few: Array) -> Exponents | None:
        """None unless a solution is found that has this mean, and so is the one that the analysis speaks of.

        Slopes are taken with `few` added to each state.
        """
        dynamics, states = self._dynamics, self.solution(mean)
        if states is None:
            return None
        own = np.average(states, axis=0, weights=self.lengths)
        if not np.allclose(own, mean, rtol=_MARGIN, atol=1e-9 * mean.max()):
            return None
        if not self.sees_all_seasons(np.where(mean > 0, mean, 1e-4 * (mean.max() or 1))):
            return None
        _, slopes = self.maps(states + few)
        return Exponents(*(_exponent(slopes[:, part[:, None], part]) for part in (dynamics.sick, dynamics.well)))


def _exponent(factors: Array) -> float:
    """The logarithm of the spectral radius of a product, which is rescaled as it is formed."""
    product, total = np.eye(factors.shape[-1]), 0.0
    for factor in factors:
        product = factor @ product
        size = abs(product).max(initial=0)
        if not 0 < size < np.inf:
            return np.nan
        product, total = product / size, total + np.log(size)
    return float(total + np.log(abs(np.linalg.eigvals(product)).max()))


def _is_within_reach(study: Study, periodic: Periodic) -> bool:
    """Events must be pulses on the compartments, at fixed times, in a model that is analysed as it is written."""
    setting, events = periodic.setting, study.compiled.system.events
    if len(setting.states) > _MAX_STATES or not set(periodic.disease_free) >= set(setting.states):
        return False
    if not events:
        return True
    if setting.restored or setting.totals or setting.proportions or not all(e.time and e.interval for e in events):
        return False
    pulses = periodic.period / constants([event.interval or ZERO for event in events], study.spec.values)
    on_compartments = all(event.updates.keys() <= study.spec.compartments.keys() for event in events)
    return on_compartments and bool((pulses > 0.5).all() and pulses.sum() <= _MAX_PULSES)


def periodic_doubts(study: Study) -> Iterator[Doubt]:
    """A doubt if the disease-free solution repels, or if a few cases grow or fall against what R0 says."""
    periodic = study.periodic
    if periodic is None or not _is_within_reach(study, periodic):
        return
    dynamics = Dynamics(study.compiled.system, periodic.setting, [TIME.name])
    mean = np.array([periodic.disease_free[name][1] for name in dynamics.states])
    few = dynamics.from_above(np.append(mean, 0))[[0, -1], :-1] * (mean == 0)
    coarse, fine = (Chain(dynamics, periodic.period, steps).exponents(mean, cases) for steps, cases in zip(_GRIDS, few))
    if coarse is None or fine is None:
        return
    healthy = agreed(np.array([coarse.healthy, fine.healthy]), _MARGIN)
    cases = agreed(np.array([coarse.cases, fine.cases]), 1e-6)
    if healthy and healthy > 0:
        message = (
            "the periodic disease-free solution does not attract: without infection, a small disturbance of it "
            f"grows by the factor exp({healthy:.4g}) in each period"
        )
        yield Doubt("periodic", message)
    elif cases and cases * np.sign(periodic.value - 1) < 0 and abs(periodic.value - 1) > 2 * _MARGIN:
        message = (
            f"the periodic R0 was found to be {periodic.value:.6g}, but by the equations a few cases "
            f"{'grow' if cases > 0 else 'fall'} by the factor exp({cases:.4g}) in each period"
        )
        yield Doubt("periodic", message)
