"""`compartmc verify`: check the proofs in a certificate file."""

from __future__ import annotations

from .shared.parser import Arguments, Commands, command
from .shared.printing import show, warn


def register(commands: Commands) -> None:
    parser = command(commands, run, "verify", "check the proofs in a certificate file", "proofs.json")
    parser.add_argument("file", metavar="FILE.json", help="a file from 'analyze --certificates'")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def run(arguments: Arguments) -> int:
    """The exit status is 0 only if the file is verified."""
    from .. import verification

    result = verification.verify(arguments.file)
    show(result, arguments)
    warn(result.diagnostics)
    return 0 if result.verified else 1
