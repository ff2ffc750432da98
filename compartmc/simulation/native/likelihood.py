"""A likelihood with its gradient, and its maximum by damped Fisher scoring within bounds.

With g the gradient of minus the log-likelihood and F the Fisher information, each step d solves (F + damping diag F) d
= -g in the unknowns that no bound holds. The damping falls after a step that gains enough of what it promised, and
rises otherwise. The model is solved by the Runge-Kutta method of `dense`.

The loader compiles this source; it is not imported. The arrays are:

- model: the fields of `KernelModel` in `inference/fitting/likelihood.py`, in their order.
- x: the states (with their derivatives in the unknowns, if `exact`), the unknowns and the time.
- work: a step's seven slopes in rows 0 to 6, its new state in row 7, and room for other results in row 8.
- found[row of data]: for each observation its mean and its noise, each followed by its derivative in each unknown.
"""

import math
from typing import Any

import numpy as np

from compartmc.simulation.native import firing
from compartmc.simulation.native.dense import ERROR, NODES, STAGES
from compartmc.simulation.native.runtime import CONDITIONS, DONE, RATES, caller, jit

call = caller()
fire, fire_triggered = firing.tools()
TABLE = np.array([(*row, *[0.0] * (7 - len(row))) for row in (*STAGES, ERROR)])
TIMES = np.array([*NODES, 1.0])
NORMAL, POISSON = 0, 1
MAX_STEPS = 100_000
MODEL = (
    "Tuple((int64, float64[::1], float64[:, ::1], int64[::1], int64[::1], int64[::1], float64[::1], int64[::1],"
    "boolean, float64, float64, float64[::1], int64[::1], float64[:, ::1], boolean[::1]))"
)


@jit(fast=True)
def step(model: Any, x: Any, work: Any, t: float, h: float, stop: float, near: float, atol: float) -> float:
    """Row 7 of `work` gets the state after a step from x, whose slope is in row 0. Gives the squared error."""
    scalar, shared, limits, sick, rtol = model[0], model[1], model[2], model[3], model[9]
    n, inner = len(limits), work[7]
    for s in range(6):
        for i in range(n):
            total = 0.0
            for j in range(s + 1):
                total += TABLE[s, j] * work[j, i]
            inner[i] = x[i] + h * total
        inner[len(x) - 1] = min(t + TIMES[s] * h, stop - near)
        call(scalar, RATES, inner, shared, work[s + 1])
    error, infected = 0.0, 1e-300
    for i in range(len(sick)):
        infected += sick[i] * abs(inner[i])
    for i in range(len(sick)):  # derivatives follow the states' steps
        total = 0.0
        for j in range(7):
            total += TABLE[6, j] * work[j, i]
        floor = min(atol, 0.01 * rtol * infected) if sick[i] else atol
        error += (h * total / (floor + rtol * max(abs(x[i]), abs(inner[i])))) ** 2
    return error / len(sick)


@jit()
def has_changed(model: Any, state: Any, truths: Any, out: Any) -> bool:
    """Whether some triggered event's condition differs from `truths` at this state."""
    call(model[0], CONDITIONS, state, model[1], out)
    changed = False
    for e in range(len(truths)):
        changed = changed or out[2 * e] != truths[e]
    return changed


