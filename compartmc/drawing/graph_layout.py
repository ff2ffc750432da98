"""Laying a graph out from left to right, by Sugiyama's layered method.

Boxes stand in even columns. Every edge has a slot in each column that it passes, one of which holds its label, and
bends only between columns. Slots in a column never overlap, so neither do boxes, labels and lines. The steps are:

1. Break cycles, by turning round the edges that run against a depth-first order.
2. Give each box a column, by the longest path that reaches it.
3. Route each edge through a slot in every column between its ends.
4. Order each column to reduce crossings, by the mean place of each slot's neighbours (their barycentre).
5. Give each slot a height near its neighbours', keeping that order.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

_SPACING = 12
"""The least pixels between two slots of a column."""
_ORDERING_SWEEPS = 8
_SETTLING_SWEEPS = 60
_MOST_LINKS = 200
"""Crossings are counted among this many links of a column, since the count takes quadratic time."""
_STRAIGHTENING_PULL = 3
"""Two slots of one edge attract each other this many times as much as a box does, so that long edges run straight."""


@dataclass(eq=False)
class Slot:
    """Room in a column for a box, a label or a passing edge. It reaches `up` and `down` from its line at `y`.

    `left` and `right` are the slots that it is linked to in the neighbouring columns.
    """

    width: float = 0
    up: float = 3
    down: float = 3
    is_box: bool = False
    column: int = 0
    y: float = 0
    left: list[Slot] = field(default_factory=list)
    right: list[Slot] = field(default_factory=list)


Column = list[Slot]


class Edge(NamedTuple):
    """Its ends are places in the list of boxes."""

    source: int
    target: int


@dataclass(frozen=True)
class Layout:
    """Each column's slots from top to bottom, and each edge's slots from left to right, with its two boxes."""

    columns: list[Column]
    paths: list[list[Slot]]


def arrange(boxes: Sequence[Slot], edges: Sequence[Edge], labels: Sequence[Slot]) -> Layout:
    """Set the `column` and `y` of every slot. `labels` has a slot for each edge."""
    for box, rank in zip(boxes, _ranks(len(boxes), _without_cycles(len(boxes), edges))):
        box.column = 2 * rank
    columns: list[Column] = [[] for _ in range(max(box.column for box in boxes) + 1)]
    for box in boxes:
        columns[box.column].append(box)
    paths = [_route(boxes[edge.source], boxes[edge.target], label, columns) for edge, label in zip(edges, labels)]
    best = min((_reorder(columns, sweep) for sweep in range(_ORDERING_SWEEPS)), key=_crossings)
    for sweep in range(_SETTLING_SWEEPS):
        for column in _in_turn(best, sweep):
            _settle(column)
    return Layout(best, paths)


def _without_cycles(count: int, edges: Sequence[Edge]) -> list[Edge]:
    """Step 1. The edges, all pointing forward in the reverse postorder of a depth-first search, and sorted by it."""
    onward: dict[int, list[int]] = {box: [] for box in range(count)}
    for source, target in sorted(edges):
        onward[source].append(target)
    finished: list[int] = []
    seen: set[int] = set()

    def visit(box: int) -> None:
        if box not in seen:
            seen.add(box)
            for other in onward[box]:
                visit(other)
            finished.append(box)

    for root in range(count):
        visit(root)
    place = {box: k for k, box in enumerate(reversed(finished))}
    forward = [Edge(a, b) if place[a] < place[b] else Edge(b, a) for a, b in edges]
    return sorted(forward, key=lambda edge: place[edge.source])


def _ranks(count: int, forward: Sequence[Edge]) -> list[int]:
    """Step 2. The length of the longest path to each box. A box that nothing enters moves up to its first target."""
    ranks = [0] * count
    for source, target in forward:
        ranks[target] = max(ranks[target], ranks[source] + 1)
    for box in set(range(count)) - {edge.target for edge in forward}:
        ranks[box] = min((ranks[edge.target] - 1 for edge in forward if edge.source == box), default=0)
    return ranks


def _route(source: Slot, target: Slot, label: Slot, columns: list[Column]) -> list[Slot]:
    """Step 3. An edge's slots, linked and added to their columns. Its label takes an odd column near the middle."""
    first, last = sorted((source, target), key=lambda box: box.column)
    middle = (first.column + last.column) // 2
    label_column = middle if middle % 2 else middle - 1
    path = [first]
    for k in range(first.column + 1, last.column):
        slot = label if k == label_column else Slot()
        slot.column = k
        columns[k].append(slot)
        path.append(slot)
    path.append(last)
    for near, far in itertools.pairwise(path):
        near.right.append(far)
        far.left.append(near)
    return path


def _in_turn(columns: list[Column], sweep: int) -> list[Column]:
    """Even sweeps go from left to right, and odd ones back."""
    return columns[::-1] if sweep % 2 else columns


def _reorder(columns: list[Column], sweep: int) -> list[Column]:
    """Step 4. Sort each column by its neighbours in the column just passed, and give a copy of the new order.

    During this step `y` is a slot's place in its column.
    """
    for column in _in_turn(columns, sweep):
        for place, slot in enumerate(column):
            neighbours = slot.right if sweep % 2 else slot.left
            if neighbours:
                slot.y = sum(other.y for other in neighbours) / len(neighbours)
            elif sweep == 0:
                slot.y = place
        column.sort(key=lambda slot: slot.y)
        for place, slot in enumerate(column):
            slot.y = place
    return [list(column) for column in columns]


def _crossings(columns: list[Column]) -> int:
    """Two links cross if their left ends and their right ends are in opposite orders."""
    place = {slot: k for column in columns for k, slot in enumerate(column)}
    count = 0
    for column in columns:
        links = [(place[slot], place[other]) for slot in column for other in slot.right]
        count += sum((a - c) * (b - d) < 0 for (a, b), (c, d) in itertools.combinations(links[:_MOST_LINKS], 2))
    return count


@dataclass(slots=True)
class _Pool:
    """Consecutive slots that move as one, to the weighted mean of the heights that they are pulled to."""

    weighted_sum: float
    weight: float
    size: int

    @property
    def height(self) -> float:
        return self.weighted_sum / self.weight


def _settle(column: Column) -> None:
    """Step 5. Move the slots as near as may be to their neighbours' heights, in order and apart.

    Let a slot's offset be its height when the column is packed tight. The slots are in order and apart just when
    y - offset never falls down the column. Weighted least squares under that constraint is isotonic regression,
    which is solved by pooling adjacent violators.
    """
    offsets = [0.0, *itertools.accumulate(a.down + b.up + _SPACING for a, b in itertools.pairwise(column))]
    pools: list[_Pool] = []
    for slot, offset in zip(column, offsets):
        neighbours = [*slot.left, *slot.right]
        pulls = [(other.y, 1 if other.is_box or slot.is_box else _STRAIGHTENING_PULL) for other in neighbours]
        pulls = pulls or [(slot.y, 1)]
        pool = _Pool(sum((y - offset) * pull for y, pull in pulls), sum(pull for _, pull in pulls), 1)
        while pools and pools[-1].height > pool.height:
            above = pools.pop()
            pool = _Pool(above.weighted_sum + pool.weighted_sum, above.weight + pool.weight, above.size + pool.size)
        pools.append(pool)
    heights = (pool.height for pool in pools for _ in range(pool.size))
    for slot, offset, height in zip(column, offsets, heights):
        slot.y = height + offset
