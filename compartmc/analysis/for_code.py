"""What generated code needs from the analysis."""

from __future__ import annotations

from ..algebra.calculus import Substitution
from ..algebra.evaluation import decimal
from ..algebra.expression import number
from ..compiler.numeric.functions import floats
from ..compiler.targets.program import NextGeneration, Program
from ..diagnostics import SpecError
from ..simulation.events import Events
from .study import Study


def program(study: Study) -> Program:
    """Without F and V where R0 is not defined."""
    system, time = study.compiled.system, study.spec.time
    try:
        threshold, infected = study.threshold, study.infected.names
    except SpecError:
        threshold, infected = None, ()
    events = Events(system)
    study.spec.require(system.parameters, "generated code")
    breaks = events.breaks(floats(study.spec.values, system.parameters), float(time.start), float(time.end)).tolist()
    if threshold is None or threshold.general is None or threshold.setting.restored.keys() & threshold.setting.infected:
        return Program(study.compiled, None, infected, breaks)
    setting = threshold.setting
    remark = "The state that R0 refers to" + ", in proportions" * bool(setting.proportions)
    remark += "" if setting.autonomous else ", with time frozen at the start"
    if formulas := threshold.state.formulas(setting):
        state = {name: formula.full for name, formula in setting.formulas_as_written(formulas).items()}
    else:
        values = setting.as_written(threshold.state.whole(setting))
        state = {name: number(decimal(float(value))) for name, value in values.items()}
        remark += ". It has no formula: these numbers hold for the default parameters only"
    as_written = Substitution(setting.restored)
    new, moves = ([[as_written(entry) for entry in row] for row in matrix] for matrix in threshold.general)
    return Program(study.compiled, NextGeneration(setting.infected, new, moves, state, remark + "."), infected, breaks)
