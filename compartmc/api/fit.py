"""The result of fitting a model to data."""

from __future__ import annotations

import gc
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..algebra.evaluation import decimal
from ..diagnostics import Diagnostic
from ..formats.output import OutputPath, write_text
from ..formats.series import Spelling
from ..formats.tables import from_columns, read_table
from ..inference.fitting.data import Data, observed
from ..inference.fitting.fitted import Fitted
from ..language.editing import with_new_values
from ..model import Spec, initial
from ..report import fits
from .results import Drawn

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .model import Model


def read_data(spec: Spec, data: Any, spelling: Spelling, start: object) -> Data:
    """Cells are many short-lived objects with no cycles; collecting among them would cost more than reading them."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        is_path = isinstance(data, str | os.PathLike)
        return observed(spec, read_table(Path(data)) if is_path else from_columns(data), spelling, start)
    finally:
        if collecting:
            gc.enable()


class Fit(Drawn):
    """`estimates` has each unknown's value, and `intervals` its 95% interval, with None for an open end."""

    def __init__(self, model: Model, fitted: Fitted) -> None:
        self._model, self._fitted = model, fitted
        self.estimates: dict[str, float] = fitted.estimates
        self.intervals: dict[str, tuple[float | None, float | None]] = fitted.intervals
        self.diagnostics: tuple[Diagnostic, ...] = fitted.likelihood.data.warnings

    @property
    def model(self) -> Model:
        """With the estimates as its values."""
        return self._model.with_values(self.estimates)

    def write_spec(self, path: OutputPath) -> None:
        """The spec's own text with the estimates in it, and any other value that was changed before the fit."""
        spec = self._model._spec
        given = {name: spec.values.get(name) for name in spec.parameters if name not in spec.resolved.derived}
        given |= {
            name: spec.values.get(initial(name))
            for name, c in spec.compartments.items()
            if c.value and not c.value.symbols
        }
        values = {name: value for name, value in given.items() if value is not None}
        write_text(
            path, [with_new_values(spec.source, values | {name: decimal(x) for name, x in self.estimates.items()})]
        )

    def to_dict(self) -> dict[str, Any]:
        return fits.fit_json(self._fitted)

    def _csv(self) -> Iterator[str]:
        return fits.fit_csv(self._fitted)

    def _figure(self) -> Figure:
        return fits.fit_figure(self._fitted)

    def __repr__(self) -> str:
        return fits.fit_text(self._fitted)
