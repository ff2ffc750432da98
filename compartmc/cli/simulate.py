"""`compartmc simulate`: one deterministic run, or many stochastic ones."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable
from typing import Any

from ..diagnostics import SpecError
from ..formats.output import write_text
from .shared.flags import (
    finite_number,
    number_or_date,
    takes_execution,
    takes_model,
    takes_seed,
    takes_table,
)
from .shared.loading import load_model
from .shared.parser import Arguments, Commands, chosen, command
from .shared.printing import check_outputs, deliver, pipes_csv, show, warn
from .shared.progress import execution


def register(commands: Commands) -> None:
    summary = "solve the model: a summary on a terminal, CSV into a pipe"
    parser = command(commands, run, "simulate", summary, "seir.cmp --until 100 --plot seir.png")
    takes_model(parser)
    parser.add_argument(
        "--until", type=number_or_date, metavar="T", help="the end of the run, a time or a date (default: the spec's)"
    )
    parser.add_argument("--points", type=int, metavar="N", help="the number of output times")
    parser.add_argument(
        "--method",
        choices=["auto", "rk45", "rk4", "stiff", "ssa", "tau"],
        default="auto",
        help="default: auto, or ssa with --runs",
    )
    parser.add_argument("--runs", type=int, metavar="N", help="the number of stochastic runs")
    takes_seed(parser)
    parser.add_argument("--step", type=finite_number, metavar="H", help="rk4's step; the largest step of the others")
    parser.add_argument("--rtol", type=finite_number, help="relative tolerance (default 1e-9)")
    parser.add_argument("--atol", type=finite_number, help="absolute tolerance (default: follows each trough down)")
    columns = "add a column: a definition or expression, incidence(FLOW), total(FLOW) or R_eff (repeatable)"
    parser.add_argument("--output", dest="outputs", action="append", metavar="COLUMN", help=columns)
    parser.add_argument("--sum-over", action="append", metavar="GROUP", help="in the plot, add up a group (repeatable)")
    parser.add_argument("--phase", metavar="X,Y", help="make the plot a phase portrait in two compartments")
    parser.add_argument("--starts", type=int, metavar="N", help="the number of starts in a phase portrait (default 12)")
    takes_table(parser)
    takes_execution(parser)


def run(arguments: Arguments) -> None:
    check_outputs(arguments)
    if arguments.method in ("ssa", "tau") or (arguments.method == "auto" and arguments.runs is not None):
        _stochastic(arguments)
    else:
        _deterministic(arguments)


def _deterministic(arguments: Arguments) -> None:
    _refuse(arguments, ("runs", "seed", "scheduler"), "is for stochastic runs: use --method ssa or tau")
    model = load_model(arguments)
    if arguments.phase:
        names = re.split(r"\s*,\s*(?![^[]*\])", arguments.phase)  # not at the comma in I[adult,1]
        if len(names) != 2 or not arguments.plot:
            raise SpecError.of("E001", "write a phase portrait as --phase S,I --plot FILE")
        model.phase_portrait(names[0], names[1], arguments.plot, **chosen(arguments, "starts", "until"))
        arguments.plot = None
    else:
        _refuse(arguments, ["starts"], "is for a phase portrait: add --phase S,I")
    result = model.simulate(**chosen(arguments, "until", "points", "method", "step", "rtol", "atol", "outputs"))
    warn(result.diagnostics)
    deliver(result, arguments, sum_over=arguments.sum_over)


def _stochastic(arguments: Arguments) -> None:
    """Runs are written as they come, and none is kept."""
    from ..api.arguments import grid
    from ..api.ensemble import stochastic_runs
    from ..report.ensembles import csv_rows
    from ..simulation.execution import Execution

    _refuse(arguments, ("step", "rtol", "atol", "phase", "starts"), "is for deterministic runs")
    model = load_model(arguments)
    study, measures = model._study, model._columns(arguments.outputs or ())
    times = grid(study.spec, None, arguments.until, arguments.points, measures)
    piped = pipes_csv(arguments)

    def write(chunks: Iterable[Any]) -> None:
        rows = csv_rows(study.spec, times, chunks, measures, numbered=arguments.runs is not None)
        if piped:
            sys.stdout.writelines(rows)
        else:
            write_text(arguments.out, rows)

    method = "ssa" if arguments.method == "auto" else arguments.method
    runs = 1 if arguments.runs is None else arguments.runs
    consume = write if piped or arguments.out else None
    with execution(arguments) as where:
        result = stochastic_runs(
            study,
            method,
            times,
            runs,
            arguments.seed,
            Execution(**where),
            keep=False,
            measures=measures,
            consume=consume,
        )
    if arguments.plot:
        result.plot(arguments.plot, sum_over=arguments.sum_over)
    if not piped:
        show(result, arguments)
    elif arguments.seed is None:
        print(f"seed {result.seed}", file=sys.stderr)


def _refuse(arguments: Arguments, names: Iterable[str], reason: str) -> None:
    """Raise an error if any of these flags was given."""
    for name in chosen(arguments, *names):
        raise SpecError.of("E001", f"--{name} {reason}")
