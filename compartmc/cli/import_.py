"""`compartmc import`: turn an SBML model into a spec."""

from __future__ import annotations

from .shared.flags import (
    finite_number,
)
from .shared.parser import Arguments, Commands, command
from .shared.printing import check_outputs, emit


def register(commands: Commands) -> None:
    parser = command(commands, run, "import", "turn an SBML model into a spec", "model.xml -o model.cmp")
    parser.add_argument("file", metavar="FILE.xml", help="SBML of level 2 or 3")
    parser.add_argument(
        "--infected", metavar="NAMES", help="the infected compartments, parted by commas (default: inferred)"
    )
    parser.add_argument("--until", type=finite_number, metavar="T", help="the end of the spec's run (default 100)")
    parser.add_argument("-o", dest="out", metavar="FILE.cmp", help="default: standard output")


def run(arguments: Arguments) -> None:
    from ..api.importing import import_sbml

    check_outputs(arguments)
    infected = None if arguments.infected is None else arguments.infected.replace(",", " ").split()
    emit(import_sbml(arguments.file, infected=infected, until=arguments.until), arguments.out)
