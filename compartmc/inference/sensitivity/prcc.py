"""Partial rank correlation coefficients on a Latin hypercube (Marino et al. 2008).

A parameter's PRCC is the correlation between its ranks and the output's, once the linear effect of the other
parameters' ranks is removed from both. With P the inverse of the correlation matrix of all the ranks, it is
-P[y, k] / sqrt(P[y, y] P[k, k]) for parameter k and output y. The interval is Fisher's: for n samples of m parameters,
arctanh(PRCC) is taken to be normal, with the variance 1 / (n - m - 2).
"""

from __future__ import annotations

import numpy as np

from ...compiler.numeric.functions import Array
from ..at_many_values import Outputs
from .indices import Estimate
from .samples import Sampled, check_enough_kept, where_defined

_NORMAL_QUANTILE = 1.959964
"""The standard normal's at 97.5%."""
_RIDGE = 1e-12
"""Keeps the matrix invertible where the output has just the ranks of one parameter."""


def prcc(outputs: Outputs, low: Array, high: Array, samples: int, random: np.random.Generator) -> Sampled:
    """With each parameter uniform between its `low` and its `high`."""
    # In a Latin hypercube, each column has one sample in each of `samples` equal parts of [0, 1].
    cube = np.column_stack([(random.permutation(samples) + random.random(samples)) / samples for _ in low])
    kept = outputs.admissible(low + cube * (high - low))
    check_enough_kept(outputs, kept)
    cube = cube[kept]
    found = []
    for measure, column in zip(outputs.measures, outputs(low + cube * (high - low)).T):
        defined = where_defined(column[None], measure.text)
        found.append({"prcc": _partial_rank_correlations(cube[defined], column[defined])})
    return Sampled(found, samples, samples - len(cube))


def _partial_rank_correlations(inputs: Array, output: Array) -> Estimate:
    from scipy.stats import rankdata

    samples, parameters = inputs.shape
    correlations = np.corrcoef(np.vstack([*(rankdata(column) for column in inputs.T), rankdata(output)]))
    precision = np.linalg.inv(correlations + _RIDGE * np.eye(len(correlations)))
    partial = -precision[-1, :-1] / np.sqrt(precision[-1, -1] * precision.diagonal()[:-1])
    partial = np.clip(partial, -1 + 1e-15, 1 - 1e-15)  # so that arctanh is finite
    half_width = _NORMAL_QUANTILE / np.sqrt(max(samples - parameters - 2, 1))
    return Estimate(partial, np.tanh(np.arctanh(partial) + np.array([[-half_width], [half_width]])))
