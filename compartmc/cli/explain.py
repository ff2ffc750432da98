"""`compartmc explain`: print the page of a diagnostic code."""

from __future__ import annotations

from ..diagnostics.pages import page, pages
from .shared.parser import Arguments, Commands, command
from .shared.printing import print_json


def register(commands: Commands) -> None:
    parser = command(commands, run, "explain", "print the page of a diagnostic code", "E201")
    parser.add_argument("code", metavar="CODE", nargs="?", help="leave it out to list them all")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def run(arguments: Arguments) -> None:
    shown = [page(arguments.code)] if arguments.code else [text.splitlines()[0] for text in pages().values()]
    if arguments.json:
        by_code = {text[:4]: text for text in shown}  # a page begins with its code
        print_json({"schema": 1, "pages": by_code})
    else:
        print("\n".join(shown))
