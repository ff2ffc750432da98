"""What happens near the disease-free state, at many parameter values: R0, and the direction of the bifurcation."""

from __future__ import annotations

import numpy as np

from ....algebra.printing import is_negative
from ....compiler.infection.infected import split_rates
from ....compiler.numeric.functions import Array
from ....compiler.terms import degree
from ...bifurcation.threshold_parameter import candidates
from ...numerics.batch import Columns, Slopes, Values, eigenvalues, solved, taken
from ...reproduction.threshold import Threshold
from .space import Space

_SECANT_STEPS = 10
_LONGEST_STEP = 6.0
_TUNED = 1e-7
"""How near log R0 must come to its target."""
_DISTURBANCE = 1e-6
"""The relative step of a finite difference."""
_ROUNDING = 1e-9


class Invasion:
    """The threshold must have formulas for its disease-free state."""

    def __init__(self, threshold: Threshold, space: Space) -> None:
        setting, self._space = threshold.setting, space
        states, system = setting.states, setting.near_disease_free
        formulas = threshold.state.formulas(setting) or {}
        self._state = Values([formulas[name].full for name in states])
        self._infected = [states.index(name) for name in setting.infected]
        self._uninfected = [states.index(name) for name in setting.uninfected]
        new, moves = split_rates(system, setting.infected)
        self._generations = Slopes([*new.values(), *moves.values()], states)
        self._jacobian = Slopes(list(system.rhs.values()), states)
        self._laws = np.array([[float(law.get(name, 0)) for name in states] for law in setting.laws])
        self.is_tuned = np.isin(space.names, _transmission_parameters(threshold, space))
        """For each parameter of the space, whether it is one of those that are moved together to set R0."""

    def disease_free(self, parameters: Columns, count: int) -> Array:
        states = self._state(parameters, count)
        return np.where(states >= 0, states, np.nan)

    def _next_generation(self, parameters: Columns, states: Array) -> tuple[Array, Array]:
        """F and V."""
        both, size = self._generations(parameters, states)[:, :, self._infected], len(self._infected)
        return both[:, :size], both[:, size:]

    def r0(self, values: Array) -> Array:
        """For each row. NaN unless F and the inverse of V are non-negative."""
        parameters = self._space.columns(values)
        new, moves = self._next_generation(parameters, self.disease_free(parameters, len(values)))
        stays = solved(moves, np.broadcast_to(np.eye(new.shape[1]), new.shape))
        is_valid = (new >= 0).all(axis=(1, 2)) & (stays.min(axis=(1, 2)) >= -_ROUNDING * stays.max(axis=(1, 2)))
        entered = np.flatnonzero((new > 0).any(axis=(0, 2)))
        matrices = (new @ stays)[:, entered][:, :, entered]
        return np.where(is_valid, np.abs(eigenvalues(matrices)).max(axis=1, initial=0), np.nan)

    def tuned(self, positions: Array, targets: Array) -> Array:
        """The positions with the transmission parameters moved until R0 is on target, by the secant method.

        A row that cannot reach its target is left as it is.
        """
        found, rows = positions.copy(), np.arange(len(positions) if self.is_tuned.any() else 0)
        shift, slope = np.zeros(len(rows)), np.ones(len(rows))
        step, last = shift, shift
        for attempt in range(_SECANT_STEPS):
            if not len(rows):
                break
            moved = positions[rows] + shift[:, None] * self.is_tuned
            excess = np.log(self.r0(self._space.values(moved)) / targets[rows])
            is_done = np.abs(excess) < _TUNED
            found[rows[is_done]] = moved[is_done]
            if attempt:
                slope = (excess - last) / step
            step = np.clip(-excess / slope, -_LONGEST_STEP, _LONGEST_STEP)
            going = ~is_done & np.isfinite(step)
            rows, shift, step, last = rows[going], (shift + step)[going], step[going], excess[going]
        return found

    def backwardness(self, values: Array) -> Array:
        """The coefficient a of Castillo-Chavez and Song, scaled to lie in [-1, 1], for rows with R0 near 1.

        With w and v the right and left null vectors of the Jacobian J, a is the sum over the compartments x of
        v (dJ/dx) w times the entry of w for x. That sum is divided by the sum of its terms' sizes.
        """
        count, parameters = len(values), self._space.columns(values)
        states = self.disease_free(parameters, count)
        jacobian, size = self._jacobian(parameters, states), states.shape[1]
        block = jacobian[:, self._infected][:, :, self._infected]
        left, right = np.zeros((2, count, size))
        left[:, self._infected] = _slowest(block.transpose(0, 2, 1))
        right[:, self._infected] = _slowest(block)
        right[:, self._uninfected] = self._response(jacobian, right)
        right *= _DISTURBANCE / np.where(states > 0, np.abs(right) / states, 0).max(axis=1, keepdims=True)
        disturbed = (states[:, None, :] + right[:, None, :] * np.eye(size)).reshape(-1, size)
        slopes = self._jacobian(taken(parameters, np.repeat(np.arange(count), size)), disturbed)
        terms = np.einsum("ni,nkij,nj->nk", left, slopes.reshape(count, size, size, size) - jacobian[:, None], right)
        return np.asarray(terms.sum(axis=1) / np.abs(terms).sum(axis=1))

    def _response(self, jacobian: Array, cases: Array) -> Array:
        """How far a few lasting cases move the uninfected: J w = 0 in their rows, and no conserved total changes."""
        equations = jacobian.copy()
        for law in self._laws:
            members = [k for k in self._uninfected if law[k]]
            equations[:, members[:1]] = law
        rows = equations[:, self._uninfected]
        return solved(rows[:, :, self._uninfected], -rows @ cases[:, :, None])[:, :, 0]


def _slowest(matrices: Array) -> Array:
    """The eigenvector whose eigenvalue is nearest to zero, by inverse iteration. It is taken to be non-negative."""
    vectors = np.ones((*matrices.shape[:2], 1))
    for _ in range(3):
        vectors = np.abs(solved(matrices, vectors))
        vectors /= vectors.max(axis=1, keepdims=True)
    return vectors[:, :, 0]


def _transmission_parameters(threshold: Threshold, space: Space) -> list[str]:
    """A few parameters that between them multiply each term of F, with those first that have no upper end.

    Failing any, the one that is most like a transmission parameter.
    """
    ranked = [each for each in candidates(threshold) if each.name in space.names]
    new, _ = threshold.general or ([], [])
    terms = [term for row in new for entry in row for term in entry.terms if not is_negative(term)]
    chosen: list[str] = []
    for each in sorted(ranked, key=lambda each: (each.is_in_moves, space.is_bounded[space.names.index(each.name)])):
        others = [term for term in terms if (degree(term, {each.name}) or 0) <= 0]
        if len(others) < len(terms) and not (chosen and each.is_in_moves):
            chosen.append(each.name)
            terms = others
    return chosen or [each.name for each in ranked[:1]]
