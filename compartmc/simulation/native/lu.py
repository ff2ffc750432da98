"""Small dense linear systems. It is compiled as a part of each implicit solver."""

from typing import Any

from compartmc.simulation.native.runtime import jit


@jit(fast=True)
def factor(a: Any, order: Any) -> None:
    """LU in place, with row exchanges."""
    n = len(a)
    for j in range(n):
        order[j] = j
        for i in range(j + 1, n):
            if abs(a[i, j]) > abs(a[order[j], j]):
                order[j] = i
        for c in range(n):
            a[j, c], a[order[j], c] = a[order[j], c], a[j, c]
        for i in range(j + 1, n):
            if a[i, j] != 0:
                a[i, j] /= a[j, j]
                for c in range(j + 1, n):
                    a[i, c] -= a[i, j] * a[j, c]


@jit(fast=True)
def solve_factored(a: Any, order: Any, b: Any) -> None:
    """Overwrite b with the solution of A x = b, where `a` and `order` are what `factor` made of A."""
    n = len(a)
    for i in range(n):
        b[i], b[order[i]] = b[order[i]], b[i]
        for j in range(i):
            b[i] -= a[i, j] * b[j]
    for i in range(n - 1, -1, -1):
        for j in range(i + 1, n):
            b[i] -= a[i, j] * b[j]
        b[i] /= a[i, i]
