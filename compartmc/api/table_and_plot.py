"""What the results that have both a table and a plot have in common."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..drawing.matplotlib_style import save
from ..formats.output import OutputPath, write_text
from .notebook import Shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class TableAndPlot(Shown):
    """A subclass gives the lines of its table in `_csv`, and its plot in `_figure`."""

    def _csv(self) -> Iterator[str]:
        raise NotImplementedError

    def _figure(self) -> Figure:
        raise NotImplementedError

    def to_csv(self, path: OutputPath) -> None:
        write_text(path, self._csv())

    def plot(self, path: OutputPath | None = None) -> Figure:
        """A Matplotlib figure, also saved if a PNG, SVG or PDF path is given."""
        return save(self._figure(), path)
