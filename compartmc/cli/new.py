"""`compartmc new`: start a spec from a bundled one."""

from __future__ import annotations

import os
import sys
from pathlib import Path

from ..diagnostics import SpecError, suggest
from ..formats.output import write_text
from .shared.parser import Arguments, Commands, command


def register(commands: Commands) -> None:
    parser = command(commands, run, "new", "start a spec from a bundled one", "mine.cmp --from measles_sveir")
    parser.add_argument("file", metavar="FILE.cmp", help="the file to create")
    parser.add_argument("--from", dest="origin", default="sir", metavar="NAME", help=f"one of {', '.join(bundled())}")


def run(arguments: Arguments) -> None:
    specs, name = bundled(), arguments.origin.removesuffix(".cmp")
    if name not in specs:
        remedy = f"{suggest(name, specs)} The bundled specs are {', '.join(specs)}".strip()
        raise SpecError.of("E001", f"there is no bundled spec '{name}'", remedy=remedy)
    if os.path.lexists(arguments.file):
        raise SpecError.of("E006", f"'{arguments.file}' already exists", remedy="choose another name")
    write_text(arguments.file, [specs[name].read_text(encoding="utf-8")])
    print(f"Wrote {arguments.file}. Next: compartmc analyze {arguments.file}", file=sys.stderr)


def bundled() -> dict[str, Path]:
    """The bundled specs by name. A wheel has them inside the package; a checkout has them beside it."""
    package = Path(__file__).parent.parent
    folder = package / "specs" if (package / "specs").is_dir() else package.parent / "specs"
    return {path.stem: path for path in sorted(folder.glob("*.cmp"))}
