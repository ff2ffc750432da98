"""`compartmc analyze`: R0, equilibria, stability and theorems."""

from __future__ import annotations

from ..formats.output import check_output
from .shared.flags import takes_depth, takes_model
from .shared.loading import load_model
from .shared.parser import Arguments, Commands, command
from .shared.printing import print_json
from .shared.progress import depth


def register(commands: Commands) -> None:
    parser = command(commands, run, "analyze", "R0, equilibria, stability and theorems", "seir.cmp --set beta=0.8")
    takes_model(parser)
    takes_depth(parser)
    parser.add_argument("--full", action="store_true", help="add the equations, matrices, every formula and the proofs")
    parser.add_argument("--certificates", metavar="FILE.json", help="write the proofs to a file, for 'verify'")


def run(arguments: Arguments) -> None:
    if arguments.certificates is not None:
        check_output(arguments.certificates, ("json",))
    model = load_model(arguments)
    with depth(arguments) as keywords:
        analysis = model.analyze(**keywords)
    if arguments.certificates is not None:
        analysis.write_certificates(arguments.certificates)
    if arguments.json:
        print_json(analysis.to_dict())
    else:
        print(analysis.summary(full=arguments.full))
