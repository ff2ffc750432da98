"""The certificate of van den Driessche and Watmough's conditions holds no data, so there is nothing to seek."""

from __future__ import annotations

from collections.abc import Iterator

from ....checker.method import Goal
from ....checker.methods.threshold import Threshold
from ..search import Search


def candidates(search: Search, goal: Goal) -> Iterator[Threshold]:
    yield Threshold()
