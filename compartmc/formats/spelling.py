"""What the user has said about a table of data."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Spelling:
    """What the user has said about a file, where its cells cannot settle it."""

    time_column: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    first_column: bool = False
    """Whether time is in the first column, whatever the others are called. Such a file is named by a spec."""
    time_unit: str | None = None
    """What the time column counts, in the singular, whatever its heading says."""
    weeks: str | None = None
    """How weeks are numbered: a key of `periods.WEEKS`."""
    line_list: bool = False
    """Whether each row is one case."""
    add_rows: bool = False
    """Whether rows with the same time are to be added up."""
