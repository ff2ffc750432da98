"""What the commands share: common flags, loading the model, and printing."""

from __future__ import annotations

import argparse
import json
import math
import sys
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NoReturn

from ..diagnostics import Diagnostic, SpecError

if TYPE_CHECKING:
    from ..api import Model

Arguments = argparse.Namespace
Commands = Any
"""What `add_subparsers` returns; argparse gives its class no public name."""


class Parser(argparse.ArgumentParser):
    """Flags cannot be abbreviated, since a new flag would then break scripts."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **options)

    def error(self, message: str) -> NoReturn:
        raise SpecError.of("E001", message, remedy=f"see '{self.prog} --help'")


def command(
    commands: Commands, run: Callable[[Arguments], int | None], name: str, summary: str, example: str
) -> argparse.ArgumentParser:
    description = summary[0].upper() + summary[1:] + "."
    epilog = f"example:\n  compartmc {name} {example}"
    parser: argparse.ArgumentParser = commands.add_parser(name, help=summary, description=description, epilog=epilog)
    parser.set_defaults(run=run)
    return parser


def takes_model(parser: argparse.ArgumentParser, *, nargs: str | None = None, results: bool = True) -> None:
    parser.add_argument("spec", metavar="SPEC", nargs=nargs, help="a .cmp file")
    takes_overrides(parser)
    if results:
        parser.add_argument("--json", action="store_true", help="print the result as JSON")


def takes_overrides(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="change a value (repeatable)")
    parser.add_argument("--scenario", metavar="NAME", help="use one of the spec's scenarios; --set applies after it")


def takes_plot(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--plot", metavar="FILE", help="draw to a .png, .svg or .pdf file")


def finite_number(text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not a number")


def share(text: str) -> float:
    return finite_number(text[:-1] + "e-2") if text.endswith("%") else finite_number(text)


def check_outputs(arguments: Arguments, extensions: tuple[str, ...] = ()) -> None:
    from ..drawing.matplotlib_style import FORMATS
    from ..formats.output import check_output

    for path, allowed in ((getattr(arguments, "out", None), extensions), (getattr(arguments, "plot", None), FORMATS)):
        if path is not None:
            check_output(path, allowed)


def load_model(arguments: Arguments, path: str | None = None, *, quiet: bool = False) -> Model:
    """With its scenario and overrides applied. Unless `quiet`, its warnings go to standard error."""
    from pathlib import Path

    from ..api import Model
    from ..language import read_file, read_override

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
    return model


def warn(diagnostics: Iterable[Diagnostic]) -> None:
    if found := tuple(diagnostics):
        print(SpecError(*found), end="\n\n", file=sys.stderr)


def print_json(data: object) -> None:
    print(json.dumps(data, indent=2, allow_nan=False))


def show(result: Any, arguments: Arguments) -> None:
    if arguments.json:
        print_json(result.to_dict())
    else:
        print(repr(result))


def deliver(result: Any, arguments: Arguments, **drawing: Any) -> None:
    """For a result that is a table: files as asked; then JSON, or CSV into a pipe, or else a summary."""
    if arguments.plot:
        result.plot(arguments.plot, **drawing)
    if arguments.out:
        result.to_csv(arguments.out)
    if arguments.json or arguments.out or arguments.summary or sys.stdout.isatty():
        show(result, arguments)
    else:
        sys.stdout.writelines(result._csv())


def takes_table(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", dest="out", metavar="FILE.csv", help="write the table to a file")
    parser.add_argument("--summary", action="store_true", help="print the summary even into a pipe")
    takes_plot(parser)


def takes_summary_table(parser: argparse.ArgumentParser) -> None:
    """For a command that prints its summary even into a pipe."""
    parser.add_argument("-o", dest="out", metavar="FILE.csv", help="write the table to a file")
    parser.set_defaults(summary=True)
    takes_plot(parser)


def takes_execution(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--workers", type=int, metavar="N", help="threads to use (default: one for each core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")


def takes_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, metavar="N", help="default: a random one, which is reported")


def chosen(arguments: Arguments, *names: str) -> dict[str, Any]:
    """The flags among these that were given, so that the library's defaults stand for the others."""
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}
