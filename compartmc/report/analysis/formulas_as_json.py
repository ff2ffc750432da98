"""Matrices and shorthands in JSON, each formula as a string in the language's syntax."""

from __future__ import annotations

from collections.abc import Iterable

from ...algebra.expression import Expr
from ...algebra.tidy import Formula
from ..json_values import formula


def formula_matrix(matrix: list[list[Expr]] | None) -> list[list[str | None]] | None:
    return None if matrix is None else [[formula(entry) for entry in row] for row in matrix]


def shorthands(formulas: Iterable[Formula]) -> dict[str, str | None]:
    return {name: formula(value) for each in formulas for name, value in each.shorthands}