@jit(fast=True)
def solve(model: Any, x: Any, work: Any, truths: Any, found: Any) -> bool:
    """Fill a row of `found` with what is observed at each time. The unknowns are already in x."""
    scalar, shared, limits, sick, counters, triggered, stops, actions, _, rtol, t, times = model[:12]
    n, last, near = len(limits), len(x) - 1, 1e-13 * max(abs(t), abs(times[-1]))
    x[last], atol, row, place, wanted, fresh = t, 1.0, 0, 0, (times[-1] - t) / 500, True
    call(scalar, -1, x, shared, work[8])
    for i in range(n):
        x[i] = work[8, i]
        atol = min(atol, x[i]) if i < len(sick) and x[i] > 0 else atol
        if not limits[i, 0] <= x[i] < 1e300:
            return False
    for i in range(len(x)):
        work[7, i] = x[i]
    for e in range(len(truths)):
        truths[e] = 1
    atol *= 0.01 * rtol
    for count in range(MAX_STEPS + 3 * (len(times) + len(stops))):
        x[last] = t + near * (count > 0)
        if len(triggered):
            status, fired = fire_triggered(scalar, triggered, truths, x, shared, limits, work[8])
            fresh = fresh or fired > 0
            if status != DONE:
                return False
        if place < len(stops) and stops[place] <= t + 4 * near:
            if actions[place] and fire(scalar, actions[place], x, shared, limits, work[8]) != DONE:
                return False
            place, fresh = place + 1, True
            continue
        if times[row] <= t + 4 * near:
            call(scalar, -2, x, shared, found[row])
            for i in counters:
                x[i] = 0
            row += 1
            if row == len(times):
                return True
            continue
        if fresh:
            call(scalar, RATES, x, shared, work[0])
        stop = min(times[row], stops[place]) if place < len(stops) else times[row]
        h, fresh = min(wanted, stop - t), False
        error = step(model, x, work, t, h, stop, near, atol)
        scale = min(max(0.9 * (error + 1e-12) ** -0.1, 0.2), 5.0) if error < 1e300 else 0.2
        wanted = max(h * scale, wanted if error <= 1 and h < wanted else 0.0)
        if error <= 1:
            if len(triggered) and has_changed(model, work[7], truths, work[8]):
                low, fresh = 0.0, True
                while h - low > near:
                    step(model, x, work, t, (low + h) / 2, stop, near, atol)
                    low, h = (
                        (low, (low + h) / 2) if has_changed(model, work[7], truths, work[8]) else ((low + h) / 2, h)
                    )
                step(model, x, work, t, h, stop, near, atol)
            t += h
            for i in range(n):
                x[i], work[0, i] = work[7, i], work[6, i]
        elif wanted < near:
            return False
    return False


@jit()
def digamma(x: float) -> float:
    """The derivative of log Gamma, by psi(x) = psi(x + 1) - 1/x up to 12 and then the asymptotic series."""
    total = 0.0
    while x < 12:
        total, x = total - 1 / x, x + 1
    r = 1 / (x * x)
    return total + math.log(x) - 0.5 / x - r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r / 240)))


@jit()
def datum(family: int, y: float, mean: float, noise: float) -> tuple[float, float, float, float, float]:
    """Minus the log-likelihood, its slopes in the mean and the noise, and the information on each."""
    if family == NORMAL:
        z = (y - mean) / noise
        return (
            z * z / 2 + np.log(noise) + math.log(2 * math.pi) / 2,
            -z / noise,
            (1 - z * z) / noise,
            1 / noise**2,
            max(2, z * z) / noise**2,
        )
    mean = max(mean, 1e-100)
    weight = max(mean, y / 3) / mean**2  # the expected information is far too small where the mean is far too low
    if family == POISSON:
        return mean - y * math.log(mean) + math.lgamma(y + 1), 1 - y / mean, 0.0, weight, 0.0
    if not noise > 0:
        return np.nan, 0.0, 0.0, 0.0, 0.0
    k, spread = noise, math.log1p(mean / noise)
    value = math.lgamma(k) + math.lgamma(y + 1) - math.lgamma(y + k) + k * spread - y * math.log(mean / (k + mean))
    by_noise = digamma(k) - digamma(y + k) + spread + (y - mean) / (k + mean)
    return value, k * (mean - y) / (mean * (k + mean)), by_noise, weight * k / (k + mean), by_noise**2


