"""Whether a small disturbance grows, where floating point can tell."""

from __future__ import annotations

import numpy as np

from .dynamics import CLEAR, Dynamics, scattered
from .evaluation import Array

_LIMIT = 1e-4
"""How closely estimates for ever fewer cases must agree to count as their limit. Those of I^1.0001 do not."""


def agreed(estimates: Array, floor: float = 0.0, within: float = 0.1) -> float | None:
    """The last estimate, if all are `within` this share of it and it is further from 0 than `floor`."""
    last = float(estimates[-1])
    return last if abs(last) > floor and (abs(estimates - last) <= within * abs(last)).all() else None


def leading_rate(jacobians: Array) -> float | None:
    """The greatest real part of an eigenvalue, if these estimates of one Jacobian agree on it.

    Each is shaken by far more than rounding, so that an ill-conditioned eigenvalue moves and is not trusted. Nor is
    one below 1e-9 of the fastest rate, which is more than the nudges of `Dynamics.from_above` can make of a zero.
    """
    if not jacobians.size or not np.isfinite(jacobians).all():
        return None
    values = np.linalg.eigvals(jacobians * (1 + 1e-12 * scattered(*jacobians.shape)))
    fastest = max(abs(values).max(), abs(np.diagonal(jacobians, axis1=1, axis2=2)).max())
    return agreed(values.real.max(axis=1), 1e-9 * fastest, _LIMIT)


def disturbance_rate(dynamics: Dynamics, point: Array) -> float | None:
    """The rate at which a disturbance of an equilibrium grows, if it keeps the conserved totals."""
    _, jacobians = dynamics.rates.linearised(dynamics.from_above(point), dynamics.every)
    return leading_rate(dynamics.levels.within(jacobians))


def case_slopes(dynamics: Dynamics, points: Array) -> Array:
    """F - V at each point: the slopes of the rates of the infected in the infected."""
    return dynamics.rates.linearised(points, dynamics.sick)[1][:, dynamics.sick]


def drained(dynamics: Dynamics, point: Array) -> Array:
    """Which infected compartments lose their last cases at a rate that does not vanish with them."""
    points = dynamics.from_above(point)
    rates, gross = (part[:, dynamics.sick] for part in dynamics.rates.with_gross(points))
    return (rates < -CLEAR * gross).all(axis=0) & (rates[-1] < 0.9 * rates[0])


def case_rate(dynamics: Dynamics, point: Array) -> float | None:
    """The rate at which a few cases grow at a disease-free state; minus infinity if they are gone in a finite time."""
    kept = np.flatnonzero(~drained(dynamics, point))
    if not kept.size:
        return -np.inf
    return leading_rate(case_slopes(dynamics, dynamics.from_above(point))[:, kept[:, None], kept])


def case_rate_along(dynamics: Dynamics, point: Array, mix: Array) -> float | None:
    """A bound with the sign of `case_rate`, from one evaluation, if a positive mix w of cases grows or falls in all.

    For M = F - V, the rate lies between the least and the greatest of (M w)_i / w_i (Collatz and Wielandt).
    """
    if not (mix > 0).all():
        return None
    points, sick = dynamics.from_above(point), dynamics.sick
    points[:, sick] = points[:, sick].max(axis=1, keepdims=True) * mix / mix.max()
    rates, gross = (part[:, sick] for part in dynamics.rates.with_gross(points))
    per_case = rates / points[:, sick]
    if (rates > CLEAR * gross).all():
        return agreed(per_case.min(axis=1), within=_LIMIT)
    return agreed(per_case.max(axis=1), within=_LIMIT) if (rates < -CLEAR * gross).all() else None


def drifts(dynamics: Dynamics, point: Array) -> bool:
    """Whether the Jacobian has a Jordan block at 0, so that a disturbance grows in proportion to time.

    That is so when a right null vector is orthogonal to every left one. It is judged only where the singular values
    fall plainly into zeros and the rest.
    """
    jacobian = dynamics.levels.within(dynamics.rates.linearised(point[None], dynamics.every)[1])[0]
    if not np.isfinite(jacobian).all():
        return False
    left, sizes, right = np.linalg.svd(jacobian)
    null = sizes <= 1e-15 * sizes[0]
    if not null.any() or (sizes[~null] < 1e-6 * sizes[0]).any():
        return False
    return bool(np.linalg.svd(right[null] @ left[:, null], compute_uv=False).min() < 1e-12)
