"""`compartmc compare`: set two or more models side by side."""

from __future__ import annotations

from copy import copy
from pathlib import Path

from ..diagnostics import SpecError
from .shared.flags import (
    takes_model,
    takes_summary_table,
)
from .shared.loading import load_model
from .shared.parser import Arguments, Commands, command
from .shared.printing import check_outputs, deliver


def register(commands: Commands) -> None:
    parser = command(
        commands, run, "compare", "set two or more models side by side", "seir.cmp mine.cmp --plot both.png"
    )
    takes_model(parser, nargs="+")
    rows = "add a row: a quantity such as peak(I) or peak(incidence(FLOW)) (repeatable)"
    parser.add_argument("--output", dest="outputs", action="append", default=[], metavar="QUANTITY", help=rows)
    takes_summary_table(parser)


def run(arguments: Arguments) -> None:
    from .. import api

    check_outputs(arguments)
    models = [load_model(own, path) for own, path in zip(_arguments_by_spec(arguments), arguments.spec)]
    deliver(api.compare(*models, outputs=arguments.outputs), arguments)


def _arguments_by_spec(arguments: Arguments) -> list[Arguments]:
    """A copy for each spec, with only the scenario and the values that it has. It is an error if no spec has one."""
    from ..language import read_file, read_override

    specs = [read_file(Path(path)) for path in arguments.spec]
    copies = [copy(arguments) for _ in specs]
    scenario_exists = any(arguments.scenario in spec.scenarios for spec in specs)
    for spec, own in zip(specs, copies):
        own.set = []
        if scenario_exists and arguments.scenario not in spec.scenarios:
            own.scenario = None
    for text in arguments.set:
        failures = []
        for spec, own in zip(specs, copies):
            try:
                if read_override(spec, text):
                    own.set.append(text)
            except SpecError as error:
                failures.append(error)
        if len(failures) == len(specs):
            raise failures[0]
    return copies
