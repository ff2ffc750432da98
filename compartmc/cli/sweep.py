"""`compartmc sweep`: outputs over a grid of values."""

from __future__ import annotations

from .shared.flags import (
    QUANTITY_HELP,
    takes_execution,
    takes_model,
    takes_table,
)
from .shared.loading import load_model
from .shared.parser import Arguments, Commands, chosen, command
from .shared.printing import check_outputs, deliver
from .shared.progress import execution
from .shared.vary_flag import grid_values, named


def register(commands: Commands) -> None:
    example = "seir.cmp --vary beta=0.1:1:50 --output R0 --output 'peak(I)' --plot sweep.png"
    parser = command(commands, run, "sweep", "outputs over a grid of one or two values", example)
    takes_model(parser)
    forms = "LOW:HIGH:COUNT, LOW:HIGH:COUNT:log or a list A,B,C (repeatable)"
    parser.add_argument("--vary", action="append", required=True, metavar="NAME=VALUES", help=forms)
    curves = f"{QUANTITY_HELP}; a compartment gives a family of curves"
    parser.add_argument("--output", dest="outputs", action="append", metavar="QUANTITY", help=curves)
    parser.add_argument("--each", action="store_true", help="vary the names one at a time, not over a grid")
    takes_table(parser)
    takes_execution(parser)


def run(arguments: Arguments) -> None:
    check_outputs(arguments)
    model = load_model(arguments)
    vary = {name: grid_values(text, model._spec) for name, text in named(arguments.vary).items()}
    with execution(arguments) as where:
        result = model.sweep(vary, each=arguments.each, **chosen(arguments, "outputs"), **where)
    deliver(result, arguments)
