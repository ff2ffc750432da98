"""A scene as a Matplotlib figure, which can then be saved as PNG or PDF."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..document import latex_math
from ..document.blocks import Inline
from .matplotlib_style import styled
from .shapes import Area, Box, Line, Scene

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PIXELS_PER_INCH = 100.0
_MOST_INCHES = 60
"""A larger scene is scaled down to this."""


def as_figure(scene: Scene) -> Figure:
    from matplotlib.patches import FancyBboxPatch, Polygon

    inch = max(_PIXELS_PER_INCH, max(scene.width, scene.height) / _MOST_INCHES)
    with styled(scene.width / inch, scene.height / inch) as plot:
        plot.set_layout_engine("none")
        axes = plot.add_axes((0, 0, 1, 1), xlim=(0, scene.width), ylim=(scene.height, 0))
        axes.set_axis_off()
        for shape in scene.shapes:
            if isinstance(shape, Box):
                corner, rounded = (shape.x, shape.y), "round,pad=0,rounding_size=5"
                axes.add_patch(FancyBboxPatch(corner, shape.width, shape.height, rounded, fc=shape.fill, ec=shape.edge))
            elif isinstance(shape, Area):
                axes.add_patch(Polygon(shape.points, fc=shape.fill, lw=0))
            elif isinstance(shape, Line):
                dashes = "--" if shape.dashed else "-"
                axes.plot(*zip(*shape.points), color=shape.colour, lw=0.72 * shape.thickness, ls=dashes)
                if shape.arrow:
                    axes.add_patch(Polygon(shape.head, fc=shape.colour, lw=0))
            else:
                body = "".join(map(_mathtext, shape.parts))
                align, points = shape.anchor("left", "center", "right"), 72 / inch * shape.size
                label = axes.text(
                    shape.x, shape.y, body, ha=align, va="center", size=points, family="serif", math_fontfamily="cm"
                )
                label.set_rotation(0 if shape.upright else 90)
    return plot


def _mathtext(part: Inline) -> str:
    """In the subset of LaTeX that Matplotlib reads."""
    if isinstance(part, str):
        return part.replace("$", r"\$")
    return latex_math.inline(part).replace(r"\le ", r"\leq ").replace(r"\ge ", r"\geq ")
