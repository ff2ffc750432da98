"""Equilibria by Newton's iteration, from many starts at once."""

from __future__ import annotations

import numpy as np

from .dynamics import Dynamics, Levels, scattered
from .evaluation import Array
from .growth import case_slopes

_STARTS = 16
_ITERATIONS = 24
_MAX_FACES = 4
_SETTLED = 1e-10
"""A relative step so small that, where the iteration converges quadratically, the next is rounding."""


def solved(matrices: Array, sides: Array) -> Array:
    """The solution X of each A X = B, or NaN where A is singular or undefined."""
    usable = np.isfinite(np.linalg.slogdet(matrices)[1])
    result = np.full(sides.shape, np.nan)
    result[usable] = np.linalg.solve(matrices[usable], sides[usable])
    return result


def balance(dynamics: Dynamics, levels: Levels, points: Array) -> tuple[Array, Array]:
    """The rates and their Jacobians, with the pull that keeps the totals."""
    rates, jacobians = dynamics.rates.linearised(points, dynamics.every)
    if not levels.weights.size:
        return rates, jacobians
    return rates - levels.pull(jacobians)[:, None] * (levels.gaps(points) @ levels.inverse.T), levels.within(jacobians)


def disease_free_near(dynamics: Dynamics, levels: Levels, points: Array) -> Array:
    """The disease-free state close to each point, or NaN. `levels` are the totals that are kept without infection."""
    points, well = points.copy(), dynamics.well
    points[:, dynamics.sick] = 0
    settled = np.ones(len(points), dtype=bool)
    for _ in range(6 if well.size else 0):
        rates, jacobians = balance(dynamics, levels, points)
        steps = solved(jacobians[:, well[:, None], well], rates[:, well, None])[..., 0]
        points[:, well] -= steps
        largest = abs(points[:, well]).max(axis=1, keepdims=True)
        points[:, well] *= abs(points[:, well]) > 1e-14 * largest
        settled = (abs(steps) <= _SETTLED * abs(points[:, well]) + 1e-14 * largest).all(axis=1)
        if settled.all():
            break
    # A total may be conserved only at the spec's values. Elsewhere its pull would hold a state that is not steady.
    rates, gross = dynamics.rates.with_gross(points)
    steady = (abs(rates) <= 1e-12 * gross + 1e-14 * gross.max(axis=1, keepdims=True)).all(axis=1)
    return np.where((settled & steady)[:, None], points, np.nan)


def same_state(first: Array, second: Array) -> bool:
    """To 1e-4 in each compartment, which is loose enough for a root that is nearly double."""
    return bool((abs(first - second) <= 1e-4 * abs(first) + 1e-9 * abs(first).max()).all())


def endemic_search(dynamics: Dynamics, base: Array) -> list[Array]:
    """Distinct, isolated equilibria with infection, inside the declared region. `base` is a typical state.

    The rates of the infected are divided by their total, which keeps the iteration away from disease-free states.
    """
    points = _starts(dynamics, base)
    sick = np.isin(dynamics.every, dynamics.sick).astype(float)
    present = points > 0
    found: list[Array] = []
    for _ in range(_ITERATIONS):
        rates, jacobians = balance(dynamics, dynamics.levels, points)
        jacobians = jacobians - (rates * sick / (points @ sick)[:, None])[:, :, None] * sick
        steps = solved(jacobians, -rates[..., None])[..., 0] * present
        points = np.clip(points + steps, 0.02 * points, 1e3 * points.max(axis=1, keepdims=True))
        largest = points.max(axis=1, keepdims=True)
        settled = (abs(steps) <= _SETTLED * points + 1e-15 * largest).all(axis=1)
        for point in (points * (points > 1e-14 * largest))[settled]:
            if not any(same_state(point, other) for other in found):
                found.append(point)
        going = ~settled & (points @ sick > 1e-14 * largest[:, 0])
        points, present = points[going], present[going]
        if not going.any():
            break
    return [point for point in found if _is_isolated_endemic(dynamics, point)]


def _starts(dynamics: Dynamics, base: Array) -> Array:
    """States with from few cases to many, and some of them again with a strain left out."""
    count, size = len(base), base.max() or 1.0
    spread = 10 ** (-2 * scattered(_STARTS, count))
    points = np.where(base > 0, base * spread**0.5, size * spread)
    points[:, dynamics.sick] *= np.logspace(0, -5, _STARTS)[:, None]
    faces = [points[1::3] * ~np.isin(dynamics.every, absent) for absent in _strains(dynamics, base)]
    return dynamics.levels.scaled_onto(np.concatenate([points, *faces]))


def _strains(dynamics: Dynamics, base: Array) -> list[Array]:
    """Proper sets of infected compartments that no other infected compartment fills."""
    healthy = base * ~np.isin(dynamics.every, dynamics.sick)
    fills = (case_slopes(dynamics, healthy[None])[0] != 0) | np.eye(len(dynamics.sick), dtype=bool)
    for _ in range(len(fills).bit_length()):
        fills = fills @ fills
    sets = dict.fromkeys(tuple(row) for row in fills.tolist() if not all(row))
    return [dynamics.sick[list(row)] for row in sets][:_MAX_FACES]


def _is_isolated_endemic(dynamics: Dynamics, point: Array) -> bool:
    """Its rates must cancel to rounding, and its Jacobian be far from singular: no continuum, and no near miss."""
    rates, gross = dynamics.rates.with_gross(point)
    if not point[dynamics.sick].max() > 1e-11 * point.max() or not (abs(rates) <= 1e-12 * gross).all():
        return False
    if not dynamics.levels.kept_at(point[None])[0] or not (dynamics.region(point) >= 0).all():
        return False
    jacobians = balance(dynamics, dynamics.levels, dynamics.from_above(point))[1]
    if not np.isfinite(jacobians).all():
        return False
    sizes = abs(np.linalg.eigvals(jacobians))
    return bool(sizes.min() > 1e-9 * sizes.max())
