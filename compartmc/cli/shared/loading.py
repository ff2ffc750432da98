"""From a command's SPEC, `--scenario` and `--set` to a model."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from ...diagnostics import Diagnostic, SpecError
from .parser import Arguments
from .printing import warn

if TYPE_CHECKING:
    from ...api import Model


def load_model(arguments: Arguments, path: str | None = None, *, quiet: bool = False) -> Model:
    """The model at `path`, or else the command's SPEC, with `--scenario` and then `--set` applied.

    Unless `quiet`, its warnings go to standard error.
    """
    from pathlib import Path

    from ...api import Model
    from ...language import read_file, read_override

    spec = read_file(Path(arguments.spec if path is None else path))
    if arguments.scenario is not None:
        spec = spec.in_scenario(arguments.scenario)
    changes = []
    problems: list[Diagnostic] = []
    for text in arguments.set:
        try:
            changes += read_override(spec, text)
        except SpecError as error:
            problems += error.diagnostics
    if problems:
        raise SpecError(*problems)
    model = Model(spec.overridden(changes) if changes else spec)
    if not quiet:
        warn(model.diagnostics)
        if model.target:
            print(f"note: {model.target}", file=sys.stderr)
    return model
