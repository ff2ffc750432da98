"""A scene as SVG."""

from __future__ import annotations

import html
from collections.abc import Iterator, Sequence

from ..algebra.expression import Expr
from ..algebra.printing import ATOM, POWER, Printed, Printer
from ..document.blocks import Inline, Math
from ..document.text_layout import plain
from ..document.typeset_names import glyphs, name_parts
from .shapes import INK, Area, Box, Label, Line, Point, Scene


def svg(scene: Scene, title: str) -> str:
    """A whole SVG element. Screen readers speak its title."""
    size = f'width="{scene.width:.0f}" height="{scene.height:.0f}" viewBox="0 0 {scene.width:.0f} {scene.height:.0f}"'
    elements = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} role="img" font-family="Georgia, \'Times New Roman\', serif">',
        f"<title>{html.escape(plain(title))}</title>",
        '<rect width="100%" height="100%" fill="white"/>',
    ]
    for shape in scene.shapes:
        if isinstance(shape, Box):
            elements.append(_box(shape))
        elif isinstance(shape, Area):
            elements.append(f'<polygon points="{_points(shape.points)}" fill="{shape.fill}"/>')
        elif isinstance(shape, Line):
            elements.extend(_line(shape))
        else:
            elements.append(_label(shape))
    return "\n".join([*elements, "</svg>"])


def _box(box: Box) -> str:
    place = f'x="{box.x:.1f}" y="{box.y:.1f}" width="{box.width:.1f}" height="{box.height:.1f}"'
    return f'<rect {place} rx="5" fill="{box.fill}" stroke="{box.edge}" stroke-width="1.6"/>'


def _line(line: Line) -> Iterator[str]:
    stroke = f'stroke="{line.colour}" stroke-width="{line.thickness}"'
    if line.dashed:
        stroke += ' stroke-dasharray="6 4"'
    yield f'<polyline{_class(line.tag)} points="{_points(line.points)}" fill="none" {stroke} stroke-linejoin="round"/>'
    if line.arrow:
        yield f'<polygon points="{_points(line.head)}" fill="{line.colour}"/>'


def _label(label: Label) -> str:
    body = "".join(map(_inline, label.parts))
    anchor = label.anchor("start", "middle", "end")
    turn = "" if label.upright else " rotate(-90)"
    baseline = 0.33 * label.size  # this far below the middle of the letters
    place = f'transform="translate({label.x:.1f} {label.y:.1f}){turn}" y="{baseline:.1f}"'
    look = f'text-anchor="{anchor}" font-size="{label.size}" fill="{INK}"'
    return f"<text{_class(label.tag)} {place} {look}>{body}</text>"


def _inline(part: Inline) -> str:
    if isinstance(part, Expr):
        return _Spans()(part).replace(" - ", " − ")
    return html.escape(plain(part.plain if isinstance(part, Math) else str(part)))


def _class(tag: str) -> str:
    return f' class="{tag}"' if tag else ""


class _Spans(Printer):
    """An expression on one line, in SVG's own markup."""

    times = "\u2009"

    def symbol(self, name: str) -> str:
        parts = name_parts(name)
        base, below = html.escape(glyphs(parts.base)), html.escape(",".join(map(glyphs, parts.below)))
        return (
            (f'<tspan font-style="italic">{base}</tspan>' if len(base) == 1 else base)
            + _shifted(below, 4)
            + parts.star
            + parts.after
        )

    def operator(self, op: str) -> str:
        return html.escape(super().operator(op))

    def power(self, base: Expr, exponent: Expr) -> Printed:
        return self.wrap(base, ATOM) + _shifted(self(exponent), -5), POWER

    def function(self, name: str, args: tuple[Expr, ...]) -> Printed:
        if name == "pi":
            return "π", ATOM
        if name == "interpolate":
            return f"data({self(args[0])})", ATOM
        return super().function(name, args)


def _shifted(markup: str, drop: int) -> str:
    """A subscript, or a superscript if `drop` is negative. A space of no width then restores the baseline."""
    return f'<tspan dy="{drop}" font-size="72%">{markup}</tspan><tspan dy="{-drop}">\u200b</tspan>' if markup else ""


def _points(points: Sequence[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
