"""What the user has said about which data to fit, and what their counts mean."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

NEGATIVE = ("missing", "zero", "earlier")
"""What may become of a negative count: see `counts.corrected`."""
GAPS = ("missing", "counted")
"""What may have become of the cases in a gap: see `counts.intervals`."""


@dataclass(frozen=True)
class Choices:
    """Times are as the user gave them: numbers in the table's own unit, dates, or text for either."""

    start: object = None
    """When the initial values hold."""
    first: object = None
    last: object = None
    """The ends of the window, both included."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The table's name for each of the spec's columns that it calls otherwise."""
    cumulative: tuple[str, ...] = ()
    """The columns of running totals that are to be differenced, by either name."""
    negative: str | None = None
    gaps: str | None = None

    def heading(self, column: str) -> str:
        """The table's name for one of the spec's columns."""
        return self.columns.get(column, column)
