"""A scene as a TikZ picture, for LaTeX."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..document import latex_math
from .shapes import Area, Box, Label, Line, Point, Scene

POINTS_PER_PIXEL = 0.72
_LONGEST_SIDE = 15000
"""In points. TeX has no length over 16,384."""
_POINTS_PER_ROW = 8


def tikz(scene: Scene) -> Iterator[str]:
    """The lines of a tikzpicture environment."""
    unit = min(POINTS_PER_PIXEL, _LONGEST_SIDE / max(scene.width, scene.height))
    yield rf"\begin{{tikzpicture}}[x={unit:.3f}pt, y=-{unit:.3f}pt, line join=round, inner sep=0]"
    yield rf"\useasboundingbox (0,0) rectangle ({scene.width:.0f},{scene.height:.0f});"
    for shape in scene.shapes:
        if isinstance(shape, Box):
            yield _box(shape)
        elif isinstance(shape, Area):
            yield rf"\path[fill={_rgb(shape.fill)}] {_plot(shape.points)} -- cycle;"
        elif isinstance(shape, Line):
            yield _line(shape)
        else:
            yield _label(shape, unit)
    yield r"\end{tikzpicture}"


def _box(box: Box) -> str:
    style = f"rounded corners=3pt, thick, draw={_rgb(box.edge)}, fill={_rgb(box.fill)}"
    return rf"\path[{style}] ({box.x:.1f},{box.y:.1f}) rectangle ++({box.width:.1f},{box.height:.1f});"


def _line(line: Line) -> str:
    style = f"draw={_rgb(line.colour)}, line width={0.6 * line.thickness:.2f}pt"
    if line.dashed:
        style += ", dashed"
    if line.arrow:
        style += ", -latex"
    return rf"\path[{style}] {_plot(line.points)};"


def _plot(points: Sequence[Point]) -> str:
    coordinates = []
    for count, (x, y) in enumerate(points, 1):
        coordinates.append(f"({x:.1f},{y:.1f})")
        if count % _POINTS_PER_ROW == 0:
            coordinates.append("\n")
    return f"plot coordinates {{{''.join(coordinates)}}}"


def _label(label: Label, unit: float) -> str:
    anchor, size = label.anchor("west", "center", "east"), unit * label.size
    style = rf"anchor={anchor}, font=\fontsize{{{size:.1f}}}{{{size:.1f}}}\selectfont"
    if not label.upright:
        style += ", rotate=90"
    body = "".join(map(latex_math.inline, label.parts))
    return rf"\node[{style}] at ({label.x:.1f},{label.y:.1f}) {{{body}}};"


def _rgb(colour: str) -> str:
    return "{{rgb,255:red,{};green,{};blue,{}}}".format(*bytes.fromhex(colour[1:]))
