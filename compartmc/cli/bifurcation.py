"""`compartmc bifurcation`: follow the equilibria as one parameter varies."""

from __future__ import annotations

from .shared.flags import (
    takes_model,
    takes_summary_table,
)
from .shared.loading import load_model
from .shared.parser import Arguments, Commands, command
from .shared.printing import check_outputs, deliver
from .shared.vary_flag import interval, varied_name


def register(commands: Commands) -> None:
    parser = command(
        commands,
        run,
        "bifurcation",
        "follow the equilibria as one parameter varies",
        "sirs.cmp --vary beta=0:1 --plot branches.png",
    )
    takes_model(parser)
    parser.add_argument("--vary", required=True, metavar="NAME=LOW:HIGH", help="the parameter and its range")
    takes_summary_table(parser)


def run(arguments: Arguments) -> None:
    check_outputs(arguments)
    model = load_model(arguments)
    deliver(model.bifurcation(varied_name(arguments.vary), *interval(arguments.vary)), arguments)
