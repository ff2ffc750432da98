"""The likelihood of a model's unknowns given some data, in the coordinates of the search (see `unknowns`).

A `value` is always minus the logarithm of the likelihood, so lower is better. The work is done by
`simulation/native/likelihood.py`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...compiler.numeric.functions import Array
from ...simulation.native import loader
from ...simulation.native_runs import Integers
from ..formulas import Mask
from .data import Data
from .unknowns import Unknowns

_FAMILIES = ("normal", "poisson", "negative_binomial")
"""In the order by which native code numbers them."""
_RTOL, _RTOL_FOR_DIFFERENCES = 1e-8, 1e-11
"""A gradient by differences magnifies the solver's error, and so needs the tighter tolerance."""


class KernelModel(NamedTuple):
    """The model and the data for native code, which reads the fields by place. See `Unknowns`, `Plan` and `Data`."""

    scalar: int
    shared: Array
    limits: Array
    infected: Integers
    counters: Integers
    triggered: Integers
    stops: Array
    actions: Integers
    exact: bool
    rtol: float
    start: float
    times: Array
    families: Integers
    data: Array
    logs: Mask


class Evaluation(NamedTuple):
    """The likelihood at one point."""

    value: float
    gradient: Array
    information: Array
    """Fisher's, which stands in for the matrix of second derivatives."""
    predicted: Array
    """By row and observation, the mean and the noise."""


class Optimum(NamedTuple):
    """Where one search ended."""

    point: Array
    value: float
    converged: bool


class Likelihood:
    """Calling it evaluates it at a point, and `best` searches from one."""

    def __init__(self, compiled: Unknowns, data: Data) -> None:
        self.unknowns, self.data = compiled, data
        self._kernel = loader.load(loader.kernel("likelihood"))
        self._box = np.array(compiled.box)
        plan = compiled.plan(data.start, float(data.times[-1]))
        model = KernelModel(
            scalar=compiled.scalar.address,
            shared=compiled.shared,
            limits=compiled.limits,
            infected=compiled.infected,
            counters=compiled.counters,
            triggered=compiled.triggered,
            stops=plan.times,
            actions=plan.actions,
            exact=compiled.model.exact,
            rtol=_RTOL if compiled.model.exact else _RTOL_FOR_DIFFERENCES,
            start=data.start,
            times=data.times,
            families=np.array([_FAMILIES.index(each.family) for each in compiled.spec.observations], dtype=np.int64),
            data=data.values,
            logs=compiled.logs,
        )
        self._model = tuple(model)  # the kernel is compiled for a plain tuple

    def __call__(self, u: Array) -> Evaluation:
        size, (rows, series) = len(u), self.data.values.shape
        gradient, information = np.zeros(size), np.zeros((size, size))
        found = np.zeros((rows, 2 * series * (size + 1)))  # each mean and each noise, followed by its derivatives
        value = self._kernel.evaluate(self._model, u, gradient, information, found)
        return Evaluation(value, gradient, information, found[:, :: size + 1].reshape(rows, series, 2))

    def best(self, u: Array, direction: Array | None = None, target: float = 0.0, pull: float = 0.0) -> Optimum:
        """The optimum that a search from u reaches.

        The penalty pull (direction . u - target)^2 / 2 can hold the search on a plane. It is no part of the value.
        """
        point = np.clip(u, self.unknowns.box.low, self.unknowns.box.high)
        direction = 0 * u if direction is None else direction
        value, converged = self._kernel.maximise(self._model, point, self._box, direction, target, pull)
        return Optimum(point, value, converged)
