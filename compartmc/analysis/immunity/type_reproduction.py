"""The type reproduction number of one population (Roberts and Heesterbeek 2003).

It is the number of cases in that population that one of its cases causes, directly or along chains through the other
populations. With F = F1 + F2, where F1 has the rows of that population, it is the spectral radius of F1 (V - F2)^-1.
It is on the same side of 1 as R0, and is defined only while the others cannot sustain infection by themselves.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from ...algebra.evaluation import decimal, to_float
from ...algebra.expression import ZERO, Expr
from ...algebra.linear import blocks
from ...compiler.system import System
from ...model import Flow
from ..numerics import matrices
from ..reproduction.r0_formula import r0_formula
from ..reproduction.threshold import Threshold
from ..seasons.laps import NotPeriodic
from ..seasons.periodic_r0 import Periodic
from ..setting import NoThreshold


@dataclass(frozen=True)
class TypeNumber:
    value: float | None
    formula: Expr | None = None
    others_sustain: bool = False
    """Whether the other populations sustain infection at these values, so that the number is infinite."""
    is_conditional: bool = False
    """Whether they could at other values. The formula holds only where they do not."""


def type_number(threshold: Threshold, members: Collection[str]) -> TypeNumber:
    """For the population with the infected compartments `members`."""
    setting = threshold.setting
    is_own = [name in members for name in setting.infected]
    value = None
    if setting.has_values:
        value = _value(threshold, is_own)
        if value is None:
            return TypeNumber(None, others_sustain=True, is_conditional=True)
    if not threshold.general:
        return TypeNumber(value)
    new, moves = threshold.general
    size = range(len(new))
    own = [[new[i][j] if is_own[i] else ZERO for j in size] for i in size]
    onward = [[moves[i][j] if is_own[i] else moves[i][j] - new[i][j] for j in size] for i in size]
    cycles = blocks([[entry is not ZERO for entry in row] for row in onward])
    is_conditional = any(new[i][j] is not ZERO for block in cycles for i in block for j in block if not is_own[i])
    found = r0_formula(setting, threshold.state, own, onward)
    formula = found.formula.full if found else None
    if formula and value is not None:
        again = setting.typical.get(formula)
        if again is None or not np.isclose(to_float(again), value, rtol=1e-6, atol=0):
            formula = None
    return TypeNumber(value, formula, is_conditional=is_conditional)


def _value(threshold: Threshold, is_own: list[bool]) -> float | None:
    """None if V - F2 is not a non-singular M-matrix."""
    new, moves = threshold.generations.matrices(0, threshold.y, threshold.setting.numbers)
    own = matrices.shifted(0 * new, np.array(is_own, dtype=float)) @ new
    # As for R0, only compartments on a cycle of transmission count.
    group = matrices.components(abs(new) + abs(moves))
    rows, columns = new.nonzero()
    kept = np.flatnonzero(np.isin(group, group[rows[group[rows] == group[columns]]]))
    if not kept.size:
        return 0.0
    own, onward = (matrices.part(matrix, kept, kept) for matrix in (own, moves - (new - own)))
    stay = matrices.solve(onward, np.ones(len(kept)))
    if stay is None or stay.min() <= 0:
        return None
    return matrices.perron(own, onward)[0] if abs(own).sum() else 0.0


def periodic_number(periodic: Periodic, system: System) -> float:
    """The periodic R0 of a system that differs from this one only in its flows of infection."""
    mean = {name: decimal(figures[1]) for name, figures in periodic.disease_free.items()}
    return Periodic(system, periodic.setting.infected, mean).value


def periodic_type_number(periodic: Periodic, own: Collection[Flow]) -> TypeNumber:
    """The periodic R0 with only the flows `own` counted as new infections."""
    system, counted = periodic.setting.full, {id(flow) for flow in own}
    flows = tuple(replace(flow, name="own" if id(flow) in counted else None) for flow in system.flows)
    try:
        relabelled = replace(system, spec=replace(system.spec, infections=("own",)), flows=flows)
        return TypeNumber(periodic_number(periodic, relabelled))
    except (NoThreshold, NotPeriodic):
        return TypeNumber(None)
