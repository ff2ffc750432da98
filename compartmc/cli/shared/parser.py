"""The argument parser, and how a command joins it."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import Any, NoReturn

from ...diagnostics import SpecError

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
    """Add a command. `run` carries it out, and may return an exit status; `example` ends its help."""
    description = summary[0].upper() + summary[1:] + "."
    epilog = f"example:\n  compartmc {name} {example}"
    parser: argparse.ArgumentParser = commands.add_parser(name, help=summary, description=description, epilog=epilog)
    parser.set_defaults(run=run)
    return parser


def chosen(arguments: Arguments, *names: str) -> dict[str, Any]:
    """The flags among these that were given, so that the library's defaults stand for the others."""
    values = {name: getattr(arguments, name) for name in names}
    return {name: value for name, value in values.items() if value is not None}
