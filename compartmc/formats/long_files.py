"""What the first rows of a very long table show: which columns hold its dates, and which its places.

Cells are judged by their look alone. That is enough to stop early with good advice, or to leave out columns that
nothing will read.
"""

from __future__ import annotations

import re
import shlex
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ..diagnostics import SpecError, listed
from .cells import NumberedRow, label_key
from .selection import header_place

_DATE = re.compile(
    r"(?i)\d{1,4}[-/.] ?\d\d?[-/.] ?\d{1,4}|\d{4}-?w\d|\d{4}-\d\d$|(19|20)\d\d[01]\d[0-3]\d$|\d{4}年"
    r"|([a-z]+,? )?(\d\d?\w{0,2}[-/. ]*[a-z]{3,9}|[a-z]{3,9}[-/. ]+\d\d?\w{0,2})[-/., ]+\d{2,4}"
)
_TIME_TITLE = re.compile(r"(t|time|day|.*date|.*week)$")
_PLACE_TITLE = re.compile(r"location|entity|country|state|province|region|county|city|area|place|district")
_WORD = re.compile(r"[^\W\d_]{2}")


class _Column(NamedTuple):
    place: int
    title: str
    cells: list[str]

    def mostly(self, pattern: re.Pattern[str]) -> bool:
        some = [cell for cell in self.cells[:: len(self.cells) // 200 + 1] if cell]
        return 2 * sum(bool(pattern.match(cell)) for cell in some) > len(some)

    @property
    def holds_times(self) -> bool:
        return self.mostly(_DATE) or (bool(_TIME_TITLE.match(label_key(self.title))) and not self.mostly(_WORD))


def _columns(rows: Sequence[NumberedRow], wanted: Collection[str]) -> list[_Column]:
    header = header_place(rows, wanted)
    body = [cells for _, cells in rows[header + 1 :]]
    titles = enumerate(rows[header][1])
    return [_Column(k, title, [cells[k] if k < len(cells) else "" for cells in body]) for k, title in titles if title]


def line_list_columns(rows: Sequence[NumberedRow], wanted: Collection[str]) -> list[int]:
    """The places of the columns that a line list needs: the first, the wanted ones, and any with times."""
    keys = set(map(label_key, wanted))
    needed = (each.place for each in _columns(rows, wanted) if label_key(each.title) in keys or each.holds_times)
    return sorted({0, *needed})


def check_one_place(name: str, rows: Sequence[NumberedRow], wanted: Collection[str]) -> None:
    """Refuse a table in which every column of times repeats itself, and name the columns that tell its rows apart."""
    columns = _columns(rows, wanted)
    keys = set(map(label_key, wanted))
    times = [each for each in columns if each.holds_times]
    could_be_time = [*times, *(each for each in columns[:1] if not each.mostly(_WORD))]
    could_be_time += [each for each in columns if label_key(each.title) in keys and _rises(each.cells)]
    if not times or any(_distinct([each]) == len(each.cells) for each in could_be_time):
        return
    time = max(times, key=lambda each: (each.mostly(_DATE), _distinct([each])))
    places = _places(time, [each for each in columns if each not in times and label_key(each.title) not in keys])
    line_list = "if each row is one case, give --line-list"
    if not places:
        raise SpecError.of("E701", f"{name}: many rows have the same '{time.title}'", remedy=line_list)
    each_of = " and ".join(f"'{each.title}' ({listed(dict.fromkeys(filter(None, each.cells)), 4)})" for each in places)
    example = " ".join(f"--where {shlex.quote(f'{each.title}={each.cells[0]}')}" for each in places)
    message = f"{name}: each '{time.title}' comes many times, with a row for each {each_of}"
    raise SpecError.of("E701", message, remedy=f"pick one, as in {example}; or, {line_list}")


def _rises(cells: Sequence[str]) -> bool:
    """Whether the first cells are numbers that only rise or only fall, as the times of one series do."""
    try:
        numbers = [float(cell.replace(",", ".")) for cell in cells[:200]]
    except ValueError:
        return False
    return sorted(numbers) in (numbers, numbers[::-1])


def _distinct(columns: Sequence[_Column]) -> int:
    return len(set(zip(*(each.cells for each in columns))))


def _places(time: _Column, others: Sequence[_Column]) -> list[_Column]:
    """Up to three columns that, with the time, best tell the rows apart. Names are preferred to codes."""
    repeating = [each for each in others if 2 * len(set(each.cells)) <= len(each.cells)]
    candidates = [each for each in repeating if each.mostly(_WORD)] or repeating[:8]

    def merit(each: _Column) -> tuple[int, bool, bool]:
        title = label_key(each.title)
        is_code = "code" in title or title.endswith("id")
        return _distinct([time, *chosen, each]), not is_code, bool(_PLACE_TITLE.search(title))

    chosen: list[_Column] = []
    while candidates and len(chosen) < 3:
        best = max(candidates, key=merit)
        if _distinct([time, *chosen, best]) == _distinct([time, *chosen]):
            break
        chosen.append(best)
    return chosen
