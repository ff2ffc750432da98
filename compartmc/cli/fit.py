"""`compartmc fit`: estimate parameters and R0 from data."""

from __future__ import annotations

from .shared.flags import (
    takes_model,
    takes_plot,
)
from .shared.loading import load_model
from .shared.parser import Arguments, Commands, chosen, command
from .shared.printing import check_outputs, show, warn


def register(commands: Commands) -> None:
    example = "outbreak.cmp cases.csv --estimate beta,gamma --plot fit.png -o fitted.cmp"
    parser = command(commands, run, "fit", "estimate parameters and R0 from data", example)
    takes_model(parser)
    parser.add_argument("data", metavar="DATA", help="a CSV, TSV or xlsx file")
    parser.add_argument(
        "--estimate",
        action="append",
        required=True,
        metavar="NAMES",
        help="parameters or compartments, parted by commas",
    )
    parser.add_argument("--start", metavar="TIME_OR_DATE", help="when the initial values hold")
    parser.add_argument("--starts", type=int, metavar="N", help="the number of starting points (default 16)")
    parser.add_argument("--seed", type=int, metavar="N", help="for the starting points (default 0)")
    parser.add_argument("--no-intervals", dest="intervals", action="store_false", help="give the estimates alone")
    parser.add_argument("--time-column", metavar="NAME", help="default: t, time or date, or else the first")
    parser.add_argument("--date-order", choices=["dmy", "mdy", "ymd"], help="where the dates do not settle it")
    parser.add_argument(
        "--decimal", choices=[".", ","], metavar="MARK", help="'.' or ',', where the numbers do not settle it"
    )
    parser.add_argument("-o", dest="out", metavar="FILE.cmp", help="write the spec with the new values")
    takes_plot(parser)


def run(arguments: Arguments) -> None:
    check_outputs(arguments, ("cmp",))
    options = chosen(arguments, "start", "starts", "seed", "intervals", "time_column", "date_order", "decimal")
    result = load_model(arguments).fit(arguments.data, arguments.estimate, **options)
    warn(result.diagnostics)
    if arguments.plot:
        result.plot(arguments.plot)
    if arguments.out:
        result.write_spec(arguments.out)
    show(result, arguments)
