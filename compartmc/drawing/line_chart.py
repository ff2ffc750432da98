"""Line charts as scenes, in the style of the other plots. They need no plotting library, and a page can redraw them."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..compiler.numeric.functions import Array
from ..document.blocks import Inline
from ..document.text_layout import figure, plain
from .matplotlib_style import COLOURS
from .shapes import Label, Line, Scene

LEFT, RIGHT, TOP, PANEL, BETWEEN = 84, 540, 14, 170, 26
STEPS = 4
"""Between the grid lines of a panel."""


@dataclass(frozen=True)
class Curve:
    x: Array
    y: Array
    style: int
    name: tuple[Inline, ...] = ()
    dashed: bool = False


def round_step(least: float) -> float:
    """The first of 1, 1.5, 2, 2.5, 3, 4, 5, 6, 8 and 10 times a power of ten that is at least this."""
    unit = 10.0 ** math.floor(math.log10(least)) if least > 1e-300 else 1.0
    return next(unit * k for k in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10) if unit * k >= least * (1 - 1e-9))


def short(words: str) -> str:
    return textwrap.shorten(plain(words), 24, placeholder="...")


def chart(panels: Sequence[Sequence[Curve]], across: tuple[Inline, ...], up: str, span: tuple[float, float]) -> Scene:
    scene, (start, end) = Scene(760, TOP + len(panels) * (PANEL + BETWEEN) + 22), span
    step = round_step((end - start) / 6)
    ticks = step * np.arange(math.ceil(start / step - 1e-9), math.floor(end / step + 1e-9) + 1)

    def place(x: Any) -> list[float]:
        return list(LEFT + (x - start) / (end - start) * (RIGHT - LEFT))

    for k, curves in enumerate(panels):
        bottom = TOP + k * (PANEL + BETWEEN) + PANEL
        rise = round_step(max(float(curve.y.max()) for curve in curves) / STEPS)
        for j in range(STEPS + 1):
            y = bottom - j * PANEL / STEPS
            scene.shapes += [
                Line([(LEFT, y), (RIGHT, y)], "#E6E6E6", 1),
                Label(LEFT - 7, y, (figure(j * rise, 4),), 1, 12, tag=f"tick-{k}"),
            ]
        scene.shapes += [Line([(x, bottom), (x, bottom - PANEL)], "#E6E6E6", 1) for x in place(ticks)]
        scene.shapes += [
            Line([(LEFT, bottom - PANEL), (LEFT, bottom), (RIGHT, bottom)], thickness=1),
            Label(12, bottom - PANEL / 2, (up,), size=13, upright=False),
        ]
        named = [curve for curve in curves if curve.name][:9]
        for curve in curves:
            points = list(zip(place(curve.x), bottom - curve.y / (rise * STEPS) * PANEL))
            look = COLOURS[curve.style % len(COLOURS)], 2.2, curve.dashed or curve.style >= len(COLOURS)
            scene.shapes.append(Line(points, *look, tag=f"curve-{k}"))
            for y in [bottom - PANEL + 8 + 19 * j for j, other in enumerate(named) if other is curve]:
                scene.shapes += [
                    Line([(RIGHT + 12, y), (RIGHT + 36, y)], *look),
                    Label(RIGHT + 42, y, curve.name, 0, 12),
                ]
    scene.shapes += [Label(x, bottom + 13, (figure(tick, 4),), size=12) for x, tick in zip(place(ticks), ticks)]
    scene.shapes.append(Label((LEFT + RIGHT) / 2, bottom + 34, across, size=13))
    return scene
