"""Early extinction: its chance in the branching process that approximates the start of an outbreak, and in runs.

While cases are few, each acts alone. The next thing that a case in compartment i does is one of the flows, with a
chance in proportion to its rate per case, and that leaves n_j cases in each compartment j. The chance q_i that the
case's line dies out is the least solution of q_i = sum over flows of chance * product over j of q_j^n_j.
"""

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
_NEWTON_STEPS, _CONVERGED = 100, 1e-13
_TINY, _CERTAIN = 1e-30, 1 - 1e-7
"""A chance is kept above the first, so that it has a logarithm; above the second it is taken to be 1."""


@dataclass
class Extinction:
    """Counts the runs in which infection ended before it was established."""

    predicted: float | None
    weights: Array
    """Minus the logarithm of the chance that one case in each compartment leads to nothing."""
    infectious: Array
    """1 for each compartment on a cycle of infection, and 0 for the others."""
    level: float
    """An outbreak is established once its cases, weighted by `weights`, reach this."""
    early: int = 0
    runs: int = 0

    def add(self, final: Array, highest: Array) -> None:
        """Counts more runs, given the final state of each and the most weighted cases that it ever had."""
        self.early += int(((final @ self.infectious == 0) & (highest < self.level)).sum())
        self.runs += len(final)

    @property
    def probability(self) -> float:
        return self.early / self.runs

    @property
    def standard_error(self) -> float:
        return math.sqrt(self.probability * (1 - self.probability) / self.runs)


def extinction(system: System, infected: tuple[str, ...]) -> Extinction | None:
    """The prediction, with the uninfected as they start, and a count of runs that is still empty.

    A model that depends on time gets no prediction. One that imports cases, or starts with none, gets None.
    """
    names = [name for group in cycles(system, infected) for name in group]
    flows = [flow for flow in system.flows if not flow.change.keys().isdisjoint(names)]
    y = floats(system.spec.values, [initial(name) for name in system.states])
    sick = np.isin(system.states, names)
    if not y[sick].any() or not all(is_zero_without(flow.rate, set(infected)) for flow in flows):
        return None
    function = Function([flow.rate for flow in flows], system.states, system.parameters)
    p = floats(system.spec.values, system.parameters)
    slopes = function.jacobian(float(system.spec.time.start), y * ~np.isin(system.states, infected), p)
    rates = (slopes if isinstance(slopes, np.ndarray) else slopes.toarray())[:, sick]
    if not np.isfinite(rates).all() or rates.min() < 0:
        return None
    change = np.array([[flow.change.get(name, 0) for name in system.states] for flow in flows])[:, sick]
    q = _dying_out(rates, change)
    weights = np.zeros(len(y))
    weights[sick] = -np.log(np.where(q > _CERTAIN, 1, np.maximum(q, _TINY)))
    is_autonomous = not system.events and "t" not in system.symbols
    predicted = math.exp(-weights @ y) if is_autonomous else None
    return Extinction(predicted, weights, sick.astype(float), float(weights @ y) + _ESTABLISHED)


def _dying_out(rates: Array, change: Array) -> Array:
    """q, from each flow's rate per case and its change to the cases. Rows are flows, and columns are compartments.

    Newton's method from zero rises to the least fixed point of the generating function.
    """
    size = rates.shape[1]
    flow, actor = rates.nonzero()  # one entry for each thing that a case can do
    offspring = np.maximum(change[flow] + np.eye(size)[actor], 0)
    chances = np.zeros((size, len(actor)))
    chances[actor, np.arange(len(actor))] = rates[flow, actor] / rates.sum(axis=0)[actor]
    q = np.zeros(size)
    for _ in range(_NEWTON_STEPS):
        positive = np.maximum(q, _TINY)
        all_die_out = (positive**offspring).prod(axis=1)
        slope = chances @ (offspring * all_die_out[:, None] / positive)
        move = np.linalg.lstsq(np.eye(size) - slope, chances @ all_die_out - q, rcond=1e-12)[0]
        q = np.clip(q + move, 0, 1)
        if np.abs(move).max() < _CONVERGED:
            break
    return q
