"""`compartmc immunity`: herd immunity and vaccination arithmetic, from a spec or from given figures."""

from __future__ import annotations

from ..diagnostics import Diagnostic, SpecError
from .shared.flags import (
    finite_number,
    share,
    takes_model,
)
from .shared.loading import load_model
from .shared.parser import Arguments, Commands, command
from .shared.printing import show, warn


def register(commands: Commands) -> None:
    example = "--r0 16 --coverage 90% --efficacy 95% --cohort 400000"
    parser = command(commands, run, "immunity", "herd immunity and vaccination arithmetic", example)
    takes_model(parser, nargs="?")
    parser.add_argument("--r0", type=finite_number, help="R0, in place of a spec")
    parser.add_argument("--life-expectancy", type=finite_number, metavar="L", help="with the next, gives R0 = L/A")
    parser.add_argument("--age-at-infection", type=finite_number, metavar="A", help="the mean, before vaccination")
    parser.add_argument("--coverage", type=share, help="the share vaccinated, as 0.9 or 90%%")
    parser.add_argument("--efficacy", type=share, default=1.0, help="the share of those who become immune (default 1)")
    parser.add_argument("--cohort", type=finite_number, metavar="N", help="a number of newborns to divide up")


def run(arguments: Arguments) -> None:
    from .. import api

    names = ("life_expectancy", "age_at_infection", "coverage", "efficacy", "cohort")
    figures = {name: getattr(arguments, name) for name in names}
    if arguments.spec is None:
        if arguments.set or arguments.scenario:
            raise SpecError.of("E001", "--set and --scenario need a spec")
        show(api.immunity(r0=arguments.r0, **figures), arguments)
        return
    if arguments.r0 is not None:
        raise SpecError.of("E001", "give a spec or --r0, not both")
    from ..analysis.notes import OUTLASTS
    from ..api.vaccination import immunity_of

    study = load_model(arguments)._study
    result = immunity_of(study, **figures)
    if study.outlasts_threshold:
        warn([Diagnostic("W602", OUTLASTS, remedy="see how far down with 'bifurcation'")])
    show(result, arguments)
