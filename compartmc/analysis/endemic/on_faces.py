"""Endemic equilibria at many parameter values at once, with their eigenvalues. Some may be missed.

Each compartment's rate is its gains less its losses. Newton's method is applied to log(gains / losses) = 0 in the
logarithms of the compartments. That is nearly linear over many powers of ten, and no empty state solves it.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...algebra.calculus import Substitution
from ...algebra.evaluation import decimal, to_float
from ...algebra.expression import ZERO, Expr, add, number, symbol
from ...algebra.printing import is_negative
from ...compiler.numeric.functions import Array
from ...compiler.terms import expand
from ..equilibria.balance import State
from ..numerics.batch import Columns, Mask, Slopes, Values, eigenvalues, joined, solved, taken
from ..reproduction.threshold import Threshold
from ..setting import Setting

_STARTS = ((0.2, 0.1), (0.9, 1e-4))
"""Each is the share of the disease-free state that is kept, and the share of its largest compartment put into those
that are empty."""
_ITERATIONS = 40
_LONGEST_STEP = 3.0
_DAMPING = 0.3
"""This share of the residual is taken off the Jacobian's diagonal, which may be all but singular far from a root."""
_CONVERGED, _SAME = 1e-7, 1e-3
"""Relative distances: a step that ends the search, and one within which two states are the same."""
_FADED = 1e-18
"""A search is given up once a compartment is below this share of the largest."""
_MOST_FACES = 6


@dataclass(frozen=True)
class SteadyStates:
    """The axes are the set of values, the attempt, and the compartment or eigenvalue. A failed attempt is NaN."""

    states: Array
    spectra: NDArray[np.complex128]
    """With the conserved totals held fixed."""

    @property
    def is_found(self) -> Mask:
        return ~np.isnan(self.states[:, :, 0])

    @property
    def is_positive(self) -> Mask:
        return np.asarray((self.states > 0).all(axis=2))

    def listed(self, names: Sequence[str]) -> list[State]:
        """Every state that was found, by the `names` of its compartments."""
        return [dict(zip(names, map(decimal, state))) for state in self.states[self.is_found]]


