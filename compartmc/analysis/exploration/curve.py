"""Following one curve of equilibria by pseudo-arclength continuation.

The equilibria f(x, a) = 0 of a model with one free parameter a form curves. From a point u of a curve, with unit
tangent t, we predict u + h t and correct that by Newton's method within the plane normal to t. Unlike steps in a
itself, this passes round a fold.

A vector `z` holds every compartment and then the parameter. A vector `u` holds the occupied compartments and then the
parameter, each divided by its scale, so that lengths are in units of the parameter's range and of each compartment's
greatest value.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...algebra.expression import Expr
from ...algebra.linear import echelon, on_level_set
from ...compiler.conservation import weighted_total
from ...compiler.numeric.functions import Array, Function
from ..equilibria.balance import Constraint
from ..setting import Setting

_LONGEST_STEP, SHORTEST_STEP = 0.03, 1e-7
_LEAST_LOOP = 20
"""A curve that is back at its start after more steps than this is a closed loop."""
_MAX_STEPS, _NEWTON_STEPS, _BISECTIONS = 1500, 8, 36
_CONVERGED = 1e-11
_EMPTY, _UNBOUNDED = 1e-14, 30
"""The scaled sizes at which a compartment counts as empty, and as growing without bound."""
_STRAIGHT = 0.98
"""The least cosine between successive tangents. A sharper turn may be a jump to another curve."""
_ROUNDING = 1e-13
"""An eigenvalue below this share of the greatest counts as zero."""


@dataclass(frozen=True)
class Family:
    """The model as one parameter varies: what all of its curves share."""

    setting: Setting
    varied: str
    span: tuple[float, float]
    others: list[str]
    """The other parameters, whose values are `p`."""
    p: Array
    laws: list[dict[str, float]]
    rhs: Function
    rhs_near_disease_free: Function
    is_infected: NDArray[np.bool_]
    scale: Array
    """The unit of each entry of z."""


class CurvePoint(NamedTuple):
    u: Array
    tangent: Array


class Spectrum(NamedTuple):
    """What the eigenvalues of the Jacobian say of one equilibrium."""

    growing: int
    """How many have a positive real part."""
    has_zero: bool
    critical: complex
    """The one nearest to the imaginary axis, leaving out zeros."""


class Curve:
    """The equilibria in which the same compartments are occupied as in `seed`, which is a vector z."""

    def __init__(self, family: Family, seed: Array, constraints: Sequence[Constraint]) -> None:
        self.family, states = family, family.setting.states
        self.occupied = np.flatnonzero(seed[:-1])
        self.entries = np.append(self.occupied, len(seed) - 1)
        """Where each entry of u stands in z."""
        equations = _equations(family.setting, [states[k] for k in self.occupied], constraints)
        self._function = Function(equations, [*states, family.varied], family.others)

    def scaled(self, z: Array) -> Array:
        return (z / self.family.scale)[self.entries]

    def unscaled(self, u: Array) -> Array:
        z = np.zeros(len(self.family.scale))
        z[self.entries] = u * self.family.scale[self.entries]
        return z

    def correct(self, guess: Array, normal: Array) -> CurvePoint | None:
        """The point of the curve in the plane through the guess, and the tangent there on the normal's side."""
        u, p, scale = guess.copy(), self.family.p, self.family.scale[self.entries]
        with np.errstate(all="ignore"):
            for _ in range(_NEWTON_STEPS):
                z = self.unscaled(u)
                matrix = np.vstack([self._function.jacobian(0, z, p)[:, self.entries] * scale, normal])
                right = np.column_stack([np.append(-self._function(0, z, p), 0), np.eye(len(u))[-1]])
                try:
                    move, tangent = np.linalg.solve(matrix, right).T
                except np.linalg.LinAlgError:
                    return None
                u += move
                if np.abs(move).max() < _CONVERGED:
                    return CurvePoint(u, tangent / np.linalg.norm(tangent))
        return None

    def path_through(self, z: Array) -> list[CurvePoint]:
        """The whole curve through an equilibrium, from one end to the other. Empty if Newton's method fails there."""
        first = self.correct(self.scaled(z), np.eye(len(self.entries))[-1])
        if first is None:
            return []
        onward = list(self._march(first))
        if len(onward) > _LEAST_LOOP and np.linalg.norm(onward[-1].u - first.u) < _LONGEST_STEP:
            return [first, *onward]
        backward = [CurvePoint(u, -tangent) for u, tangent in self._march(CurvePoint(first.u, -first.tangent))]
        return [*reversed(backward), first, *onward]

    def passes_through(self, path: Array, z: Array) -> bool:
        """Whether an equilibrium is as near to a chord of this path (a row for each u) as the curve itself may be."""
        if not np.array_equal(self.occupied, np.flatnonzero(z[:-1])):
            return False
        u, chords = self.scaled(z), np.diff(path, axis=0)
        along = np.clip(((u - path[:-1]) * chords).sum(axis=1) / ((chords**2).sum(axis=1) + 1e-300), 0, 1)
        gaps = np.linalg.norm(path[:-1] + along[:, None] * chords - u, axis=1)
        return bool((gaps < 0.06 * np.linalg.norm(chords, axis=1) + 1e-6).any())

    def _march(self, start: CurvePoint) -> Iterator[CurvePoint]:
        """The points after `start`, until the range ends, a compartment empties or the curve closes."""
        low, high = np.array(self.family.span) / self.family.scale[-1]
        u, tangent = start
        step = _LONGEST_STEP / 4
        for count in range(_MAX_STEPS):
            guess, normal = u + step * tangent, tangent
            ends_range = not low <= guess[-1] <= high
            if ends_range:  # land on the end itself, and correct with the parameter held
                guess = u + tangent * (np.clip(guess[-1], low, high) - u[-1]) / tangent[-1]
                normal = np.eye(len(u))[-1] * np.sign(tangent[-1])
            found = self.correct(guess, normal)
            if found is None or _has_strayed(found, CurvePoint(guess, tangent), step):
                step /= 3
                if step < SHORTEST_STEP:
                    return
                continue
            yield found
            u, tangent = found
            largest = np.abs(u[:-1]).max(initial=0)
            is_loop = count > _LEAST_LOOP and np.linalg.norm(u - start.u) < step / 2
            if ends_range or largest > _UNBOUNDED or is_loop:
                return
            step = min(1.6 * step, _LONGEST_STEP * max(1, largest))

    def spectrum(self, u: Array) -> Spectrum:
        """Of the Jacobian in all compartments, empty ones too, with conserved directions removed."""
        family, z = self.family, self.unscaled(u)
        rhs = family.rhs if z[:-1][family.is_infected].any() else family.rhs_near_disease_free
        slopes = np.nan_to_num(rhs.jacobian(0, z, family.p)[:, :-1])
        reduced = on_level_set(slopes.tolist(), family.setting.states, family.laws)
        values = np.linalg.eigvals(np.array(reduced, dtype=float))
        floor = _ROUNDING * np.abs(values).max(initial=0)
        non_zero = values[np.abs(values) > floor]
        return Spectrum(
            growing=int((values.real > floor).sum()),
            has_zero=len(non_zero) < len(values),
            critical=min(non_zero, key=lambda x: abs(x.real), default=0),
        )

    def locate(self, start: CurvePoint, end: Array, is_fold: bool) -> Array:
        """Where, between two points, the curve folds back or else its stability changes. By bisection."""
        u, tangent = start
        growing = self.spectrum(u).growing
        low, high, best = 0.0, float((end - u) @ tangent), end
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            found = self.correct(u + middle * tangent, tangent)
            if found is None:
                break
            best = found.u
            is_before = found.tangent[-1] * tangent[-1] > 0 if is_fold else self.spectrum(best).growing == growing
            if is_before:
                low = middle
            else:
                high = middle
        return best


