"""The certificate of positivity holds no data, so there is nothing to seek."""

from __future__ import annotations

from collections.abc import Iterator

from ....checker.method import Goal
from ....checker.methods.positivity import Positivity
from ..search import Search


def candidates(search: Search, goal: Goal) -> Iterator[Positivity]:
    yield Positivity()
