"""The boxes-and-arrows figure of a model."""

from __future__ import annotations

import itertools
import re
import textwrap
from collections.abc import Collection
from dataclasses import dataclass

from ..algebra.calculus import substitute
from ..algebra.expression import Expr, add, symbol
from ..algebra.printing import text
from ..compiler.system import Compiled
from ..diagnostics import SpecError
from ..document.blocks import Inline
from ..document.text_layout import plain
from ..document.typeset_names import GREEK, width
from ..model import Flow, families, family
from .graph_layout import Slot, arrange
from .shapes import Box, Label, Line, Point, Scene, label_width

MAX_BOXES, MAX_ARROWS = 80, 400
_MOST_ELEMENTS = 12
_WIDEST = 24
_HEIGHT, _STUB, _GAP, _MARGIN = 40, 26, 20, 14
_HEALTHY, _INFECTED = ("#E3F0F8", "#0072B2"), ("#FBE3D3", "#D55E00")


@dataclass(frozen=True)
class Graph:
    """An arrow's missing end is "". `key` explains the rates that were too long to stand on their arrows."""

    boxes: list[str]
    infected: set[str]
    arrows: dict[tuple[str, str], Expr]
    key: list[tuple[Inline, ...]]


def graph(compiled: Compiled, infected: Collection[str]) -> Graph:
    """Each arrow carries the whole flow. With many elements, each grouped name is one box."""
    spec = compiled.system.spec
    whole = len(spec.compartments) > _MOST_ELEMENTS and bool(spec.shapes)
    box = family if whole else str
    found: dict[tuple[str, str], list[Flow]] = {}
    for flow in compiled.written:
        ends = [(loser, "") for loser in flow.losers[bool(flow.gainers) :]]
        for source, target in [*ends, *((next(iter(flow.losers), ""), gainer) for gainer in flow.gainers)]:
            found.setdefault((box(source), box(target)), []).append(flow)
    boxes = list(dict.fromkeys(map(box, spec.compartments)))
    if len(boxes) > MAX_BOXES or len(found) > MAX_ARROWS:
        raise SpecError.of("E005", f"a diagram has at most {MAX_BOXES} boxes and {MAX_ARROWS} arrows")
    arrows, key = {}, list[tuple[Inline, ...]]()
    for (source, target), flows in found.items():
        flows = list({flow.span: flow for flow in flows}.values()) if whole else flows
        rate = add(*[flow.rate for flow in flows])
        mixed = whole and (source == target or any(len(each) > 1 for each in families(rate.symbols).values()))
        rate = substitute(rate, {name: symbol(family(name)) for name in rate.symbols}) if whole and not mixed else rate
        if mixed or width(rate, False) > _WIDEST:
            number = f"f{sum(isinstance(line[0], Expr) for line in key) + 1}"
            name = symbol("f" * (number in (*spec.parameters, *spec.definitions, *spec.compartments)) + number)
            written = "; ".join(" ".join(flow.span.text.split()) for flow in flows) if mixed else text(rate)
            lines = textwrap.wrap(plain(written), 90, max_lines=4, placeholder=" ...")
            key += (
                [(name, " = ", rate)]
                if not mixed and width(rate, False) < 100
                else [(name, ": " + lines[0]), *(("    " + x,) for x in lines[1:])]
            )
            rate = name
        if source != target:
            arrows[source, target] = rate
    key += [
        (f"{name} is indexed by {', '.join(spec.shapes[name])}",)
        for name in boxes[:12]
        if whole and name in spec.shapes
    ]
    for event in list({event.span: event for event in spec.events if event.moves}.values())[:8]:
        key.append((textwrap.shorten(plain(event.span.text), 90, placeholder=" ..."),))
    return Graph(boxes, set(map(box, infected)), arrows, key)


