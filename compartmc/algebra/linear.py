"""Exact linear algebra on small matrices of rational functions, and sparse row reduction over the rationals."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeVar

import flint

from .graphs import strong_components
from .rational import Ratio

Matrix = list[list[Ratio]]
Entry = TypeVar("Entry")
Key = TypeVar("Key", bound=Hashable)


def submatrix(matrix: Sequence[Sequence[Entry]], indices: Sequence[int]) -> list[list[Entry]]:
    """The principal submatrix on these rows and columns."""
    return [[matrix[i][j] for j in indices] for i in indices]


def on_level_set(
    matrix: Sequence[Sequence[Any]], names: Sequence[str], laws: Sequence[Mapping[str, Any]]
) -> list[list[Any]]:
    """A Jacobian within a level set of linear laws. Each law's first name has weight 1 and is in no other law.

    The law x + sum(w*y) = constant eliminates x: w times its column is taken from that of each y, and x is left out.
    """
    index = {name: k for k, name in enumerate(names)}
    rows = [list(row) for row in matrix]
    for law in laws:
        pivot, *others = law
        for row in rows:
            if row[index[pivot]] == 0:  # and not a test of !=, since a ball may be neither equal nor unequal
                continue
            for name in others:
                row[index[name]] = row[index[name]] - row[index[pivot]] * law[name]
    pivots = {next(iter(law)) for law in laws}
    return submatrix(rows, [k for k, name in enumerate(names) if name not in pivots])


def transpose(matrix: Sequence[Sequence[Entry]]) -> list[list[Entry]]:
    return [list(column) for column in zip(*matrix)]


def blocks(matrix: Sequence[Sequence[object]]) -> list[list[int]]:
    """The irreducible diagonal blocks, in an order that makes the matrix block lower triangular."""
    size = range(len(matrix))
    return strong_components({j: [i for i in size if matrix[i][j]] for j in size})


def dot(left: Sequence[Ratio], right: Sequence[Ratio]) -> Ratio:
    return left[0].field.sum(a * b for a, b in zip(left, right) if a and b)


def row_reduce(matrix: Matrix) -> tuple[Matrix, list[int]]:
    """The non-zero rows of the reduced echelon form, and their pivot columns."""
    rows = [list(row) for row in matrix]
    pivots: list[int] = []
    for column in range(len(rows[0]) if rows else 0):
        top = len(pivots)
        candidates = [i for i in range(top, len(rows)) if rows[i][column]]
        if not candidates:
            continue
        # The sparsest row, and then the smallest pivot, keep the entries from growing.
        best = min(candidates, key=lambda i: (sum(map(bool, rows[i])), rows[i][column].size))
        rows[top], rows[best] = rows[best], rows[top]
        pivot = rows[top][column]
        rows[top] = [entry / pivot if entry else entry for entry in rows[top]]
        for i, row in enumerate(rows):
            scale = row[column]
            if i != top and scale:
                rows[i] = [a - scale * b if b else a for a, b in zip(row, rows[top])]
        pivots.append(column)
    return rows[: len(pivots)], pivots


def least_rank(matrix: Matrix) -> int:
    """The rank at one point: cheap, never above the true rank, and almost always equal to it."""
    return int(flint.fmpq_mat([[entry.sample() if entry else 0 for entry in row] for row in matrix]).rank())


def solve(matrix: Matrix, right: Sequence[Ratio]) -> list[Ratio]:
    """The x with matrix * x = right, found block by block. Raises ZeroDivisionError if the matrix is singular."""
    solution: dict[int, Ratio] = {}
    for block in blocks(matrix):
        rows = []
        for i in block:
            known = right[i].field.sum(matrix[i][j] * x for j, x in solution.items() if matrix[i][j] and x)
            rows.append([*(matrix[i][j] for j in block), right[i] - known])
        reduced, pivots = row_reduce(rows)
        if pivots != list(range(len(block))):
            raise ZeroDivisionError("singular matrix")
        solution.update((i, row[-1]) for i, row in zip(block, reduced))
    return [solution[i] for i in range(len(matrix))]


def characteristic(matrix: Matrix) -> list[Ratio]:
    """The coefficients of det(xI - matrix), leading 1 first, by Berkowitz's division-free recurrence.

    Let A be the leading k-by-k block, bordered by the row r, the column c and the corner a. The coefficients for the
    bordered block are those for A, convolved with 1, -a, -r c, -r A c, -r A^2 c, ... (`toeplitz` below).
    """
    field = matrix[0][0].field
    coefficients = [field.constant(1)]
    for k, row in enumerate(matrix):
        toeplitz, column = [field.constant(1), -row[k]], [matrix[i][k] for i in range(k)]
        for step in range(k):
            toeplitz.append(-dot(row[:k], column))
            if step < k - 1:
                column = [dot(matrix[i][:k], column) for i in range(k)]
        coefficients = [
            field.sum(toeplitz[i - j] * c for j, c in enumerate(coefficients) if j <= i) for i in range(k + 2)
        ]
    return coefficients


def determinant(matrix: Matrix) -> Ratio:
    """The product over the irreducible blocks. For n rows, det(A) is (-1)^n times the constant in det(xI - A)."""
    result = matrix[0][0].field.constant(1)
    for block in blocks(matrix):
        result = result * characteristic(submatrix(matrix, block))[-1] * (-1) ** len(block)
    return result


def echelon(rows: Iterable[Mapping[Key, Fraction]], order: Sequence[Key]) -> dict[Key, dict[Key, Fraction]]:
    """The reduced echelon form of sparse rows, by pivot. A row's pivot is its first key in `order`."""
    position = {key: k for k, key in enumerate(order)}
    reduced: dict[Key, dict[Key, Fraction]] = {}
    holders: dict[Key, set[Key]] = defaultdict(set)  # for each key, the pivots of the rows that may hold it

    def subtract(row: dict[Key, Fraction], pivot: Key) -> None:
        """Clear the pivot from a row, in place, by a multiple of that pivot's own row."""
        scale = row[pivot]
        for key, value in reduced[pivot].items():
            row[key] = row.get(key, 0) - scale * value
            if not row[key]:
                del row[key]

    for given in rows:
        row = {key: Fraction(value) for key, value in given.items() if value}
        for pivot in [key for key in row if key in reduced]:
            subtract(row, pivot)
        if row:
            pivot = min(row, key=position.__getitem__)
            earlier = [other for other in holders.pop(pivot, ()) if pivot in reduced[other]]
            reduced[pivot] = {key: value / row[pivot] for key, value in row.items()}
            for other in earlier:
                subtract(reduced[other], pivot)
            for key in row:
                holders[key].update(earlier, [pivot])
    return dict(sorted(reduced.items(), key=lambda item: position[item[0]]))


def null_space(rows: Iterable[Mapping[Key, Fraction]], order: Sequence[Key]) -> list[dict[Key, Fraction]]:
    """A basis of the vectors that every row is orthogonal to, itself in reduced echelon form."""
    reduced = echelon(rows, order[::-1])
    basis = {key: {key: Fraction(1)} for key in order if key not in reduced}
    for pivot, row in reversed(reduced.items()):
        for key, value in row.items():
            if key != pivot:
                basis[key][pivot] = -value
    return list(basis.values())
