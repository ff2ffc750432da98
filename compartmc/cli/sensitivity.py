"""`compartmc sensitivity`: which parameters matter most to an output."""

from __future__ import annotations

from .shared.flags import (
    QUANTITY_HELP,
    share,
    takes_execution,
    takes_model,
    takes_seed,
    takes_summary_table,
)
from .shared.loading import load_model
from .shared.parser import Arguments, Commands, chosen, command
from .shared.printing import check_outputs, deliver
from .shared.progress import execution
from .shared.vary_flag import interval, named


def register(commands: Commands) -> None:
    example = "seir.cmp --method sobol --output 'peak(I)' --seed 1 --plot tornado.png"
    parser = command(commands, run, "sensitivity", "which parameters matter most to an output", example)
    takes_model(parser)
    parser.add_argument("--method", choices=["local", "prcc", "sobol"], help="default: local")
    parser.add_argument("--output", dest="outputs", action="append", metavar="QUANTITY", help=QUANTITY_HELP)
    parser.add_argument(
        "--vary", action="append", default=[], metavar="NAME[=LOW:HIGH]", help="default: every parameter"
    )
    parser.add_argument("--samples", type=int, metavar="N", help="default: 1000 for prcc, 4096 for sobol")
    parser.add_argument("--spread", type=share, help="about a value with no declared range (default 25%%)")
    takes_seed(parser)
    takes_summary_table(parser)
    takes_execution(parser)


def run(arguments: Arguments) -> None:
    check_outputs(arguments)
    vary = {name: interval(text) if "=" in text else None for name, text in named(arguments.vary).items()}
    with execution(arguments) as where:
        options = chosen(arguments, "outputs", "method", "samples", "seed", "spread")
        result = load_model(arguments).sensitivity(vary=vary, **options, **where)
    deliver(result, arguments)