def _has_strayed(found: CurvePoint, predicted: CurvePoint, step: float) -> bool:
    """Whether the correction emptied a compartment, turned sharply or moved further than the step itself."""
    return bool(
        found.u[:-1].min(initial=1) <= _EMPTY
        or found.tangent @ predicted.tangent < _STRAIGHT
        or np.abs(found.u - predicted.u).max() > step
    )


def _equations(setting: Setting, occupied: list[str], constraints: Sequence[Constraint]) -> list[Expr]:
    """The rate of each occupied compartment. Each conserved total replaces one rate, which the others imply."""
    rates = {name: setting.system.rhs[name] for name in occupied}
    totals = {str(k): total for k, (_, total) in enumerate(constraints)}
    # Column k records how much of total k a row holds, as the laws are combined.
    rows: list[dict[Any, Any]] = [
        {k: 1, **{name: w for name, w in law.items() if name in rates}} for k, (law, _) in enumerate(constraints)
    ]
    order: list[Any] = [*occupied, *range(len(rows))]
    for pivot, row in echelon(rows, order).items():
        if pivot in rates:
            given = weighted_total({str(k): w for k, w in row.items() if k not in rates}, totals)
            rates[pivot] = weighted_total({name: w for name, w in row.items() if name in rates}) - given
    return list(rates.values())
