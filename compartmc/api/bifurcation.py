"""The result of `Model.bifurcation`: the branches of equilibria as one value varies."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ..analysis.exploration.branches import Diagram
from ..report import branches
from .table_and_plot import TableAndPlot

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Bifurcation(TableAndPlot):
    """The branches and the special points are in `to_dict()`."""

    def __init__(self, diagram: Diagram) -> None:
        self._diagram = diagram

    def to_dict(self) -> dict[str, Any]:
        return branches.bifurcation_json(self._diagram)

    def _csv(self) -> Iterator[str]:
        return branches.bifurcation_csv(self._diagram)

    def _figure(self) -> Figure:
        return branches.bifurcation_figure(self._diagram)

    def __repr__(self) -> str:
        return branches.bifurcation_text(self._diagram)
