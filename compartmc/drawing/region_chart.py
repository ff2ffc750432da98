"""The plane of two reproduction numbers as a scene, coloured by which strains can invade which."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..compiler.numeric.functions import Array
from ..document.blocks import Inline
from ..document.text_layout import figure
from .shapes import INK, Area, Box, Label, Line, Point, Scene

_LEFT, _TOP, _SIDE, _WIDTH = 70, 14, 380, 760
_SAMPLES, _MOST_TICKS = 240, 9
_NEITHER, _FIRST, _SECOND, _BOTH, _EITHER = "#F0F0F0", "#A6CFE8", "#F5C49E", "#9FDCC3", "#E3B5D1"
_SLIVER = 0.002
"""A region that is nowhere thicker than this share of the side is the rounding of two curves that coincide."""


@dataclass(frozen=True)
class Axis:
    """One strain. Where its number is x, the other strain invades it if its own number exceeds `resists`(x)."""

    label: tuple[Inline, ...]
    alone: str
    """The name of the region in which it is found alone."""
    value: float
    resists: Callable[[Array], Array]


def region_chart(first: Axis, second: Axis, top: float, both: str = "coexistence") -> Scene:
    """Each number runs from 0 to `top`. Later areas cover earlier ones."""
    plane, scene = _Plane(top), Scene(_WIDTH, _TOP + _SIDE + 50)
    numbers = np.linspace(1, top, _SAMPLES)
    under = list(zip(numbers, np.minimum(first.resists(numbers), top)))
    beside = list(zip(np.minimum(second.resists(numbers), top), numbers))
    overlaps = list(_bistable(numbers, first, second, top))
    scene.shapes += [
        plane.area([(0, 0), (top, 0), (top, top), (0, top)], _BOTH),
        plane.area([(0, 0), (1, 0), (1, 1), (0, 1)], _NEITHER),
        plane.area([(1, 0), *under, (top, 0)], _FIRST),
        plane.area([(0, 1), *beside, (0, top)], _SECOND),
        *(plane.area(outline, _EITHER) for outline in overlaps),
        plane.curve([(0, 1), (1, 1), *under]),
        plane.curve([(1, 0), (1, 1), *beside]),
        *plane.axes(first.label, second.label),
    ]
    x, y = plane.pixel((first.value, second.value))
    scene.shapes.append(Box(x - 4, y - 4, 8, 8, INK, "#FFFFFF"))
    keys = [
        ("neither", _NEITHER, True),
        (first.alone, _FIRST, first.resists(numbers).max() > 0),
        (second.alone, _SECOND, second.resists(numbers).max() > 0),
        (both, _BOTH, _has_coexistence(numbers, first, second, top)),
        ("bistability", _EITHER, bool(overlaps)),
    ]
    scene.shapes += _legend([(name, colour) for name, colour, is_drawn in keys if is_drawn])
    return scene


def _has_coexistence(numbers: Array, first: Axis, second: Axis, top: float) -> bool:
    """Whether each invades the other somewhere, if only where one of them could not persist alone."""
    sliver, under, beside = _SLIVER * top, first.resists(numbers), second.resists(numbers)
    room = np.minimum(numbers[:, None] - under[None, :], numbers[None, :] - beside[:, None])
    return bool(room.max() > sliver or min(under.min(), beside.min()) < 1 - sliver)


def _bistable(numbers: Array, first: Axis, second: Axis, top: float) -> Iterator[list[Point]]:
    """Outlines of the part where neither invades the other, pieced together from its stretches in each column."""
    heights = np.linspace(1, top, 4 * _SAMPLES)
    held = second.resists(heights)
    columns = []
    for x, ceiling in zip(numbers, first.resists(numbers)):
        inside = np.concatenate([[False], (heights < ceiling) & (x < held), [False]])
        ends = np.flatnonzero(np.diff(inside)).reshape(-1, 2)
        columns.append([(x, heights[start], heights[end - 1]) for start, end in ends])
    for _, alike in itertools.groupby(columns, key=len):
        for band in zip(*alike):
            if max(high - low for _, low, high in band) > _SLIVER * top:
                yield [*((x, low) for x, low, _ in band), *((x, high) for x, _, high in reversed(band))]


def _legend(keys: Sequence[tuple[str, str]]) -> Iterator[Box | Label]:
    left = _LEFT + _SIDE + 20
    for row, (name, colour) in enumerate(keys):
        yield Box(left, _TOP + 24 * row, 22, 16, colour, colour)
        yield Label(left + 30, _TOP + 24 * row + 8, (name,), align=0, size=13)
    middle = _TOP + 24 * len(keys) + 8
    yield Box(left + 7, middle - 4, 8, 8, INK, "#FFFFFF")
    yield Label(left + 30, middle, ("these values",), align=0, size=13)


def _tick_step(top: float) -> float:
    """1, 2 or 5 times a power of ten, so that 1 has a tick on a small plane."""
    unit = 10.0 ** math.floor(math.log10(top / _MOST_TICKS))
    return next(unit * k for k in (1, 2, 5, 10) if unit * k * _MOST_TICKS >= top)


@dataclass(frozen=True)
class _Plane:
    top: float

    def pixel(self, point: Point) -> Point:
        x, y = point
        return _LEFT + _SIDE * x / self.top, _TOP + _SIDE * (1 - y / self.top)

    def area(self, outline: Sequence[Point], colour: str) -> Area:
        return Area([self.pixel(point) for point in outline], colour)

    def curve(self, points: Sequence[Point]) -> Line:
        return Line([self.pixel(point) for point in points], thickness=1.2)

    def axes(self, across: tuple[Inline, ...], up: tuple[Inline, ...]) -> Iterator[Line | Label]:
        top, bottom = self.top, _TOP + _SIDE
        yield Line([self.pixel(corner) for corner in [(0, 0), (top, 0), (top, top), (0, top), (0, 0)]], thickness=1)
        for tick in np.arange(0, top * (1 + 1e-9), _tick_step(top)):
            x, y = self.pixel((tick, tick))
            yield Line([(x, bottom), (x, bottom + 4)], thickness=1)
            yield Line([(_LEFT - 4, y), (_LEFT, y)], thickness=1)
            yield Label(x, bottom + 14, (figure(tick, 4),), size=12)
            yield Label(_LEFT - 8, y, (figure(tick, 4),), align=1, size=12)
        yield Label(_LEFT + _SIDE / 2, bottom + 36, across, size=13)
        yield Label(16, _TOP + _SIDE / 2, up, size=13, upright=False)
