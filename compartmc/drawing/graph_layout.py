"""Laying a graph out from left to right, after Sugiyama.

Boxes stand in even columns. Every edge has a slot in each column that it passes, one of which holds its label, and
bends only between columns. Slots in a column never overlap, so neither do boxes, labels and lines.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field

_SPACING = 12


@dataclass(eq=False)
class Slot:
    """It reaches `up` and `down` from its line at `y`."""

    width: float = 0
    up: float = 3
    down: float = 3
    is_box: bool = False
    column: int = 0
    y: float = 0
    left: list[Slot] = field(default_factory=list)
    right: list[Slot] = field(default_factory=list)


def _ranks(count: int, edges: Sequence[tuple[int, int]], entries: Sequence[int]) -> list[int]:
    """The longest path to each box, without the edges that close a cycle."""
    onward: dict[int, list[int]] = {k: [] for k in range(count)}
    for a, b in sorted(edges):
        onward[a].append(b)
    finished: list[int] = []
    seen: set[int] = set()

    def visit(node: int) -> None:
        if node not in seen:
            seen.add(node)
            for other in onward[node]:
                visit(other)
            finished.append(node)

    for root in [*entries[:1], *range(count)]:
        visit(root)
    place, ranks = {node: k for k, node in enumerate(reversed(finished))}, [0] * count
    forward = sorted(((a, b) if place[a] < place[b] else (b, a) for a, b in edges), key=lambda edge: place[edge[0]])
    for a, b in forward:
        ranks[b] = max(ranks[b], ranks[a] + 1)
    for a in set(range(count)) - {b for _, b in forward}:  # a box that nothing enters moves up to its first target
        ranks[a] = min((ranks[b] - 1 for first, b in forward if first == a), default=0)
    return ranks


def arrange(
    boxes: Sequence[Slot], edges: Sequence[tuple[int, int]], labels: Sequence[Slot], entries: Sequence[int]
) -> tuple[list[list[Slot]], list[list[Slot]]]:
    """Places every slot. Gives the columns, and each edge's slots from left to right."""
    for box, rank in zip(boxes, _ranks(len(boxes), edges, entries)):
        box.column = 2 * rank
    columns: list[list[Slot]] = [[] for _ in range(max(box.column for box in boxes) + 1)]
    for box in boxes:
        columns[box.column].append(box)
    paths = []
    for (a, b), label in zip(edges, labels):
        first, last = sorted((boxes[a], boxes[b]), key=lambda box: box.column)
        middle = (first.column + last.column) // 2 - 1 | 1
        paths.append([first, *(label if k == middle else Slot() for k in range(first.column + 1, last.column)), last])
        for k, (near, far) in enumerate(itertools.pairwise(paths[-1]), first.column + 1):
            near.right.append(far)
            far.left.append(near)
            if far is not last:
                far.column = k
                columns[k].append(far)
    best = min((_ordered(columns, sweep) for sweep in range(8)), key=_crossings)
    for sweep in range(60):
        for column in best[:: 1 - 2 * (sweep % 2)]:
            _settle(column)
    return best, paths


def _ordered(columns: list[list[Slot]], sweep: int) -> list[list[Slot]]:
    """One more pass that sorts each column by the mean place of its neighbours."""
    for column in columns[:: 1 - 2 * (sweep % 2)]:
        for k, slot in enumerate(column):
            near = (slot.left, slot.right)[sweep % 2]
            slot.y = sum(other.y for other in near) / len(near) if near else slot.y if sweep else k
        column.sort(key=lambda slot: slot.y)
        for k, slot in enumerate(column):
            slot.y = k
    return [list(column) for column in columns]


def _crossings(columns: list[list[Slot]]) -> int:
    place = {slot: k for column in columns for k, slot in enumerate(column)}
    links = ([(place[a], place[b]) for a in column for b in a.right] for column in columns)
    return sum((a - c) * (b - d) < 0 for found in links for (a, b), (c, d) in itertools.combinations(found[:200], 2))


def _settle(column: list[Slot]) -> None:
    """As near as may be to the neighbours' heights, in order and apart (pooling adjacent violators)."""
    offsets = [0.0, *itertools.accumulate(a.down + b.up + _SPACING for a, b in itertools.pairwise(column))]
    pools: list[list[float]] = []
    for slot, offset in zip(column, offsets):
        near = [(other.y, 1 if other.is_box or slot.is_box else 3) for other in (*slot.left, *slot.right)] or [
            (slot.y, 1)
        ]
        pools.append([sum((y - offset) * pull for y, pull in near), sum(pull for _, pull in near), 1])
        while len(pools) > 1 and pools[-2][0] / pools[-2][1] > pools[-1][0] / pools[-1][1]:
            pools[-2:] = [[a + b for a, b in zip(*pools[-2:])]]
    heights = (total / pull for total, pull, count in pools for _ in range(int(count)))
    for slot, offset, height in zip(column, offsets, heights):
        slot.y = height + offset
