"""Models side by side."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..diagnostics import SpecError
from ..document.text_layout import plain
from ..formats.output import csv_line
from ..report.comparison import comparison_figure, comparison_rows, comparison_text
from ..report.json_values import SCHEMA
from .model import Model
from .table_and_plot import TableAndPlot

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Comparison(TableAndPlot):
    """Each model is labelled with its file's name, and numbered too if another has that name."""

    def __init__(self, models: Sequence[Model]) -> None:
        self._models, self._studies = models, [model._reviewed for model in models]
        names = [plain(Path(model._spec.source.name).stem).replace("<text>", "model") for model in models]
        self._labels = [name if names.count(name) == 1 else f"{name} {k}" for k, name in enumerate(names, 1)]

    def to_dict(self) -> dict[str, Any]:
        """Each model's whole analysis, with its label."""
        models = [{"label": label, **model.analyze().to_dict()} for label, model in zip(self._labels, self._models)]
        return {"schema": SCHEMA, "models": models}

    def _csv(self) -> Iterator[str]:
        return (
            csv_line("" if cell == "-" else cell.strip() for cell in row)
            for row in comparison_rows(self._studies, self._labels)
        )

    def _figure(self) -> Figure:
        runs = [model.simulate()._run for model in self._models]
        return comparison_figure(runs, [model.infected for model in self._models], self._labels)

    def __repr__(self) -> str:
        return comparison_text(self._studies, self._labels)


def compare(*models: Model) -> Comparison:
    """The structure, R0, equilibria and verdicts of two or more models."""
    if len(models) < 2:
        raise SpecError.of("E001", "a comparison needs at least two specs")
    return Comparison(models)
