"""Results of varying parameters, and what all results with a table and a plot have in common."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from ..analysis.exploration.branches import Diagram
from ..compiler.numeric.functions import Array
from ..drawing.matplotlib_style import save
from ..formats.output import OutputPath, write_text
from ..inference.sensitivity.indices import Indices
from ..inference.sweep import Grid
from ..model import Spec
from ..report import branches, sensitivities, sweeps
from .notebook import Shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Drawn(Shown):
    """A result with a table and a plot."""

    def _csv(self) -> Iterator[str]:
        raise NotImplementedError

    def _figure(self) -> Figure:
        raise NotImplementedError

    def to_csv(self, path: OutputPath) -> None:
        write_text(path, self._csv())

    def plot(self, path: OutputPath | None = None) -> Figure:
        """A Matplotlib figure, also saved if a PNG, SVG or PDF path is given."""
        return save(self._figure(), path)


class Sweep(Drawn):
    """`sweep["R0"]` has a dimension for each varied name and, for a family of curves, one for `times`.

    After `each=True`, name the varied one too: `sweep["R0", "beta"]`.
    """

    def __init__(self, spec: Spec, grids: Sequence[Grid]) -> None:
        self._spec, self._grids = spec, grids
        self.varied: dict[str, Array] = {axis.name: axis.values for grid in grids for axis in grid.axes}
        self.times: Array | None = grids[0].times

    def __getitem__(self, key: str | tuple[str, str]) -> Array:
        if isinstance(key, str) and len(self._grids) == 1:
            return self._grids[0].outputs[key]
        return {(name, grid.axes[0].name): x for grid in self._grids for name, x in grid.outputs.items()}[key]  # type: ignore[index]

    def to_dict(self) -> dict[str, Any]:
        return sweeps.sweep_json(self._grids)

    def _csv(self) -> Iterator[str]:
        return sweeps.sweep_csv(self._grids)

    def _figure(self) -> Figure:
        return sweeps.sweep_figure(self._spec, self._grids)

    def __repr__(self) -> str:
        return sweeps.sweep_text(self._grids)


class Sensitivity(Drawn):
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
        return sensitivities.sensitivity_text(self._indices)


class Bifurcation(Drawn):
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
