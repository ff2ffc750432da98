"""What a page needs to redraw its first plot as sliders move."""

from __future__ import annotations

from typing import Any

from ..algebra.expression import ONE, ZERO, Expr, call
from ..analysis.reproduction.domain import Domain
from ..analysis.study import Study
from ..compiler.targets.browser import javascript
from ..document.typeset_names import glyphs
from ..drawing import line_chart
from ..inference.formulas import Varied
from ..simulation.native.runtime import FIRST_EVENT
from ..simulation.run import Run
from .analysis.simulations import curves

_MOST_STATES, _MOST_SLIDERS = 150, 24


def obstacle(run: Run) -> str | None:
    """Why the plot must stay static, if it must."""
    events = run.integrator.events
    if len(run.names) > _MOST_STATES:
        return f"the page's solver takes at most {_MOST_STATES} compartments"
    if events.triggered or any(map(events.moves_breaks, run.system.events)):
        return "the page's solver follows only events and switches whose times are known in advance"
    return None


def _threshold(study: Study, sliders: list[str]) -> tuple[list[Expr], list[Expr]]:
    """What must not be negative; and R0, or else the entries of F and V. Nothing, if sliders could undo them."""
    threshold, setting = study.threshold, study.setting
    if (
        not threshold
        or not threshold.fill
        or setting.fixed_parameters
        or setting.conserved_by_values
        or len(study.thresholds) > 1
    ):
        return [], []
    if any(not study.spec.first_value(name).symbols <= {name} for name in setting.system.parameters):
        return [], []
    domain = Domain(threshold).conditions(sliders, at_ends=True) if threshold.state.attracts else None
    if domain is None:
        return [], []
    domain += Varied(study.spec, tuple(sliders)).derived_ranges
    conditions = [call("if", call(">", c.slack, ZERO), ONE, -ONE) if c.strict else c.slack for c in domain]
    if threshold.derived:
        return conditions, [threshold.derived.formula.full]
    return conditions, [threshold.fill(entry) for matrix in threshold.general or () for row in matrix for entry in row]


def live(study: Study, run: Run) -> tuple[str, dict[str, Any]]:
    """The code and its settings. A parameter that times an event or a switch gets no slider."""
    spec, system, events = study.spec, run.system, run.integrator.events
    timing = {root for name in events.timing & spec.parameters.keys() for root in spec.first_value(name).symbols}
    names = [n for n, p in spec.parameters.items() if p.value and not p.value.symbols and n not in timing]
    names = sorted(names, key=lambda name: "[" in name)[:_MOST_SLIDERS] if len(names) > _MOST_SLIDERS else names
    sliders = []
    for name in names:
        parameter, value = spec.parameters[name], float(spec.values[name])
        low = min(value - 3 * abs(value), -1) if parameter.low is None else float(parameter.low)
        high = (value + 3 * abs(value) or 1) if parameter.high is None else float(parameter.high)
        sliders.append(
            {
                "name": name,
                "label": glyphs(name),
                "value": value,
                "low": low,
                "high": max(high, value),
                "description": parameter.description,
            }
        )
    (found, groups), (conditions, r0) = curves(run), _threshold(study, names)
    times, kinds = events.plan(*run.integrator.inputs(), run.times[0], run.times[-1])
    frame = ("left", "right", "top", "panel", "between", "steps")
    return javascript(system, names, [*conditions, *r0] if r0 else []), {
        "compartments": run.names,
        "infected": [int(name in study.infected.names) for name in run.names],
        "times": run.times.tolist(),
        "stops": list(zip(times.tolist(), (kinds - FIRST_EVENT).tolist())),
        "sliders": sliders,
        "conditions": len(conditions),
        "panels": [[list(found.values())[j] for j in group] for group in groups],
        "frame": {name: getattr(line_chart, name.upper()) for name in frame},
    }
