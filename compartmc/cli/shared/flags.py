"""Flags that several commands take, and readers of their values."""

from __future__ import annotations

import argparse
import math

QUANTITY_HELP = "a quantity such as R0 or peak(I) (repeatable; default R0)"


def takes_model(parser: argparse.ArgumentParser, *, nargs: str | None = None, results: bool = True) -> None:
    """The spec with `--set` and `--scenario` and, for a command that prints `results`, `--json`."""
    parser.add_argument("spec", metavar="SPEC", nargs=nargs, help="a .cmp file")
    takes_overrides(parser)
    if results:
        parser.add_argument("--json", action="store_true", help="print the result as JSON")


def takes_overrides(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="change a value (repeatable)")
    parser.add_argument("--scenario", metavar="NAME", help="use one of the spec's scenarios; --set applies after it")


def takes_plot(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--plot", metavar="FILE", help="draw to a .png, .svg or .pdf file")


def takes_table(parser: argparse.ArgumentParser) -> None:
    """For a command that prints CSV into a pipe, and its summary on a terminal."""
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


def finite_number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"'{text}' is not a number")
    return value


def number_or_date(text: str) -> float | str:
    """A date stays as text, for the model to place on its calendar."""
    from ...language import has_form_of_date

    return text.strip() if has_form_of_date(text) else finite_number(text)


def share(text: str) -> float:
    """A fraction of 1, written as 0.9 or as 90%."""
    return finite_number(text[:-1] + "e-2") if text.endswith("%") else finite_number(text)


def takes_depth(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--deep", action="store_true", help="add the searches for proofs and counterexamples that may take a minute"
    )
