"""`compartmc diagram`: draw the flow diagram."""

from __future__ import annotations

from ..formats.output import check_output
from .shared.flags import (
    takes_model,
)
from .shared.loading import load_model
from .shared.parser import Arguments, Commands, command


def register(commands: Commands) -> None:
    parser = command(commands, run, "diagram", "draw the flow diagram", "seir.cmp -o seir.svg")
    takes_model(parser, results=False)
    parser.add_argument(
        "-o", dest="out", required=True, metavar="FILE", help="ending in .svg, .png, .pdf, .dot or .tex"
    )


def run(arguments: Arguments) -> None:
    from ..api.documents import DIAGRAMS

    check_output(arguments.out, DIAGRAMS)
    load_model(arguments).diagram(arguments.out)
