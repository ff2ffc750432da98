"""A drawing as plain shapes, in pixels from the top left, written as SVG, TikZ or a Matplotlib figure."""

from __future__ import annotations

import html
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..algebra.expression import Expr
from ..algebra.printing import ATOM, POWER, Printed, Printer
from ..document import latex_math
from ..document.blocks import Inline, Math
from ..document.text_layout import plain
from ..document.typeset_names import glyphs, name_parts, width
from .matplotlib_style import styled

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INK = "#222222"
Point = tuple[float, float]


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    width: float
    height: float
    fill: str
    edge: str


@dataclass(frozen=True)
class Line:
    points: Sequence[Point]
    colour: str = INK
    thickness: float = 1.2
    dashed: bool = False
    arrow: bool = False
    tag: str = ""

    @property
    def head(self) -> list[Point]:
        (x0, y0), (x, y) = self.points[-2:]
        angle = math.atan2(y - y0, x - x0)
        return [(x, y), *((x - 8 * math.cos(angle + turn), y - 8 * math.sin(angle + turn)) for turn in (-0.4, 0.4))]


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


def label_width(parts: Sequence[Inline], size: float = 14) -> float:
    return size * sum(0.56 * width(x, False) if isinstance(x, Expr) else 0.56 * len(str(x)) for x in parts)


@dataclass
class Scene:
    width: float
    height: float
    shapes: list[Box | Line | Label] = field(default_factory=list)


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
        return (
            ("π", ATOM)
            if name == "pi"
            else (f"data({self(args[0])})", ATOM)
            if name == "interpolate"
            else super().function(name, args)
        )


def _shifted(markup: str, drop: int) -> str:
    return f'<tspan dy="{drop}" font-size="72%">{markup}</tspan><tspan dy="{-drop}">\u200b</tspan>' if markup else ""


def _points(points: Sequence[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def svg(scene: Scene, title: str) -> str:
    size = f'width="{scene.width:.0f}" height="{scene.height:.0f}" viewBox="0 0 {scene.width:.0f} {scene.height:.0f}"'
    found = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} role="img" font-family="Georgia, \'Times New Roman\', serif">'
    ]
    found += [f"<title>{html.escape(plain(title))}</title>", '<rect width="100%" height="100%" fill="white"/>']
    for shape in scene.shapes:
        tag = f' class="{name}"' if (name := getattr(shape, "tag", "")) else ""
        if isinstance(shape, Box):
            place = f'x="{shape.x:.1f}" y="{shape.y:.1f}" width="{shape.width:.1f}" height="{shape.height:.1f}"'
            found.append(f'<rect {place} rx="5" fill="{shape.fill}" stroke="{shape.edge}" stroke-width="1.6"/>')
        elif isinstance(shape, Line):
            stroke = (
                f'stroke="{shape.colour}" stroke-width="{shape.thickness}"' + ' stroke-dasharray="6 4"' * shape.dashed
            )
            found.append(
                f'<polyline{tag} points="{_points(shape.points)}" fill="none" {stroke} stroke-linejoin="round"/>'
            )
            found += [f'<polygon points="{_points(shape.head)}" fill="{shape.colour}"/>'] if shape.arrow else []
        else:
            body = "".join(
                re.sub(" - ", " − ", _Spans()(x))
                if isinstance(x, Expr)
                else html.escape(plain(x.plain if isinstance(x, Math) else str(x)))
                for x in shape.parts
            )
            anchor, turn = ("start", "middle", "end")[int(2 * shape.align)], " rotate(-90)" * (not shape.upright)
            place = f'transform="translate({shape.x:.1f} {shape.y:.1f}){turn}" y="{0.33 * shape.size:.1f}"'
            found.append(
                f'<text{tag} {place} text-anchor="{anchor}" font-size="{shape.size}" fill="{INK}">{body}</text>'
            )
    return "\n".join([*found, "</svg>"])


def _rgb(colour: str) -> str:
    return "{{rgb,255:red,{};green,{};blue,{}}}".format(*bytes.fromhex(colour[1:]))


def tikz(scene: Scene) -> Iterator[str]:
    unit = min(0.72, 15000 / max(scene.width, scene.height))  # TeX has no length over 16,384 points
    yield rf"\begin{{tikzpicture}}[x={unit:.3f}pt, y=-{unit:.3f}pt, line join=round, inner sep=0]"
    yield rf"\useasboundingbox (0,0) rectangle ({scene.width:.0f},{scene.height:.0f});"
    for shape in scene.shapes:
        if isinstance(shape, Box):
            style = f"rounded corners=3pt, thick, draw={_rgb(shape.edge)}, fill={_rgb(shape.fill)}"
            yield rf"\path[{style}] ({shape.x:.1f},{shape.y:.1f}) rectangle ++({shape.width:.1f},{shape.height:.1f});"
        elif isinstance(shape, Line):
            style = (
                f"draw={_rgb(shape.colour)}, line width={0.6 * shape.thickness:.2f}pt"
                + ", dashed" * shape.dashed
                + ", -latex" * shape.arrow
            )
            points = [f"({x:.1f},{y:.1f})" + "\n" * (k % 8 == 7) for k, (x, y) in enumerate(shape.points)]
            yield rf"\path[{style}] plot coordinates {{{''.join(points)}}};"
        else:
            anchor, size = ("west", "center", "east")[int(2 * shape.align)], unit * shape.size
            style = rf"anchor={anchor}, font=\fontsize{{{size:.1f}}}{{{size:.1f}}}\selectfont" + ", rotate=90" * (
                not shape.upright
            )
            label = "".join(map(latex_math.inline, shape.parts))
            yield rf"\node[{style}] at ({shape.x:.1f},{shape.y:.1f}) {{{label}}};"
    yield r"\end{tikzpicture}"


def as_figure(scene: Scene) -> Figure:
    from matplotlib.patches import FancyBboxPatch, Polygon

    inch = max(100.0, max(scene.width, scene.height) / 60)
    with styled(scene.width / inch, scene.height / inch) as plot:
        plot.set_layout_engine("none")
        axes = plot.add_axes((0, 0, 1, 1), xlim=(0, scene.width), ylim=(scene.height, 0))
        axes.set_axis_off()
        for shape in scene.shapes:
            if isinstance(shape, Box):
                axes.add_patch(
                    FancyBboxPatch(
                        (shape.x, shape.y),
                        shape.width,
                        shape.height,
                        "round,pad=0,rounding_size=5",
                        fc=shape.fill,
                        ec=shape.edge,
                    )
                )
            elif isinstance(shape, Line):
                axes.plot(
                    *zip(*shape.points), color=shape.colour, lw=0.72 * shape.thickness, ls="--" if shape.dashed else "-"
                )
                if shape.arrow:
                    axes.add_patch(Polygon(shape.head, fc=shape.colour, lw=0))
            else:
                body = "".join(
                    x.replace("$", r"\$")
                    if isinstance(x, str)
                    else latex_math.inline(x).replace(r"\le ", r"\leq ").replace(r"\ge ", r"\geq ")
                    for x in shape.parts
                )
                align = ("left", "center", "right")[int(2 * shape.align)]
                axes.text(
                    shape.x,
                    shape.y,
                    body,
                    ha=align,
                    va="center",
                    size=72 / inch * shape.size,
                    family="serif",
                    math_fontfamily="cm",
                )
    return plot
