"""Where a command's output goes: results to standard output or to files, and warnings to standard error."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable
from typing import Any

from ...diagnostics import Diagnostic, SpecError
from ...formats.output import check_output, write_text
from .parser import Arguments


def check_outputs(arguments: Arguments, extensions: tuple[str, ...] = ()) -> None:
    """Refuse a bad `-o` or `--plot` before the work is done. `extensions` are those that `-o` may have."""
    from ...drawing.matplotlib_style import FORMATS

    out, plot = getattr(arguments, "out", None), getattr(arguments, "plot", None)
    if out is not None:
        check_output(out, extensions)
    if plot is not None:
        check_output(plot, FORMATS)


def warn(diagnostics: Iterable[Diagnostic]) -> None:
    found = tuple(diagnostics)
    if found:
        print(SpecError(*found), end="\n\n", file=sys.stderr)


def print_json(data: object) -> None:
    print(json.dumps(data, indent=2, allow_nan=False))


def show(result: Any, arguments: Arguments) -> None:
    """Print a result as JSON if that was asked for, and otherwise as its summary."""
    if arguments.json:
        print_json(result.to_dict())
    else:
        print(repr(result))


def pipes_csv(arguments: Arguments) -> bool:
    """Whether a table goes to standard output as CSV: that is a pipe, and no other form was asked for."""
    return not (arguments.json or arguments.out or arguments.summary or sys.stdout.isatty())


def deliver(result: Any, arguments: Arguments, **drawing: Any) -> None:
    """Hand over a result that is a table: write the files that were asked for, and then print it.

    `drawing` holds keywords for the result's `plot`.
    """
    if arguments.plot:
        result.plot(arguments.plot, **drawing)
    if arguments.out:
        result.to_csv(arguments.out)
    if pipes_csv(arguments):
        sys.stdout.writelines(result._csv())
    else:
        show(result, arguments)


def emit(text: str, path: str | None) -> None:
    """Write to a file or, with no path, to standard output."""
    if path is None:
        sys.stdout.write(text)
    else:
        write_text(path, [text])
