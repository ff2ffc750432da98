"""How results show in a notebook."""

from __future__ import annotations

import base64
import re
from typing import Any

from ..document.blocks import Block, Paragraph, Table
from ..drawing.matplotlib_style import rendered
from ..writers.to_html import fragment


def summary_html(result: Any) -> str:
    """A result's summary, with its aligned columns as tables, and its plot if it has one."""
    blocks: list[Block] = []
    for part in repr(result).split("\n\n"):
        lines = part.splitlines()
        while lines and "   " not in lines[0].strip():
            blocks.append(Paragraph((lines.pop(0),)))
        if lines:
            blocks.append(_table(lines))
    if not hasattr(result, "plot"):
        return fragment(blocks)
    picture = base64.b64encode(rendered(result.plot(), "png")).decode()
    return f'{fragment(blocks)}<img src="data:image/png;base64,{picture}" width="720" alt="plot">'


def _table(lines: list[str]) -> Table:
    """Columns are parted by three spaces or more. A short header is filled on the left, and other rows on the right."""
    header, *body = [re.split(r"\s{3,}", line.strip()) for line in lines]
    width = max(map(len, [header, *body]))
    return Table([[""] * (width - len(header)) + header, *(row + [""] * (width - len(row)) for row in body)])


class Shown:
    """A result that a notebook shows as HTML."""

    def _repr_html_(self) -> str:
        return summary_html(self)