def diagram(model: Graph) -> Scene:
    index, arrows = {name: k for k, name in enumerate(model.boxes)}, model.arrows
    transfers = [(a, b) for a, b in arrows if a and b]
    slots, sizes = [], []
    for name in model.boxes:
        stubs = [arrows.get(ends) for ends in (("", name), (name, ""))]
        ports = max(sum(name == ends[side] for ends in transfers) for side in (0, 1))
        sizes.append((max(52, label_width([symbol(name)], 18) + 20), max(_HEIGHT, 9 * ports + 10)))
        reach = [sizes[-1][1] / 2 + (_STUB + 22 if stub else 0) for stub in stubs]
        slots.append(
            Slot(max([sizes[-1][0], *(label_width([stub]) for stub in stubs if stub)]), reach[0], reach[1], is_box=True)
        )
    labels = [Slot(label_width([arrows[ends]]), up=22) for ends in transfers]
    entries = [index[b] for a, b in arrows if not a and b not in model.infected]
    columns, paths = arrange(
        slots, [(index[a], index[b]) for a, b in transfers], labels, entries[:1] if entries[:1] == [0] else []
    )

    widths = [max((slot.width for slot in column), default=0) for column in columns]
    climbs = [max((abs(a.y - b.y) for a in column for b in a.right), default=0) for column in columns]
    lefts = [
        _MARGIN + x for x in itertools.accumulate([0, *(w + _GAP + min(c / 4, 40) for w, c in zip(widths, climbs))])
    ]
    every = [slot for column in columns for slot in column]
    top = min(slot.y - slot.up for slot in every) - _MARGIN
    for slot in every:
        slot.y -= top
    bottom, size_of = max(slot.y + slot.down for slot in every), dict(zip(slots, sizes))
    scene = Scene(lefts[-1] - _GAP + _MARGIN, bottom + _MARGIN + 22 * (len(model.key) + bool(model.infected)))

    def centre(slot: Slot) -> float:
        return lefts[slot.column] + widths[slot.column] / 2

    def port(box: Slot, toward: Slot, side: int) -> Point:
        """Edges leave a side in the order of their heights."""
        near = sorted(box.right if side > 0 else box.left, key=lambda slot: slot.y)
        step = min(12, (size_of[box][1] - 10) / len(near))
        return centre(box) + side * size_of[box][0] / 2, box.y + step * (near.index(toward) - (len(near) - 1) / 2)

    for (source, target), path, label in zip(transfers, paths, labels):
        first, last = port(path[0], path[1], 1), port(path[-1], path[-2], -1)
        heights, points = [first[1], *(slot.y for slot in path[1:-1]), last[1]], [first]
        for slot, (y0, y1) in zip(path, itertools.pairwise(heights)):
            x0, x1 = (
                lefts[slot.column] + widths[slot.column] + 8 * slot.is_box,
                lefts[slot.column + 1] - 8 * (slot is path[-2]),
            )
            points += [(x0 + (x1 - x0) * s, y0 + (y1 - y0) * s * s * (3 - 2 * s)) for s in (k / 12 for k in range(13))]
        points = list(dict.fromkeys([*points, last]))
        scene.shapes.append(Line(points if path[0] is slots[index[source]] else points[::-1], arrow=True))
        scene.shapes.append(Label(centre(label), label.y - 13, (arrows[source, target],)))
    for name, slot, (across, height) in zip(model.boxes, slots, sizes):
        x, colours = centre(slot), _INFECTED if name in model.infected else _HEALTHY
        scene.shapes += [
            Box(x - across / 2, slot.y - height / 2, across, height, *colours),
            Label(x, slot.y, (symbol(name),), size=18),
        ]
        for side, ends in ((-1, ("", name)), (1, (name, ""))):
            if rate := arrows.get(ends):
                near, far = slot.y + side * height / 2, slot.y + side * (height / 2 + _STUB)
                scene.shapes += [Line([(x, near), (x, far)][::side], arrow=True), Label(x, far + side * 12, (rate,))]
    if model.infected:
        scene.shapes += [
            Box(_MARGIN, bottom + 10, 18, 13, *_INFECTED),
            Label(_MARGIN + 24, bottom + 17, ("infected",), 0, 12),
        ]
    for k, parts in enumerate(model.key, bool(model.infected)):
        scene.shapes.append(Label(_MARGIN, bottom + 17 + 22 * k, parts, 0, 13))
    scene.width = max(scene.width, 120, *(label_width(parts, 13) + 2 * _MARGIN for parts in model.key))
    return scene


def dot(model: Graph, title: str) -> str:
    def quoted(words: str) -> str:
        return '"' + plain(words).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") + '"'

    def greek(part: Inline) -> str:
        return (
            re.sub(r"(?<![A-Za-z])[A-Za-z]+", lambda word: GREEK.get(word[0], word[0]), text(part))
            if isinstance(part, Expr)
            else str(part)
        )

    caption = ' + "\\n" + '.join(quoted(line) for line in [title, *("".join(map(greek, parts)) for parts in model.key)])
    lines = [
        "digraph model {",
        f"  graph [rankdir=LR, label={caption}];",
        '  node [shape=box, style="rounded,filled"];',
    ]
    for name in model.boxes:
        fill, edge = _INFECTED if name in model.infected else _HEALTHY
        lines.append(f'  {quoted(name)} [fillcolor="{fill}", color="{edge}"];')
    for (source, target), rate in model.arrows.items():
        ends = quoted(source or f"into {target}"), quoted(target or f"out of {source}")
        lines += [f"  {end} [shape=point, style=invis];" for end, name in zip(ends, (source, target)) if not name]
        lines.append(f"  {ends[0]} -> {ends[1]} [label={quoted(greek(rate))}];")
    return "\n".join([*lines, "}", ""])
