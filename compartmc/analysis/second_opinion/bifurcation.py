"""The direction of the bifurcation against small endemic states just off the threshold."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..doubt import Doubt
from ..study import Study
from .dynamics import Dynamics, Levels
from .evaluation import Array
from .growth import agreed, case_slopes
from .roots import balance, disease_free_near, solved

_LEVELS = np.array([1e-6, 1e-7, 1e-8])
"""The infected in the small endemic states, as shares of the smallest compartment that is not empty."""


def _on_branch(varied: Dynamics, critical: Array) -> Array:
    """Endemic states with given numbers infected, each with the parameter's value at which it is steady; or NaN."""
    sick, count = varied.sick, len(varied.states)
    slopes = case_slopes(varied, varied.from_above(critical)[-1:])[0]
    if not np.isfinite(slopes).all():
        return np.full((len(_LEVELS), count + 1), np.nan)
    values, vectors = np.linalg.eig(slopes)
    mix, state = abs(vectors[:, values.real.argmax()]), critical[:count]
    points = np.tile(critical, (len(_LEVELS), 1))
    points[:, sick] = np.outer(_LEVELS * state[state > 0].min(initial=state.max() or 1.0), mix / mix.sum())
    for _ in range(6):
        rates, jacobians = balance(varied, varied.levels, points)
        bordered = np.zeros((len(points), count + 1, count + 1))
        bordered[:, :count, :count] = jacobians
        bordered[:, :count, count:] = varied.rates.linearised(points, np.array([count]))[1]
        bordered[:, count, sick] = 1
        sides = np.column_stack([rates, np.zeros(len(points))])
        # Without this, the rows of the infected would be lost in the rounding of the others.
        weights = np.ones(sides.shape)
        weights[:, [*sick, count]] = 1 / _LEVELS[:, None]
        steps = solved(bordered * weights[..., None], (sides * weights)[..., None])[..., 0]
        points = points - steps
        shares = abs(steps) / (abs(points) + 1e-5 * state.max() * (np.arange(count + 1) < count))
        if shares.max() <= 1e-9 and shares[:, count].max() <= 1e-12:
            return points
    return np.full(points.shape, np.nan)


def bifurcation_doubts(study: Study, dynamics: Dynamics) -> Iterator[Doubt]:
    """It is backward if small endemic states lie where a few cases die out, and forward if where they grow.

    Near a simple bifurcation that rate is in proportion to the endemic state's size, and only then is it trusted.
    """
    threshold, direction = study.threshold, study.direction
    name = direction.parameter
    if not threshold or not name or not direction.direction or not direction.threshold:
        return
    if name in study.spec.resolved.derived:  # it is not in the equations
        return
    varied = dynamics.freeing([name])
    levels = Levels(varied, threshold.state.constraints)
    critical = varied.point(threshold.state.whole(study.setting))
    critical[-1] = direction.threshold
    endemic = _on_branch(varied, disease_free_near(varied, levels, critical[None])[0])
    healthy = disease_free_near(varied, levels, endemic)
    healthy[:, varied.sick] = 1e-8 * abs(endemic[:, varied.sick])
    slopes = case_slopes(varied, healthy)
    if not np.isfinite(slopes).all() or (endemic[:, varied.sick].sum(axis=1) <= 0).any():
        return
    values = np.linalg.eigvals(slopes)
    rate = agreed(values.real.max(axis=1) / _LEVELS, 1e-13 * abs(slopes).max() / _LEVELS[-1])
    if rate and direction.direction != ("forward" if rate > 0 else "backward"):
        message = (
            f"the bifurcation at {name} = {critical[-1]:.6g} was found {direction.direction}, but at {name} = "
            f"{endemic[0, -1]:.10g}, where a few cases {'grow' if rate > 0 else 'die out'}, there is a small endemic "
            f"state with {endemic[0, varied.sick].sum():.3g} infected"
        )
        yield Doubt("bifurcation", message)
    elif rate and abs(endemic[-1, -1] - critical[-1]) > 1e-5 * abs(critical[-1]) + np.ptp(endemic[:, -1]):
        message = (
            f"the bifurcation was found at {name} = {critical[-1]:.6g}, "
            f"but small endemic states arise at {name} = {endemic[-1, -1]:.6g}"
        )
        yield Doubt("bifurcation", message)
