"""The result of `Model.sweep`: outputs over a grid of values."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from ..compiler.numeric.functions import Array
from ..inference.sweep import Grid
from ..model import Spec
from ..report import sweeps
from ..simulation.calendar import Dates, dates_of
from .table_and_plot import TableAndPlot

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Sweep(TableAndPlot):
    """`sweep["R0"]` has a dimension for each varied name and, for a family of curves, one for `times`.

    After `each=True`, name the varied one too: `sweep["R0", "beta"]`. With a calendar, `dates` goes with `times`.
    """

    def __init__(self, spec: Spec, grids: Sequence[Grid]) -> None:
        self._spec, self._grids = spec, grids
        self.varied: dict[str, Array] = {axis.name: axis.values for grid in grids for axis in grid.axes}
        self.times: Array | None = grids[0].times
        self.dates: Dates | None = None if self.times is None else dates_of(spec.time, self.times)

    def __getitem__(self, key: str | tuple[str, str]) -> Array:
        if isinstance(key, str) and len(self._grids) == 1:
            return self._grids[0].outputs[key]
        by_pair: dict[object, Array] = {
            (output, grid.axes[0].name): values for grid in self._grids for output, values in grid.outputs.items()
        }
        return by_pair[key]

    def to_dict(self) -> dict[str, Any]:
        return sweeps.sweep_json(self._spec, self._grids)

    def _csv(self) -> Iterator[str]:
        return sweeps.sweep_csv(self._spec, self._grids)

    def _figure(self) -> Figure:
        return sweeps.sweep_figure(self._spec, self._grids)

    def __repr__(self) -> str:
        return sweeps.sweep_text(self._spec, self._grids)
