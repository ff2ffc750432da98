"""Outputs over a grid of one or two values, or against each of several in turn."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..algebra.expression import TIME
from ..analysis.study import Study
from ..compiler.numeric.functions import Array
from ..diagnostics import SpecError
from ..model import Measure, Spec
from ..simulation.execution import Execution
from ..simulation.grid import check_fits, output_times
from .at_many_values import Outputs


@dataclass(frozen=True)
class Axis:
    """What is varied, as the user named it, with the parameters or compartments that all take its values."""

    name: str
    targets: tuple[str, ...]
    values: Array


@dataclass(frozen=True)
class Grid:
    """Each output has a dimension for each axis, and then one for `times` if it is a curve."""

    axes: tuple[Axis, ...]
    outputs: Mapping[str, Array]
    times: Array | None
    r0: Array | None
    """For a grid of two axes, where the threshold is drawn whatever the outputs."""
    notes: list[str]
    measures: Sequence[Measure] = ()


def is_curve(spec: Spec, measure: Measure) -> bool:
    """Whether the measure changes along a run, and is not one number for the whole of it."""
    return measure.has_incidence or not spec.inline(measure.value).symbols.isdisjoint([TIME.name, *spec.compartments])


def sweep(study: Study, axes: Sequence[Axis], measures: Sequence[Measure], r0: Measure, execution: Execution) -> Grid:
    """The measures at each combination of the axes' values. `r0` is the measure that stands for R0."""
    spec, shape = study.spec, [len(axis.values) for axis in axes]
    names = [name for axis in axes for name in axis.targets]
    if len(set(names)) < len(names):
        raise SpecError.of("E001", "a name is varied twice")
    times = None
    if any(is_curve(spec, measure) for measure in measures):
        times = output_times(spec.time, None, None, None, measures)
    width = len(measures) * (1 if times is None else len(times))
    check_fits(math.prod(shape), 2 * (width + len(names)), remedy="ask for fewer values")
    mesh = np.meshgrid(*[axis.values for axis in axes], indexing="ij")
    inputs = np.column_stack([column.ravel() for axis, column in zip(axes, mesh) for _ in axis.targets])
    # A map of two axes shows the line R0 = 1, if R0 has a formula and so costs little.
    add_r0 = len(axes) == 2 and times is None and study.threshold and study.threshold.derived
    outputs = Outputs(study, names, [*measures, r0] if add_r0 else measures, execution)
    if times is None:
        values = outputs(inputs).reshape(*shape, -1)
    else:
        values = outputs.along_runs(inputs, times).reshape(*shape, len(times), -1)
    found = {measure.text: values[..., k] for k, measure in enumerate(measures)}
    return Grid(tuple(axes), found, times, values[..., -1] if add_r0 else found.get("R0"), outputs.notes, measures)
