"""`compartmc completion`: print a script for tab completion."""

from __future__ import annotations

import argparse

from .shared.parser import Arguments, Commands, command

_FILES = ("spec", "data", "file", "out", "plot")
"""The arguments that are completed with the names of files."""


def register(commands: Commands, whole: argparse.ArgumentParser) -> None:
    """`whole` is the parser of every command, which the script describes."""

    def run(arguments: Arguments) -> None:
        import shtab

        for each in commands.choices.values():
            for action in each._actions:
                if action.dest in _FILES:
                    action.complete = shtab.FILE
        print(shtab.complete(whole, arguments.shell))

    parser = command(commands, run, "completion", "print a script for tab completion", "bash >> ~/.bashrc")
    parser.add_argument("shell", choices=["bash", "zsh", "fish"], help="the shell that will read it")