@jit(f"float64({MODEL}, float64[::1], float64[::1], float64[:, ::1], float64[:, ::1])")
def evaluate(model: Any, u: Any, gradient: Any, information: Any, found: Any) -> float:
    """Minus the log-likelihood at u, which holds each unknown or its logarithm; infinity if the run fails.

    `model` is as `inference.fitting` builds it. With no sensitivity equations, slopes are central differences.
    """
    exact, families, data, logs = model[8], model[12], model[13], model[14]
    n, size = len(model[2]), len(u)
    x, truths = np.zeros(n + size + 1), np.zeros(len(model[5]))
    work = np.zeros((9, len(x) + 2 * len(truths)))
    plain = np.zeros((0 if exact else len(found), 2 * len(families)))
    for turn in range(1 if exact else 2 * size + 1):
        moved, sign = (turn - 1) // 2, 1 - 2 * (turn % 2)
        for j in range(size):
            value = math.exp(u[j]) if logs[j] else u[j]
            x[n + j] = value + sign * 1e-5 * (abs(value) if value else 1e-2) * (j == moved)
        if not solve(model, x, work, truths, found if exact else plain):
            return np.inf
        for row in range(len(plain)):
            for c in range(plain.shape[1]):
                place = c * (size + 1) + moved + 1
                width = 2e-5 * abs(math.exp(u[moved]) if logs[moved] else u[moved] if u[moved] else 1e-2)
                found[row, place] = (plain[row, c] - found[row, place]) / width if turn and sign > 0 else plain[row, c]
    total = 0.0
    for j in range(size):
        gradient[j] = 0
        for i in range(size):
            information[j, i] = 0
    for row in range(len(data)):
        for c in range(len(families)):
            if data[row, c] == data[row, c]:
                mean, noise = 2 * c * (size + 1), (2 * c + 1) * (size + 1)
                value, by_mean, by_noise, on_mean, on_noise = datum(
                    families[c], data[row, c], found[row, mean], found[row, noise]
                )
                total += value
                for j in range(size):
                    a, b = found[row, mean + 1 + j], found[row, noise + 1 + j]
                    gradient[j] += by_mean * a + by_noise * b
                    for i in range(size):
                        information[j, i] += (
                            on_mean * a * found[row, mean + 1 + i] + on_noise * b * found[row, noise + 1 + i]
                        )
    for j in range(size):
        chain = math.exp(u[j]) if logs[j] else 1.0
        gradient[j] *= chain
        for i in range(size):
            information[j, i] *= chain
            information[i, j] *= chain
        total += 0 * gradient[j]
    return total if abs(total) < 1e300 else np.inf


@jit()
def descend(matrix: Any, size: int) -> None:
    """Gauss-Jordan elimination on a positive definite system, whose last column becomes the solution."""
    for j in range(size):
        for i in range(size):
            share = 1 - 1 / matrix[j, j] if i == j else matrix[i, j] / matrix[j, j]
            for c in range(size + 1):
                matrix[i, c] -= share * matrix[j, c]


@jit(f"Tuple((float64, boolean))({MODEL}, float64[::1], float64[:, ::1], float64[::1], float64, float64)")
def maximise(model: Any, u: Any, box: Any, direction: Any, target: float, pull: float) -> tuple[float, bool]:
    """Move u to the best point in the box, with a penalty of pull (direction . u - target)^2 / 2.

    The rows of `box` are the least, the greatest and the longest step. Gives the value without the penalty, and
    whether the search converged.
    """
    size, damping = len(u), 1e-3
    found = np.zeros((len(model[13]), 2 * len(model[12]) * (size + 1)))
    gradient, information, matrix = np.zeros((2, size)), np.zeros((2, size, size)), np.zeros((size, size + 1))
    trial, free, now = u.copy(), np.ones(size), 0
    value = evaluate(model, u, gradient[0], information[0], found)
    for _ in range(400 if value < np.inf else 0):
        gap, largest = -target, 1e-300
        for j in range(size):
            gap, largest = gap + direction[j] * u[j], max(largest, information[now, j, j] * box[2, j] ** 2)
        for j in range(size):
            slope = gradient[now, j] + pull * gap * direction[j]
            free[j] = not ((u[j] <= box[0, j] and slope > 0) or (u[j] >= box[1, j] and slope < 0))
            matrix[j, size] = -slope * free[j]
        for j in range(size):
            for i in range(size):
                matrix[j, i] = (information[now, j, i] + pull * direction[i] * direction[j]) * free[i] * free[j]
            matrix[j, j] += damping * information[now, j, j] + 1e-14 * largest / box[2, j] ** 2 + 1 - free[j]
        descend(matrix, size)
        longest, promised, after = 1.0, 0.0, -target
        for j in range(size):
            longest = max(longest, abs(matrix[j, size]) / box[2, j])
            promised -= (gradient[now, j] + pull * gap * direction[j]) * matrix[j, size]
        if not promised > 1e-9 + 1e-11 * abs(value):
            return value, damping < 1 or promised * damping < 1e-3 + 1e-6 * abs(value)
        for j in range(size):
            trial[j] = min(max(u[j] + matrix[j, size] / longest, box[0, j]), box[1, j])
            after += direction[j] * trial[j]
        other = evaluate(model, trial, gradient[1 - now], information[1 - now], found)
        gain = value - other + pull * (gap**2 - after**2) / 2
        damping = max(damping / 5, 1e-12) if gain > 0.2 * promised / longest else 4 * damping + 1e-3 * (not gain > 0)
        if gain > 0:
            value, now = other, 1 - now
            for j in range(size):
                u[j] = trial[j]
    return value, False