class Steady:
    """The search on each face: a set of compartments that may be occupied while the others stay empty."""

    def __init__(self, threshold: Threshold) -> None:
        setting = threshold.setting
        self._states = states = setting.states
        sides = {name: _gains_and_losses(rate, states) for name, rate in setting.system.rhs.items()}
        for law in setting.laws:
            total = add(*[number(weight) * symbol(name) for name, weight in law.items()])
            sides[next(iter(law))] = _gains_and_losses(setting.total(law) - total, states)
        exprs = [*(gains for gains, _ in sides.values()), *(losses for _, losses in sides.values())]
        self._sides, self._slopes = Values(exprs), Slopes(exprs, states)
        self._jacobian = Slopes(list(setting.system.rhs.values()), states)
        self._region = Values([each.slack for each in setting.region])
        self._pivots = [states.index(next(iter(law))) for law in setting.laws]
        self._laws = np.array([[float(law.get(n, 0)) for n in states] for law in setting.laws]).reshape(-1, len(states))
        self._faces = np.array([[name in face for name in states] for face in _faces(threshold)])
        self.attempts = len(self._faces) * len(_STARTS)
        """How many searches are made for each set of values."""

    def at(self, parameters: Columns, disease_free: Array) -> SteadyStates:
        """The distinct endemic states in the region that are reached from near each disease-free state."""
        count, size = disease_free.shape
        largest = disease_free.max(axis=1, keepdims=True)
        starts = [np.where(disease_free > 0, kept * disease_free, seeded * largest) for kept, seeded in _STARTS]
        points = np.stack([start * face for face in self._faces for start in starts], axis=1).reshape(-1, size)
        parameters = taken(parameters, np.repeat(np.arange(count), self.attempts))
        ends = self._newton(parameters, points)
        slacks = self._region(joined(parameters, self._states, ends), len(ends))
        ends[(slacks < -_CONVERGED * ends.max(axis=1, keepdims=True)).any(axis=1)] = np.nan
        states = ends.reshape(count, self.attempts, size)
        for earlier, later in itertools.combinations(range(self.attempts), 2):
            is_repeated = (np.abs(states[:, earlier] - states[:, later]) <= _SAME * states[:, later]).all(axis=1)
            states[is_repeated, later] = np.nan
        spectra = self._spectra(parameters, states.reshape(-1, size))
        return SteadyStates(states, spectra.reshape(count, self.attempts, -1))

    def _newton(self, parameters: Columns, points: Array) -> Array:
        """Where each start leads, with its empty compartments kept empty."""
        ends, size = np.full(points.shape, np.nan), points.shape[1]
        rows = np.arange(len(points))
        for _ in range(_ITERATIONS):
            if not len(rows):
                break
            is_live, here = points > 0, taken(parameters, rows)
            sides = self._sides(joined(here, self._states, points), len(rows))
            slopes = self._slopes(here, points) * points[:, None, :] / sides[:, :, None]
            residual = np.where(is_live, np.log(sides[:, :size] / sides[:, size:]), 0)
            is_between_live = is_live[:, :, None] & is_live[:, None, :]
            matrices = np.where(is_between_live, slopes[:, :size] - slopes[:, size:], np.eye(size))
            matrices -= (_DAMPING * np.abs(residual).max(axis=1))[:, None, None] * np.eye(size)
            step = solved(matrices, -residual[:, :, None])[:, :, 0]
            length = np.abs(step).max(axis=1)
            points = points * np.exp(step / np.maximum(length / _LONGEST_STEP, 1)[:, None])
            is_done = length < _CONVERGED
            ends[rows[is_done]] = points[is_done]
            least = np.where(is_live, points, np.inf).min(axis=1)
            going = ~is_done & (least > _FADED * points.max(axis=1))
            rows, points = rows[going], points[going]
        return ends

    def _spectra(self, parameters: Columns, points: Array) -> NDArray[np.complex128]:
        """Each law's first compartment is written as its total less the other members, and left out."""
        matrices = self._jacobian(parameters, points)
        matrices[np.isnan(points[:, 0])] = np.nan
        matrices -= matrices[:, :, self._pivots] @ self._laws
        kept = [k for k in range(len(self._states)) if k not in self._pivots]
        return eigenvalues(matrices[:, kept][:, :, kept])


def states_on_faces(threshold: Threshold) -> list[State]:
    """The endemic equilibria that this search finds at the spec's own values."""
    setting = threshold.setting
    parameters = {name: np.array([to_float(value)]) for name, value in setting.typical.values.items()}
    with np.errstate(all="ignore"):
        return Steady(threshold).at(parameters, threshold.y[None]).listed(setting.states)


def _gains_and_losses(rate: Expr, states: Iterable[str]) -> tuple[Expr, Expr]:
    """The terms that are written with a plus sign, and those with a minus sign."""
    terms = [part * shape for coefficient, shape in expand(rate, set(states)) for part in coefficient.terms]
    return add(*[t for t in terms if not is_negative(t)]), add(*[-t for t in terms if is_negative(t)])


def _faces(threshold: Threshold) -> list[frozenset[str]]:
    """The whole space, then the faces with infection that fill from one or two compartments and the susceptible."""
    setting = threshold.setting
    faces = [frozenset(setting.states)]
    occupied = [name for name, value in threshold.state.state.items() if value]
    for base in (occupied, [name for name in occupied if name in setting.susceptible]):
        least = _filled(setting, base)
        singles = dict.fromkeys(_filled(setting, [*least, name]) for name in setting.states if name not in least)
        faces += [*singles, *(_filled(setting, one | other) for one, other in itertools.combinations(singles, 2))]
    return [face for face in dict.fromkeys(faces) if not face.isdisjoint(setting.infected)][:_MOST_FACES]


def _filled(setting: Setting, seeds: Iterable[str]) -> frozenset[str]:
    """The compartments that are occupied soon after these are."""
    face = set(seeds)
    while True:
        empty = Substitution({name: ZERO for name in setting.states if name not in face})
        try:
            more = {name for name, rate in setting.system.rhs.items() if name not in face and empty(rate) is not ZERO}
        except ZeroDivisionError:
            return frozenset(setting.states)
        if not more:
            return frozenset(face)
        face |= more
