"""The likelihood of a model's unknowns, in the coordinates that the search uses."""

from __future__ import annotations

import numpy as np

from ...compiler.numeric.functions import Array
from ...simulation.native import loader
from .data import Data
from .unknowns import Unknowns

_FAMILIES = ("normal", "poisson", "negative_binomial")


class Likelihood:
    """Values are minus the logarithm of the likelihood."""

    def __init__(self, compiled: Unknowns, data: Data) -> None:
        self.unknowns, self.data, self._kernel = compiled, data, loader.load(loader.kernel("likelihood"))
        families = np.array([_FAMILIES.index(each.family) for each in compiled.spec.observations], dtype=np.int64)
        exact, stops = compiled.model.exact, compiled.plan(data.start, float(data.times[-1]))
        self._model = (
            *compiled.fixed,
            *stops,
            exact,
            1e-8 if exact else 1e-11,
            data.start,
            data.times,
            families,
            data.values,
            compiled.logs,
        )

    def __call__(self, u: Array) -> tuple[float, Array, Array, Array]:
        """The value, its gradient, the information, and each row's mean and noise for each observation."""
        size, (rows, series) = len(u), self.data.values.shape
        gradient, information, found = np.zeros(size), np.zeros((size, size)), np.zeros((rows, 2 * series * (size + 1)))
        value = self._kernel.evaluate(self._model, u, gradient, information, found)
        return value, gradient, information, found[:, :: size + 1].reshape(rows, series, 2)

    def best(
        self, u: Array, direction: Array | None = None, target: float = 0.0, pull: float = 0.0
    ) -> tuple[Array, float, bool]:
        """The nearest optimum, its value, and whether it converged. A `pull` holds direction . u at the target."""
        point, box = np.clip(u, *self.unknowns.box[:2]), self.unknowns.box
        return point, *self._kernel.maximise(
            self._model, point, box, 0 * u if direction is None else direction, target, pull
        )
