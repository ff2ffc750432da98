"""What the methods that sample share: their result, and the checks that enough samples are of use."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...compiler.numeric.functions import Array
from ...diagnostics import ComputationError, SpecError
from ..at_many_values import Outputs
from ..formulas import Mask
from .indices import Estimate

SPARE_SAMPLES = 10
"""There must be this many more samples than parameters."""


@dataclass(frozen=True)
class Sampled:
    """`found` has the estimates for each output, by kind of index. `count` samples were drawn."""

    found: list[dict[str, Estimate]]
    count: int
    left_out: int
    """The samples that are against a declared assumption."""


def check_enough_kept(outputs: Outputs, kept: Mask) -> None:
    """Refuses to go on if too few samples keep the declared assumptions."""
    if kept.sum() < len(outputs.varied) + SPARE_SAMPLES:
        message = f"only {kept.sum()} of {len(kept):,} samples keep the assumption {' and '.join(outputs.broken)}"
        raise SpecError.of("E306", message, remedy="choose other ranges with --vary, or take more samples")


def where_defined(values: Array, output: str) -> Mask:
    """The samples (columns) at which an output is defined in every row. They must be half or more, and must vary."""
    defined = np.isfinite(values).all(axis=0)
    remedy = "choose other ranges with --vary"
    if defined.mean() < 0.5:
        raise ComputationError("E604", f"{output} is not defined at most samples", remedy=remedy)
    if not np.ptp(values[:, defined]) > 1e-12 * np.abs(values[:, defined]).max():
        raise ComputationError("E604", f"{output} is the same at every sample", remedy=remedy)
    return np.asarray(defined)
