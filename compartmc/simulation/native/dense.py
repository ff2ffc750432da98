"""The coefficients of Tsitouras's Runge-Kutta method, and the solution inside one of its steps (dense output).

A step of length h from (t, y) has seven slopes k_0 ... k_6, with k_0 = f(t, y) and k_(j+1) = f(t + c_j h, y + h sum_m
STAGES[j][m] k_m). NODES has c_0 ... c_4, and c_5 = 1: the last stage's state is the step's result. Its error is
estimated as h sum_j ERROR[j] k_j. At the share s of the step, the solution is y + h sum_j b_j(s) k_j, with the
polynomials b_j of INTERPOLANT.

The arrays are y[state, lane] and k[slope, state, lane]. `x` and `own` are as in `explicit`.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .runtime import CONDITIONS, caller, jit

NODES = (0.161, 0.327, 0.9, 0.9800255409045097, 1.0)
STAGES = (
    (0.161,),
    (-0.008480655492356989, 0.335480655492357),
    (2.8971530571054935, -6.359448489975075, 4.3622954328695815),
    (5.325864828439257, -11.748883564062828, 7.4955393428898365, -0.09249506636175525),
    (5.86145544294642, -12.92096931784711, 8.159367898576159, -0.071584973281401, -0.028269050394068383),
    (0.09646076681806523, 0.01, 0.4798896504144996, 1.379008574103742, -3.290069515436081, 2.324710524099774),
)
ERROR = (
    *(-0.001780011052225777, -0.0008164344596567469, 0.007880878010261995, -0.1447110071732629),
    *(0.5823571654525552, -0.45808210592918697, 1 / 66),
)
INTERPOLANT = (
    (-2.763706197274826, 2.9132554618219126, -1.0530884977290216),
    (0.1317, -0.2234, 0.1017),
    (3.9302962368947516, -5.941033872131505, 2.490627285651253),
    (-12.411077166933676, 30.33818863028232, -16.548102889244902),
    (37.50931341651104, -88.1789048947664, 47.37952196281928),
    (-27.896526289197286, 65.09189467479366, -34.87065786149661),
    (1.5, -4.0, 2.5),
)
"""Of order 4: for each slope, its weight's terms in s^2, s^3 and s^4. The first slope's also has the term s."""


def tools() -> tuple[Any, ...]:
    """The functions that look inside a step, built anew for each solver that is compiled."""
    call, table = caller(), np.array(INTERPOLANT)

    @jit(fast=True)
    def between(y: Any, k: Any, i: int, lane: int, s: float, h: float) -> Any:
        """One state at the share s of the step."""
        total = k[0, i, lane]
        for j in range(7):
            total += s * (table[j, 0] + s * (table[j, 1] + s * table[j, 2])) * k[j, i, lane]
        return y[i, lane] + h * s * total

    @jit(fast=True)
    def gather(own: Any, x: Any, y: Any, k: Any, lane: int, t: float, h: float, s: float) -> None:
        """One lane's numbers at the share s of its step."""
        for i in range(len(x) - 1):
            own[i] = max(between(y, k, i, lane, s, h), 0) if i < len(y) else x[i, lane]
        own[len(x) - 1] = t + s * h

    @jit(fast=True)
    def first_change(
        scalar: int, truths: Any, shared: Any, own: Any, out: Any, x: Any, y: Any, k: Any, lane: int, t: float, h: float
    ) -> float:
        """The share of the step at which a condition first changes, or 2 if none does.

        Five samples are taken, and the search narrows on the first change or else on a near miss. `away` is the
        greatest margin, signed to be negative before a change; `bend`, its greatest second difference, estimates how
        much higher it can be between samples.
        """
        low, high, found = 0.0, 1.0, 2.0
        for _ in range(28):
            width, nearest, place, bend, before, slope = (high - low) / 4, -np.inf, 0, 0.0, 0.0, 0.0
            for j in range(5):
                gather(own, x, y, k, lane, t, h, low + j * width)
                call(scalar, CONDITIONS, own, shared, out)
                away, changed = -np.inf, False
                for e in range(len(truths)):
                    away, changed = max(away, out[2 * e + 1] * (1 - 2 * truths[e])), changed or out[2 * e] != truths[e]
                if changed and j:
                    low, high, found = low + (j - 1) * width, low + j * width, low + j * width
                    break
                bend, slope, before = max(bend, abs(away - before - slope)) if j > 1 else 0.0, away - before, away
                if away > nearest:
                    nearest, place = away, j
            else:
                if found <= 1 or not nearest + bend > 0:
                    break
                low, high = low + max(place - 1, 0) * width, low + min(place + 1, 4) * width
        return found

    @jit(fast=True)
    def watch(peak: Any, y: Any, k: Any, i: int, lane: int, t: float, h: float, share: float) -> None:
        """Keep the highest value of one state, and its time. A turn inside the step is found by golden section."""
        low, high = (0.0, share) if k[0, i, lane] > 0 > k[6, i, lane] else (share, share)
        while high - low > 1e-7:
            a, b = low + 0.382 * (high - low), low + 0.618 * (high - low)
            low, high = (a, high) if between(y, k, i, lane, a, h) < between(y, k, i, lane, b, h) else (low, b)
        for s in (0.0, high):
            value = between(y, k, i, lane, s, h)
            if value > peak[0]:
                peak[0], peak[1] = value, t + s * h

    return gather, first_change, watch
