"""Sobol's indices: the share of an output's variance that each parameter causes, alone and in all.

A and B are two matrices of samples, from the halves of a scrambled Sobol sequence, and A_k is A with its column k from
B. With the output f centred, and V the mean of (f(A)^2 + f(B)^2) / 2, parameter k has

    the first-order index   mean of f(B) (f(A_k) - f(A)) / V     (Saltelli 2010), and
    the total index         mean of (f(A_k) - f(A))^2 / (2 V)    (Jansen).

The intervals are percentiles of a bootstrap over the rows.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...compiler.numeric.functions import Array
from ..at_many_values import Outputs
from .indices import Estimate
from .samples import Sampled, check_enough_kept, where_defined

_RESAMPLES = 200


def sobol(outputs: Outputs, low: Array, high: Array, samples: int, random: np.random.Generator) -> Sampled:
    """With each parameter uniform between its `low` and its `high`. The samples are rounded up to a power of two."""
    from scipy.stats import qmc

    power = int(np.ceil(np.log2(samples)))
    points = qmc.Sobol(2 * len(low), seed=random).random_base2(power)
    points *= np.tile(high - low, 2)
    points += np.tile(low, 2)
    if outputs.spec.assumptions:
        kept = np.all([outputs.admissible(design) for design in _designs(points)], axis=0)
        check_enough_kept(outputs, kept)
        points = points[kept]
    runs = np.array([outputs(design) for design in _designs(points)])  # by design, sample and output
    found = [
        _indices(values[:, where_defined(values, measure.text)], random)
        for measure, values in zip(outputs.measures, np.moveaxis(runs, 2, 0))
    ]
    return Sampled(found, 2**power, 2**power - len(points))


def _designs(points: Array) -> Iterator[Array]:
    """Each A_k in turn, then A, then B."""
    size = points.shape[1] // 2
    a, b = points[:, :size], points[:, size:]
    yield from (np.where(np.arange(size) == k, b, a) for k in range(size))
    yield from (a, b)


def _indices(values: Array, random: np.random.Generator) -> dict[str, Estimate]:
    """From one output's values, with a row for each of the designs. They are centred in place."""
    values -= values[-2:].mean()
    mixed, (at_a, at_b) = values[:-2], values[-2:]
    size, count = mixed.shape
    # A column for each sample. The rows are the terms of each first-order index, of each total index, and of V.
    terms = np.vstack([at_b * (mixed - at_a), (mixed - at_a) ** 2 / 2, (at_a**2 + at_b**2) / 2])
    shares = terms[:-1].sum(axis=1) / terms[-1].sum()
    times_drawn = (np.bincount(random.integers(count, size=count), minlength=count) for _ in range(_RESAMPLES))
    sums = np.array([terms @ weights for weights in times_drawn])
    ends = np.quantile(sums[:, :-1] / sums[:, -1:], [0.025, 0.975], axis=0)
    return {"first": Estimate(shares[:size], ends[:, :size]), "total": Estimate(shares[size:], ends[:, size:])}
