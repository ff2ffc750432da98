"""The quantities that come from one deterministic run."""

from __future__ import annotations

import numpy as np

from ..algebra.expression import symbol
from ..compiler.numeric.functions import Array, Function
from ..compiler.system import System
from ..diagnostics import ComputationError
from ..model import Quantity
from .counters import with_counters
from .grid import output_times
from .incidence import incidences, over_last_unit
from .ode import Integrator, Step
from .peaks import Peaks
from .steppers import Solver

SIMULATED = ("value", "final", "peak", "peak_time", "total")


def simulated_value(system: System, quantity: Quantity) -> float:
    """A quantity of one of the SIMULATED kinds, from a run at the spec's own values."""
    spec, kind = system.spec, quantity.kind
    if kind == "total":
        flows = [flow for flow in system.flows if flow.name == quantity.arguments[0].name]
        system, watched = with_counters(system, {"the total": flows}), symbol("the total")
    else:
        watched = spec.expand(quantity.arguments[0])
    counted = incidences(system, [watched])
    system = with_counters(system, counted).also_using([watched])
    integrator = Integrator(system, Solver(rtol=1e-10))
    function, (y, p) = Function([watched], system.states, system.parameters), integrator.inputs()
    start, end = float(spec.time.start), float(quantity.arguments[1].value if kind == "value" else spec.time.end)

    def measure(step: Step, times: Array) -> Array:
        return np.array([function(t, state, step.p) for t, state in zip(times, step(times))])

    times, peaks = output_times(spec.time, [end], None, None), Peaks(1, measure)
    wants_peak = kind in ("peak", "peak_time")
    steps = integrator.steps(y, p, start, end)
    if counted:
        steps = over_last_unit(steps, [system.states.index(label) for label in counted], start)
    for step in steps:
        if wants_peak:
            peaks(step)
    if wants_peak:
        (height,), (when,) = peaks.result()
        result = height if kind == "peak" else when
    else:
        result = measure(step, times)[0, 0]  # in the last step
    if not np.isfinite(result):
        raise ComputationError("E604", f"{kind}(...) has no real value in this run")
    return float(result)
