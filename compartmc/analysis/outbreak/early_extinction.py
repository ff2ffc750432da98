"""Early extinction: its chance in the branching process that approximates the start of an outbreak, and in runs."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...compiler.infection.infected import cycles
from ...compiler.numeric.functions import Array, Function, floats
from ...compiler.system import System
from ...compiler.terms import is_zero_without
from ...model import initial

_ESTABLISHED = math.log(500)
"""An outbreak is established once dying out is 500 times less likely than it was at the start."""


@dataclass
class Extinction:
    """Counts the runs in which infection ended before it was established."""

    predicted: float | None
    weights: Array
    """Minus the logarithm of the chance that one case in each compartment leads to nothing."""
    infectious: Array
    level: float
    early: int = 0
    runs: int = 0

    def add(self, final: Array, highest: Array) -> None:
        self.early += int(((final @ self.infectious == 0) & (highest < self.level)).sum())
        self.runs += len(final)

    @property
    def probability(self) -> float:
        return self.early / self.runs

    @property
    def standard_error(self) -> float:
        return math.sqrt(self.probability * (1 - self.probability) / self.runs)


def extinction(system: System, infected: tuple[str, ...]) -> Extinction | None:
    """With the uninfected as they start. A model that depends on time gets no prediction; one that imports, nothing."""
    names = [name for group in cycles(system, infected) for name in group]
    flows = [flow for flow in system.flows if not flow.change.keys().isdisjoint(names)]
    y = floats(system.spec.values, [initial(name) for name in system.states])
    sick = np.isin(system.states, names)
    if not y[sick].any() or not all(is_zero_without(flow.rate, set(infected)) for flow in flows):
        return None
    function, p = (
        Function([flow.rate for flow in flows], system.states, system.parameters),
        floats(system.spec.values, system.parameters),
    )
    slopes = function.jacobian(float(system.spec.time.start), y * ~np.isin(system.states, infected), p)
    rates = (slopes if isinstance(slopes, np.ndarray) else slopes.toarray())[:, sick]
    if not np.isfinite(rates).all() or rates.min() < 0:
        return None
    change = np.array([[flow.change.get(name, 0) for name in system.states] for flow in flows])[:, sick]
    fired, by = rates.nonzero()
    offspring = np.maximum(change[fired] + np.eye(sick.sum())[by], 0)
    chances = np.zeros((sick.sum(), len(by)))
    chances[by, np.arange(len(by))] = rates[fired, by] / rates.sum(axis=0)[by]
    q = np.zeros(sick.sum())
    for _ in range(100):  # Newton's method from zero rises to the least fixed point of the generating function
        lines = (safe := np.maximum(q, 1e-30)) ** offspring
        slope = chances @ (offspring * lines.prod(axis=1, keepdims=True) / safe)
        move = np.linalg.lstsq(np.eye(len(q)) - slope, chances @ lines.prod(axis=1) - q, rcond=1e-12)[0]
        q = np.clip(q + move, 0, 1)
        if np.abs(move).max() < 1e-13:
            break
    weights = np.zeros(len(y))
    weights[sick] = -np.log(np.where(q > 1 - 1e-7, 1, np.maximum(q, 1e-30)))
    steady = not system.events and "t" not in system.symbols
    return Extinction(
        math.exp(-weights @ y) if steady else None, weights, sick.astype(float), float(weights @ y) + _ESTABLISHED
    )
