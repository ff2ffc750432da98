"""R0, its formula and its elasticities, against the growth of a few cases."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..doubt import Doubt
from ..reproduction.threshold import Threshold
from ..study import Study
from .dynamics import CLEAR, Dynamics, Levels
from .evaluation import Array, constants
from .growth import case_rate, case_rate_along, case_slopes
from .roots import disease_free_near, solved

_MAX_STATES = 8
"""Disease-free states that are checked."""
_MAX_VARIED = 40
"""Parameters whose elasticities are checked."""
_STEP = 1e-4
"""A central difference with this relative step is good to about 1e-8, from truncation and from rounding alike."""


def side(r0: float | None) -> int:
    """1 above the threshold and -1 below it; 0 if R0 is unknown, or too near 1 for a numeric value to be placed."""
    return 0 if r0 is None or not abs(r0 - 1) > CLEAR else int(np.sign(r0 - 1))


def growth_in_words(rate: float) -> str:
    if rate == -np.inf:
        return "a few cases are all removed in a finite time"
    return f"a few cases {'grow' if rate > 0 else 'die out'} at the rate {abs(rate):.6g}"


def radii(dynamics: Dynamics, threshold: Threshold, points: Array) -> Array:
    """The spectral radius of F V^-1 at each point with a few cases, or NaN.

    Which flows count as new infections is a convention, so F is the analysis's. V is what the equations then leave.
    """
    result, count = np.full(len(points), np.nan), len(dynamics.sick)
    if threshold.general is None:
        return result
    order = [threshold.setting.infected.index(dynamics.states[k]) for k in dynamics.sick]
    entries = [threshold.general[0][i][j] for i in order for j in order]
    new = dynamics.evaluator(entries)(points).reshape(-1, count, count)
    moves = new - case_slopes(dynamics, points)
    stay = solved(moves, np.broadcast_to(np.eye(count), moves.shape))
    # V is a difference, so it has lost digits where F is by far the greater, and all of them if it is singular.
    usable = (abs(stay) @ (abs(new) + abs(moves))).diagonal(axis1=1, axis2=2).max(axis=1) < 1e4
    usable &= stay.sum(axis=2).min(axis=1) > 0
    result[usable] = abs(np.linalg.eigvals(new[usable] @ stay[usable])).max(axis=1)
    return result


def r0_doubts(study: Study, dynamics: Dynamics) -> Iterator[Doubt]:
    for index, threshold in enumerate(study.thresholds[:_MAX_STATES]):
        r0 = threshold.value
        if r0 is None:
            continue
        if threshold.derived:
            (result,) = constants([threshold.derived.formula.full], dynamics.values)
            if abs(result - r0) > CLEAR * r0 + 1e-30:
                yield Doubt("r0_formula", f"the formula for R0 gives {result:.6g}, but its value is {r0:.6g}", index)
        if threshold.vanishing or not study.setting.has_values:
            continue
        point = dynamics.point(threshold.state.whole(study.setting))
        rate = case_rate(dynamics, point) if dynamics.is_small else _rate_along_a_mix(study, dynamics, point)
        if rate and rate * side(r0) < 0:
            yield Doubt("r0", f"R0 was found to be {r0:.6g}, but by the equations {growth_in_words(rate)}", index)
        elif dynamics.is_small:
            own = radii(dynamics, threshold, dynamics.from_above(point))
            # The three estimates must agree with each other a hundred times more closely than the tolerance.
            tolerance = 1e-5 * max(r0, own[-1], 1e-3)
            if abs(own[-1] - r0) > tolerance > 100 * np.ptp(own):
                yield Doubt("r0", f"R0 was found to be {r0:.6g}, but the equations' slopes give {own[-1]:.6g}", index)


def _rate_along_a_mix(study: Study, dynamics: Dynamics, point: Array) -> float | None:
    """For a large model. The mix of cases is that of an endemic state if there is one, and otherwise even."""
    mix = np.ones(len(dynamics.sick))
    for state in study.endemic.found.states[:1]:
        mix = dynamics.point(state)[dynamics.sick]
    return case_rate_along(dynamics, point, mix)


def elasticity_doubts(study: Study, dynamics: Dynamics) -> Iterator[Doubt]:
    """Each parameter that follows no other is moved a little each way, and the disease-free state with it.

    The formula for R0 must follow too, since it is meant for other values than the spec's.
    """
    threshold, setting, spec = study.threshold, study.setting, study.spec
    if (
        not threshold
        or not threshold.value
        or not threshold.general
        or threshold.vanishing
        or setting.conserved_by_values
    ):
        return
    names = [name for name in spec.parameters if spec.values.get(name) and name not in spec.resolved.derived]
    names = [name for name in names if name not in setting.fixed_parameters][:_MAX_VARIED]
    if not names or not setting.has_values:
        return
    varied = dynamics.freeing(names)
    points = np.tile(varied.point(threshold.state.whole(setting)), (1 + 2 * len(names), 1))
    points[1:, len(varied.states) :] *= 1 + _STEP * np.concatenate([np.eye(len(names)), -np.eye(len(names))])
    points = disease_free_near(varied, Levels(varied, threshold.state.constraints), points)
    points[:, varied.sick] = varied.from_above(points[0])[-1, varied.sick]
    own = radii(varied, threshold, points)
    if not abs(own[0] / threshold.value - 1) < 1e-9:
        return
    up, down = np.log(own[1:] / own[0]).reshape(2, -1)
    slopes = (up - down) / np.log((1 + _STEP) / (1 - _STEP))
    tolerances = 1e-4 * (1 + abs(slopes)) + 10 * abs(up + down) / _STEP  # the second term is large at a kink
    for name, slope, tolerance in zip(names, slopes, tolerances):
        value = study.elasticities[name].value if name in study.elasticities else None
        if value is not None and abs(value - slope) > tolerance:
            message = f"the elasticity of R0 to {name} was found to be {value:.6g}, but differences give {slope:.6g}"
            yield Doubt("elasticity", message, name=name)
    if threshold.derived:
        up, down = np.log(varied.evaluator([threshold.derived.formula.full])(points[1:])[:, 0]).reshape(2, -1)
        by_formula = (up - down) / np.log((1 + _STEP) / (1 - _STEP))
        for k in np.flatnonzero(abs(by_formula - slopes) > 10 * tolerances)[:1]:
            message = (
                f"1% more {names[k]} changes the formula for R0 by {by_formula[k]:.4g}%, "
                f"but by the equations it changes R0 by {slopes[k]:.4g}%"
            )
            yield Doubt("r0_formula", message, 0)
