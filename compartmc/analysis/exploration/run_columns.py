"""Extra columns of a run: expressions, totals and incidences of flows, and the effective reproduction number."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...algebra.calculus import substitute
from ...algebra.expression import TIME, Expr, number, symbol
from ...compiler.numeric.functions import Array, Function
from ...compiler.system import System
from ...diagnostics import ComputationError, SpecError
from ...model import Measure
from ...simulation.counters import with_counters
from ...simulation.run import Column
from ..claims.quantities import Quantities
from ..outbreak.early_growth import GROWTH_QUANTITIES
from ..reproduction.generations import Generations
from ..setting import NoThreshold, Setting
from ..study import Study

EFFECTIVE = "R_eff"
_LABEL = f"{EFFECTIVE} "
"""The symbol that stands for R_eff in a measure. The space keeps it apart from the user's names."""


def with_columns(study: Study, measures: Sequence[Measure]) -> tuple[System, dict[str, Column]]:
    """The system to run, with a counter for each total and incidence; and each column as a function of (t, y, p)."""
    system, spec = study.compiled.system, study.spec
    counted, constants = {}, {}
    for measure in measures:
        for label, quantity in measure.quantities.items():
            if quantity.kind in GROWTH_QUANTITIES:  # of the disease-free state, so the same in every row
                constants[label] = number(Quantities(study).value(quantity))
            elif quantity.kind not in ("total", "incidence", EFFECTIVE):
                remedy = f"a column is an expression, incidence(FLOW), total(FLOW) or {EFFECTIVE}"
                raise SpecError.of("E501", f"'{quantity.kind}' does not change along a run", measure.span, remedy)
            if quantity.kind in ("total", "incidence"):
                counted[label] = [flow for flow in system.flows if flow.name == quantity.arguments[0].name]
    outputs = {measure.text: substitute(spec.expand(measure.value), constants) for measure in measures}
    system = with_counters(system, counted).also_using(substitute(each, {_LABEL: TIME}) for each in outputs.values())
    return system, {name: _column(study, system, output) for name, output in outputs.items()}


def _column(study: Study, system: System, output: Expr) -> Column:
    function = Function([output], system.states, [*system.parameters, _LABEL])
    effective = _effective(study, system) if _LABEL in output.symbols else lambda *_: 0.0
    return lambda t, y, p: float(function(t, y, np.append(p, effective(t, y, p)))[0])


def _effective(study: Study, system: System) -> Column:
    """The effective reproduction number, with the rates as they are at each time. It is NaN where it is not defined."""
    if not study.infected_states.names:
        raise ComputationError("E604", f"{EFFECTIVE} is not defined: no compartment is infected")
    setting = Setting(study.analysed, study.infected_states.names, frozen=False)
    generations = Generations.per_case(setting.system, setting.infected)
    names = [*setting.states, *setting.system.parameters]
    inputs = Function([setting.restored.get(name, symbol(name)) for name in names], system.states, system.parameters)
    count = len(setting.states)

    def effective(t: float, y: Array, p: Array) -> float:
        both = inputs(t, y, p)
        with suppress(NoThreshold):
            return generations.radius(t, both[:count], both[count:])
        return math.nan

    return effective
