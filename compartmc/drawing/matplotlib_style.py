"""The one style of every plot, and saving a figure. Matplotlib's global state is left alone."""

from __future__ import annotations

import io
import logging
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from ..document.text_layout import plain
from ..formats.output import OutputPath, check_output, replacing
from ..model import Spec

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")
# Okabe and Ito's colours, which readers with any common colour blindness can tell apart; their yellow is too pale.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES_BY_ROUND = ("-", "--", ":", "-.")
"""Curves change their dashes each time that the colours have all been used."""
DASHES_BY_MODEL = ("-", "--", "-.", ":")
"""In a comparison each model has its own dashes, so that curves which coincide all show."""
_STYLE: Any = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.limits": (-3, 7),
    "axes.formatter.useoffset": False,
    "axes.titlesize": 11,
    "figure.titlesize": 12,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.8,
    "svg.hashsalt": "compartmc",
    "text.usetex": False,
}


@contextmanager
def styled(width: float = 8, height: float = 4.5) -> Iterator[Figure]:
    """A new figure of this size in inches. What is drawn inside the `with` block takes our style."""
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context(_STYLE):
        yield Figure(figsize=(width, height), layout="constrained")


def line_style(k: int) -> dict[str, Any]:
    """Matplotlib's keywords for the curve numbered k."""
    rounds, colour = divmod(k, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": _DASHES_BY_ROUND[rounds % len(_DASHES_BY_ROUND)]}


def legend(axes: Any, title: str | None = None) -> None:
    """Add a legend beside the axes, where it hides nothing."""
    count = len(axes.get_legend_handles_labels()[0])
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), ncols=1 + (count - 1) // 12, title=title)


def literal(text: str, width: int = 80) -> str:
    """Users' text, so that Matplotlib neither reads it as mathematics nor hides it for a leading underscore."""
    lines = textwrap.wrap(plain(text), width, max_lines=3, placeholder="...")
    return ("\u200b" if text.startswith("_") else "") + "\n".join(lines).replace("$", r"\$")


def time_label(spec: Spec) -> str:
    return f"time ({spec.time.unit}s)" if spec.time.unit else "time"


def rendered(figure: Figure, extension: str) -> bytes:
    """The contents of a file, with no date in them, so that the same figure gives the same bytes."""
    import matplotlib

    buffer = io.BytesIO()
    undated: Any = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(extension)
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
        figure.savefig(buffer, format=extension, dpi=150, metadata=undated)
    return buffer.getvalue()


def save(figure: Figure, path: OutputPath | None) -> Figure:
    """Write the figure if there is a path, and hand it back."""
    if path is not None:
        data = rendered(figure, check_output(path, FORMATS))
        with replacing(path) as file:
            file.write(data)
    return figure
