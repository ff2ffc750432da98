"""The likelihood of a model's unknowns given some data, in the coordinates of the search (see `unknowns`).

A `value` is always minus the logarithm of the likelihood, so lower is better. The work is done by
`simulation/native/likelihood.py`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...compiler.numeric.functions import Array
from ...model import Timeline
from ...model.records import DAYS
from ...simulation.native import loader
from ...simulation.native_runs import Integers
from ..formulas import Mask
from .data import Data
from .families import FAMILIES
from .schedule import Schedule, schedule
from .unknowns import Unknowns

_RTOL, _RTOL_FOR_DIFFERENCES = 1e-8, 1e-11
"""A gradient by differences magnifies the solver's error, and so needs the tighter tolerance."""


class Implicit(NamedTuple):
    """What the implicit method needs: the model's Jacobian and the places of its entries, and room to work in."""

    jacobian: int
    places: Integers
    entries: Array
    matrix: Array
    order: Integers


_NO_IMPLICIT = Implicit(0, np.zeros((0, 2), np.int64), np.zeros(0), np.zeros((0, 0)), np.zeros(0, np.int64))


class KernelModel(NamedTuple):
    """The model and the data for native code, which reads the fields by place. See `Unknowns`, `Plan`, `Schedule`."""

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
    emptied: Mask
    nudges: Array
    start_place: int
    stiff: Mask
    """Set by native code: whether the last point was stiff, and whether a search stopped for that reason."""


class Evaluation(NamedTuple):
    """The likelihood at one point."""

    value: float
    gradient: Array
    information: Array
    """Fisher's, which stands in for the matrix of second derivatives."""
    predicted: Array
    """By row and observation: the mean (or median, or probability), the noise and the number of trials."""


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
        self._schedule: Schedule = schedule(compiled.spec.observations, data)
        self._stiff = np.zeros(2, dtype=bool)
        self.is_implicit = False
        """Whether the implicit method has been brought in, which is done when a run first needs it."""
        plan = compiled.plan(compiled.earliest(data.start), float(data.times[-1]))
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
            times=self._schedule.times,
            families=np.array([FAMILIES[each.family].number for each in compiled.spec.observations], dtype=np.int64),
            data=self._schedule.values,
            logs=compiled.logs,
            emptied=self._schedule.emptied,
            nudges=compiled.nudges,
            start_place=compiled.varied.index(compiled.start) if compiled.start else -1,
            stiff=self._stiff,
        )
        self._model = (*model, tuple(_NO_IMPLICIT))  # the kernel is compiled for plain tuples

    @property
    def calendar(self) -> Timeline:
        """The model's timeline, with the data's dates if it has none of its own."""
        return self.data.timeline

    def date(self, time: float) -> str | None:
        """The date nearest to a time, with the hour if the model is timed in hours. None without a calendar."""
        if self.calendar.unit is None or self.calendar.unit == "hour":
            moment = self.calendar.date_of(time)
            return moment.isoformat(" ", "minutes") if moment else None
        moment = self.calendar.date_of(time + 0.5 / float(DAYS[self.calendar.unit]))
        return moment.date().isoformat() if moment else None

    def when(self, time: float) -> str:
        """A time for the reader: "t = 22 (2020-03-23)"."""
        date = self.date(time)
        return f"t = {time:.6g} ({date})" if date else f"t = {time:.6g}"

    def _bring_in_implicit(self) -> None:
        address, places = self.unknowns.jacobian
        size = self.unknowns.model.plain
        implicit = Implicit(address, places, np.zeros(len(places)), np.zeros((size, size)), np.zeros(size, np.int64))
        self._model = (*self._model[:-1], tuple(implicit))
        self.is_implicit = True

    def _room(self) -> Array:
        """For each time, each argument of each observation, followed by its derivatives."""
        series, size = self.data.values.shape[1], len(self.unknowns.names)
        return np.zeros((len(self._schedule.times), series * self.unknowns.model.arguments * (size + 1)))

    def __call__(self, u: Array) -> Evaluation:
        size, (rows, series) = len(u), self.data.values.shape
        gradient, information, found = np.zeros(size), np.zeros((size, size)), self._room()
        value = self._kernel.evaluate(self._model, u, gradient, information, found)
        if value == np.inf and self._stiff[0] and not self.is_implicit:
            self._bring_in_implicit()
            return self(u)
        arguments, predicted = self.unknowns.model.arguments, np.zeros((rows, series, 3))
        predicted[:, :, :arguments] = found[self._schedule.rows, :: size + 1].reshape(rows, series, arguments)
        for k, each in enumerate(self.unknowns.spec.observations):
            if each.trials_column:
                predicted[:, k, 2] = self._schedule.values[self._schedule.rows, k, 1]
        return Evaluation(value, gradient, information, predicted)

    def best(self, u: Array, direction: Array | None = None, target: float = 0.0, pull: float = 0.0) -> Optimum:
        """The optimum that a search from u reaches.

        The penalty pull (direction . u - target)^2 / 2 can hold the search on a plane. It is no part of the value.
        """
        point = np.clip(u, self.unknowns.box.low, self.unknowns.box.high)
        direction = 0 * u if direction is None else direction
        value, converged = self._kernel.maximise(self._model, point, self._box, direction, target, pull, self._room())
        if self._stiff[1]:
            self._bring_in_implicit()
            return self.best(point, direction, target, pull)
        return Optimum(point, value, converged)
