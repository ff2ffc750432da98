"""A drawing as plain shapes, in pixels from the top left. `to_svg`, `to_tikz` and `to_matplotlib` write it out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..algebra.expression import Expr
from ..document.blocks import Inline
from ..document.typeset_names import width

INK = "#222222"
Point = tuple[float, float]
_HEAD_LENGTH = 8
_HEAD_ANGLE = 0.4
"""Between the shaft of an arrow and each side of its head, in radians."""
_LETTER_WIDTH = 0.56
"""Of an average letter, as a share of the font size."""


@dataclass(frozen=True)
class Box:
    """A rounded rectangle with its top left corner at (x, y)."""

    x: float
    y: float
    width: float
    height: float
    fill: str
    edge: str


@dataclass(frozen=True)
class Area:
    """A filled polygon with no edge."""

    points: Sequence[Point]
    fill: str


@dataclass(frozen=True)
class Line:
    """Straight pieces through `points`. `tag` is its class in SVG, by which a page's script finds it."""

    points: Sequence[Point]
    colour: str = INK
    thickness: float = 1.2
    dashed: bool = False
    arrow: bool = False
    tag: str = ""

    @property
    def head(self) -> list[Point]:
        """The corners of the arrowhead at the last point."""
        (x0, y0), (x, y) = self.points[-2:]
        angle = math.atan2(y - y0, x - x0)
        sides = (angle - _HEAD_ANGLE, angle + _HEAD_ANGLE)
        return [(x, y), *((x - _HEAD_LENGTH * math.cos(side), y - _HEAD_LENGTH * math.sin(side)) for side in sides)]


@dataclass(frozen=True)
class Label:
    """Centred on y. `align` is 0, 0.5 or 1 for text that starts, is centred or ends at x."""

    x: float
    y: float
    parts: tuple[Inline, ...]
    align: float = 0.5
    size: float = 14
    upright: bool = True
    tag: str = ""

    def anchor(self, start: str, centre: str, end: str) -> str:
        """Whichever of a format's three words for alignment applies to this label."""
        return (start, centre, end)[int(2 * self.align)]


def label_width(parts: Sequence[Inline], size: float = 14) -> float:
    """An estimate in pixels, made without loading a font."""
    letters = [width(part, False) if isinstance(part, Expr) else len(str(part)) for part in parts]
    return size * sum(_LETTER_WIDTH * count for count in letters)


@dataclass
class Scene:
    """A whole drawing. Later shapes cover earlier ones."""

    width: float
    height: float
    shapes: list[Area | Box | Line | Label] = field(default_factory=list)
