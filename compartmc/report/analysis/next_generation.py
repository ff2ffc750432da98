"""The next-generation matrices F and V, and the Jacobian at the disease-free state."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...analysis.study import Study
from ...document.blocks import Grid
from ...writers.to_terminal import as_lines
from .formulas_as_json import formula_matrix
from .page import Lines, Page


def grids(study: Study) -> list[Grid]:
    """F and V in terms of the uninfected compartments; nothing where they have no formulas."""
    threshold, setting = study.threshold, study.setting
    if not threshold or not threshold.general:
        return []
    return [
        Grid(letter, setting.infected, [[setting.tidy.expr(entry) for entry in row] for row in matrix])
        for letter, matrix in zip("FV", threshold.general)
    ]


def terminal(page: Page) -> Iterator[Lines]:
    study = page.study
    matrices = grids(study) if page.full else []
    if not matrices or not study.threshold:
        return
    title = "New infections F and all other moves V, with compartments at their disease-free values"
    yield [title, *as_lines(matrices, -2)]
    jacobian = study.jacobian_at(study.threshold)
    if jacobian:
        grid = Grid("J", study.setting.written_states, jacobian)
        yield ["Jacobian at the disease-free state", *as_lines([grid], -2)]


def json(page: Page) -> dict[str, Any]:
    threshold = page.study.threshold
    if not threshold or not threshold.general:
        return {"F": None, "V": None}
    return {letter: formula_matrix(threshold.at_state(matrix)) for letter, matrix in zip("FV", threshold.general)}
