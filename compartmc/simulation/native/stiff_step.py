"""A step of a stiff fit, by the method of `implicit`. It is compiled as a part of `likelihood`.

With y the plain states, the derivatives s in one unknown follow s' = J s + g(y), where J is the Jacobian of y' = f(y).
So the whole Jacobian is block triangular with J all along its diagonal, and one factorisation of I - h J serves every
block. The entries below the diagonal are those of the derivatives' rates in y.
"""

from typing import TYPE_CHECKING, Any

from compartmc.simulation.native.runtime import JACOBIAN, RATES, caller, jit

if TYPE_CHECKING:
    from .lu import factor, solve_factored

call = caller()
ORDER = 6


@jit(fast=True)
def euler_parts(
    scalar: int, shared: Any, n: int, implicit: Any, x: Any, work: Any, t: float, h: float, parts: int, latest: float
) -> None:
    """Cross a step in equal parts of the linearly implicit Euler method, into row 7 of `work`."""
    _, places, entries, matrix, order = implicit
    inner, slope, small, plain = work[7], work[8], h / parts, len(matrix)
    for i in range(plain):
        for j in range(plain):
            matrix[i, j] = i == j
    for e in range(len(places)):
        if places[e, 0] < plain:
            matrix[places[e, 0], places[e, 1]] -= small * entries[e]
    factor(matrix, order)
    for i in range(n):
        inner[i] = x[i]
    for part in range(parts):
        inner[len(x) - 1] = min(t + (part + 1) * small, latest)
        call(scalar, RATES, inner, shared, slope)
        solve_factored(matrix, order, slope)
        for e in range(len(places)):
            if places[e, 0] >= plain:
                slope[places[e, 0]] += small * entries[e] * slope[places[e, 1]]
        for block in range(1, n // plain):
            solve_factored(matrix, order, slope[block * plain :])
        for i in range(n):
            inner[i] += small * slope[i]


@jit(fast=True)
def implicit_step(
    system: Any, implicit: Any, x: Any, work: Any, t: float, h: float, stop: float, near: float, atol: float
) -> float:
    """As `likelihood.explicit_step`, but it needs and leaves no slope. Rows 0 to 5 of `work` are Neville's table.

    `implicit` is an `Implicit` of `inference/fitting/likelihood.py`.
    """
    scalar, shared, n, sick, rtol = system
    jacobian, _, entries, _, _ = implicit
    call(jacobian, JACOBIAN, x, shared, entries)
    for e in range(len(entries)):
        entries[e] = entries[e] if abs(entries[e]) < 1e300 else 0.0
    for j in range(ORDER):
        euler_parts(scalar, shared, n, implicit, x, work, t, h, j + 1, stop - near)
        for i in range(n):
            work[j, i] = work[7, i]
            for m in range(j - 1, -1, -1):
                work[m, i] = work[m + 1, i] + (work[m + 1, i] - work[m, i]) / ((j + 1) / (m + 1) - 1)
    for i in range(n):
        work[7, i] = work[0, i]
    error, infected = 0.0, 1e-300
    for i in range(len(sick)):
        infected += sick[i] * abs(work[0, i])
    for i in range(len(sick)):
        floor = min(atol, 0.01 * rtol * infected) if sick[i] else atol
        error += ((work[0, i] - work[1, i]) / (floor + rtol * max(abs(x[i]), abs(work[0, i])))) ** 2
    return error / len(sick)
