"""Gathering the errors and warnings of a file, so that one run reports all that can be found."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from ...diagnostics import Diagnostic, Span, SpecError
from ..expressions.groups import OffEnd


class Faults:
    def __init__(self) -> None:
        self.errors: list[Diagnostic] = []
        self.warnings: list[Diagnostic] = []

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """An error in the guarded block ends that block and is kept. Reading goes on after it."""
        try:
            yield
        except SpecError as error:
            self.errors += error.diagnostics
        except OffEnd as off:
            self.errors += off.fault().diagnostics

    def given_twice(self, what: str, span: Span, first: Span) -> None:
        self.errors += twice(what, span, first).diagnostics


def twice(what: str, span: Span, first: Span) -> SpecError:
    return SpecError(
        Diagnostic("E202", f"{what} is given twice", span, "rename or remove one", ((first, "first given here"),))
    )
