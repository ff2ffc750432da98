"""Elasticities at the spec's own values.

The elasticity of an output Q in a parameter p is (p / Q) dQ/dp: the percentage by which Q changes for each percent of
p. The derivative is a central difference, or a one-sided one at the edge of a range or of an assumption.
"""

from __future__ import annotations

import numpy as np

from ...compiler.numeric.functions import Array
from ..at_many_values import Outputs
from .indices import Estimate

_STEP = 1e-4
"""As a share of the value. A central difference then errs by about its square."""
_DECIMALS = 7
"""Later decimals are the error of the difference."""


def elasticities(outputs: Outputs) -> list[dict[str, Estimate]]:
    """For each output, its elasticity in each varied parameter. That is 0 for a parameter whose value is 0."""
    base = np.array([float(outputs.spec.values[name]) for name in outputs.varied])
    below, above = _neighbours(outputs, base, -1), _neighbours(outputs, base, 1)
    outputs.broken.clear()  # the values that were against an assumption are not used
    values = outputs(np.vstack([base, _one_at_a_time(base, below), _one_at_a_time(base, above)]))
    at_base, at_below, at_above = values[0], values[1 : 1 + len(base)], values[1 + len(base) :]
    with np.errstate(all="ignore"):
        slopes = (at_above - at_below) * (base / (above - below))[:, None] / at_base
    found = []
    for column in slopes.T:
        rounded = np.round(np.where(base == 0, 0, column), _DECIMALS) + 0.0  # adding zero turns -0 into 0
        found.append({"elasticity": Estimate(np.asarray(rounded, dtype=float))})
    return found


def _neighbours(outputs: Outputs, base: Array, side: int) -> Array:
    """Each value moved a step to one side, within its range. It stays put if the move would break an assumption."""
    moved = np.clip(base + side * _STEP * np.abs(base), *outputs.columns.ranges)
    return np.where(outputs.admissible(_one_at_a_time(base, moved)), moved, base)


def _one_at_a_time(base: Array, moved: Array) -> Array:
    """Row k is the base with only its value k moved."""
    return base + np.diag(moved - base)
