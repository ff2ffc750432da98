"""The result of `Model.sensitivity`: how much each parameter matters to each output."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ..inference.sensitivity.indices import Indices
from ..model import Spec
from ..report import sensitivities
from .table_and_plot import TableAndPlot

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Sensitivity(TableAndPlot):
    """The indices are in `to_dict()["outputs"]`, by output, parameter and kind."""

    def __init__(self, spec: Spec, indices: Indices) -> None:
        self._spec, self._indices = spec, indices

    def to_dict(self) -> dict[str, Any]:
        return sensitivities.sensitivity_json(self._indices)

    def _csv(self) -> Iterator[str]:
        return sensitivities.sensitivity_csv(self._indices)

    def _figure(self) -> Figure:
        return sensitivities.tornado(self._spec, self._indices)

    def __repr__(self) -> str:
        return sensitivities.sensitivity_text(self._spec, self._indices)
