"""Exponential steps, which are exact for linear equations however stiff (Hochbruck, Ostermann and Schweitzer 2009)."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .evaluation import Array, Evaluator

_TOLERANCE = 3e-4
"""On a step of order two. The step that is taken has order three, and is far better."""
_IN_TROUGH = 0.1
"""The tolerance for the infected once they are below 1e-4 of their peak, where an error only shifts a later wave."""
_MAX_STEPS = 300


def exponentials(matrices: Array) -> Array:
    """exp(A) for each A, by Taylor's series for A / 2^k and k squarings. NaN where an entry is undefined."""
    norm = abs(matrices).sum(axis=-1).max(initial=0)
    if not norm < 1e15:
        return np.full(matrices.shape, np.nan)
    halvings = int(np.log2(max(8 * norm, 1))) + 1
    small, identity = matrices / 2**halvings, np.eye(matrices.shape[-1])
    change = np.zeros(matrices.shape)  # exp(A) - 1, which keeps the slow rates' digits through the squarings
    for order in range(8, 0, -1):
        change = small @ (identity + change) / order
    for _ in range(halvings):
        change = change @ change + 2 * change
    return identity + change


def forced(matrices: Array, pushes: Array, order: int = 1) -> tuple[Array, Array]:
    """exp(A), and phi_k(A) b: the value at s = 1 of x' = A x + b s^(k - 1) / (k - 1)! from x = 0, with k the order."""
    count = matrices.shape[-1]
    size = abs(pushes).max(axis=-1, keepdims=True) + 1e-300
    whole = np.zeros((*matrices.shape[:-2], count + order, count + order))
    whole[..., :count, :count], whole[..., :count, count] = matrices, pushes / size
    whole[..., count:, count:] = np.eye(order, k=1)
    result = exponentials(whole)
    return result[..., :count, :count], result[..., :count, -1] * size


def run(rates: Evaluator, state: Array, sick: Array) -> Iterator[tuple[float, Array]]:
    """Times and states by the method exprb32, for a bounded number of steps.

    The infected keep their relative accuracy however few they become, so that a later wave is followed too.
    """
    every, time, peak = np.arange(len(state)), 0.0, 0.0
    tolerances = np.full(len(state), _TOLERANCE)
    (rate,), (jacobian,) = rates.linearised(state[None], every)
    length = 0.1 / abs(jacobian.diagonal()).max()
    for _ in range(_MAX_STEPS):
        cases = state[sick].sum()
        peak = max(peak, cases)
        scale = state + 1e-6 * state.max()
        scale[sick] = state[sick] + 1e-3 * cases
        scaled = length * jacobian * scale / scale[:, None]
        change = scale * forced(scaled, length * rate / scale)[1]
        remainder = rates(state + change) - rate - jacobian @ change
        correction = 2 * scale * forced(scaled, length * remainder / scale, order=3)[1]
        after = np.maximum(state + change + correction, 0)
        scale[sick] = after[sick] + 1e-3 * after[sick].sum()
        tolerances[sick] = _IN_TROUGH if max(cases, after[sick].sum()) < 1e-4 * peak else _TOLERANCE
        error = (abs(correction) / np.maximum(scale, after) / tolerances).max()
        if not error <= 1 or not after[sick].sum() > 1e-8 * cases:  # a steeper fall would lose its digits
            length /= 3
            continue
        time, state = time + length, after
        yield time, state
        if state[sick].sum() < 1e-200:
            return
        (rate,), (jacobian,) = rates.linearised(state[None], every)
        length *= min(3.0, 0.8 / (error + 1e-9) ** (1 / 3))
