"""The final size against a run."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...algebra.expression import Expr, add
from ...model import initial
from ..doubt import Doubt
from ..study import Study
from .arithmetic import rounded
from .evaluation import Evaluator
from .stepping import run

_MAX_STATES = 30
_TOLERANCE = 0.02
"""Relative; some ten times the error of the run."""


def _incidence(study: Study) -> Expr | None:
    """The rate at which people enter the infected compartments. None where new infections might mean anything else."""
    system, infected = study.compiled.system, set(study.infected.names)
    entries = []
    for flow in system.flows:
        if infected.isdisjoint(flow.gainers):
            continue
        drivers = flow.rate.symbols.intersection(system.states)
        if len(flow.losers) == 1 and flow.losers[0] not in infected and drivers & infected:
            entries.append(flow)
        elif not flow.losers or drivers != set(flow.losers):
            return None
    if study.spec.infections is not None or any(flow.change[name] != 1 for flow in entries for name in flow.gainers):
        return None
    return add(*[flow.rate for flow in entries]) if entries else None


def final_size_doubts(study: Study) -> Iterator[Doubt]:
    """A run that is cut short can still show that the final size is too small."""
    system = study.compiled.system
    if len(system.states) > _MAX_STATES or study.final_size is None:
        return
    incidence, claimed = _incidence(study), study.final_size.infections
    if incidence is None:
        return
    rates = Evaluator([*system.rhs.values(), incidence], [*system.states, "new infections"], study.spec.values)
    start = np.array([*(rounded(study.spec.values.get(initial(name))) for name in system.states), 0])
    sick = np.flatnonzero([name in study.infected.names and name in system.symbols for name in system.states])
    margin = _TOLERANCE * claimed + 1e-6 * start[sick].sum()
    horizon = 1e6 * float(study.spec.time.end - study.spec.time.start)
    found = f"the final size was found to be {claimed:.6g}"
    for time, state in run(rates, start, sick):
        if state[-1] > claimed + margin:
            yield Doubt("final_size", f"{found}, but a run has {state[-1]:.6g} new infections by t = {time:.6g}")
            return
        healthy = state.copy()
        healthy[sick] = 0
        is_over = state[sick].sum() < 1e-9 * min(start[sick].sum(), state[-1])
        is_falling = (rates(state)[sick] <= 0).all()  # else a patch with a tiny seed has its wave still to come
        if is_over and is_falling and abs(rates(healthy)).max() * horizon < 1e-6 * start.max():
            if state[-1] < claimed - margin:
                yield Doubt("final_size", f"{found}, but a run ends with {state[-1]:.6g} new infections")
            return
