"""Models side by side."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..algebra.evaluation import to_float
from ..analysis.claims.quantities import Quantities
from ..analysis.study import Study
from ..diagnostics import ComputationError, SpecError
from ..document.text_layout import plain
from ..formats.output import csv_line
from ..language import read_measure
from ..report.comparison import Compared, comparison_figure, comparison_rows, comparison_text
from ..report.json_values import SCHEMA, finite
from ..simulation.calendar import day_of, is_date
from .arguments import as_list
from .model import Model
from .table_and_plot import TableAndPlot

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Comparison(TableAndPlot):
    """Each model is labelled with its file's name, and numbered too if another has that name."""

    def __init__(self, models: Sequence[Model], outputs: Sequence[str] = ()) -> None:
        self._models, self._studies = models, [model._reviewed for model in models]
        names = [plain(Path(model._spec.source.name).stem).replace("<text>", "model") for model in models]
        self._labels = [name if names.count(name) == 1 else f"{name} {k}" for k, name in enumerate(names, 1)]
        self._outputs = {text: _in_each(self._studies, text) for text in outputs}

    def to_dict(self) -> dict[str, Any]:
        """Each model's whole analysis, with its label and any outputs that were asked for."""
        models = [{"label": label, **model.analyze().to_dict()} for label, model in zip(self._labels, self._models)]
        for k, model in enumerate(models):
            own = {text: found[k] for text, found in self._outputs.items()}
            dates = {text: each.date for text, each in own.items() if each.date}
            if own:
                model["outputs"] = {text: finite(each.value) for text, each in own.items()}
            if dates:
                model["output_dates"] = dates
        return {"schema": SCHEMA, "models": models}

    def _csv(self) -> Iterator[str]:
        return (
            csv_line("" if cell == "-" else cell.strip() for cell in row)
            for row in comparison_rows(self._studies, self._labels, self._outputs)
        )

    def _figure(self) -> Figure:
        runs = [model.simulate()._run for model in self._models]
        return comparison_figure(runs, [model.infected for model in self._models], self._labels)

    def __repr__(self) -> str:
        return comparison_text(self._studies, self._labels, self._outputs)


def _in_each(studies: Sequence[Study], text: str) -> list[Compared]:
    """An output in each model. It is an error if no model has it."""
    found, failures = [], []
    for study in studies:
        try:
            measure = read_measure(study.spec, text)
            value = to_float(Quantities(study).measure(measure))
            found.append(Compared(value, day_of(study.spec.time, value) if is_date(study.spec.time, measure) else None))
        except (SpecError, ComputationError) as error:
            failures.append(error)
            diagnostic = error.diagnostics[0] if isinstance(error, SpecError) else error.diagnostic
            found.append(Compared(reason=diagnostic.message))
    if len(failures) == len(studies):
        raise failures[0]
    return found


def compare(*models: Model, outputs: Sequence[str] = ()) -> Comparison:
    """The structure, R0, equilibria and verdicts of two or more models, and any quantities such as "peak(I)"."""
    if len(models) < 2:
        raise SpecError.of("E001", "a comparison needs at least two specs")
    return Comparison(models, as_list(outputs))
