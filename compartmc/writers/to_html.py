"""A document as HTML with MathML, which needs no script or font from elsewhere."""

from __future__ import annotations

import html
import json
from collections.abc import Iterable, Sequence
from functools import lru_cache
from importlib import resources
from typing import Any

from ..document.blocks import Block, Grid, Heading, Inline, Paragraph, Picture, Relations, Table
from ..document.latex_math import RELATIONS, mathematics
from ..document.line_breaking import lines
from ..document.text_layout import plain
from ..drawing.to_svg import svg
from .to_latex import matrix, order


def asset(name: str) -> str:
    return resources.files(__package__).joinpath("assets", name).read_text(encoding="utf-8")


def _text(words: str) -> str:
    return html.escape(plain(words))


@lru_cache(maxsize=1024)
def _mathml(tex: str, display: bool = False) -> str:
    from latex2mathml.converter import convert

    markup = convert(tex.replace("<", r"\lt ").replace(">", r"\gt ")).replace(
        ' xmlns="http://www.w3.org/1998/Math/MathML"', ""
    )
    return str(markup.replace('display="inline"', 'displaystyle="true"' * display))


def _inline(part: Inline) -> str:
    return _text(part) if isinstance(part, str) else _mathml(mathematics(part, stacked=False))


def _block(block: Block, number: int) -> str:
    if isinstance(block, Heading):
        return f'<h{block.level + 1} id="part{number}">{_text(block.text)}</h{block.level + 1}>'
    if isinstance(block, Paragraph):
        return f"<p>{''.join(map(_inline, block.parts))}</p>"
    if isinstance(block, Relations):  # each term is its own piece, so that a sum wraps at any width
        cells = [
            f"<div>{_mathml(mathematics(left) + ' ' + RELATIONS.get(relation, relation) + ' {}', True)}</div>"
            f"<div>{' '.join(_mathml('{} ' * bool(k) + term, True) for k, term in enumerate(lines(right, 0)))}</div>"
            for left, relation, right in block.rows
        ]
        return f'<div class="wide"><div class="relations">{"".join(cells)}</div></div>'
    if isinstance(block, Grid):
        return f'<div class="wide matrix">{_mathml(matrix(block), True)}</div>' + _block(order(block), number) * (
            block.symbol != "F"
        )
    if isinstance(block, Table):
        rows = [
            "".join(f"<{tag}>{_inline(cell)}</{tag}>" for cell in row)
            for k, row in enumerate(block.rows)
            for tag in ["td" if k else "th"]
        ]
        return f'<div class="wide"><table>{"".join(f"<tr>{row}</tr>" for row in rows)}</table></div>'
    assert isinstance(block, Picture)
    picture = f'<div class="wide">{svg(block.scene, block.caption)}</div>'
    return f'<figure id="{block.name}">{picture}<figcaption>{_text(block.caption)}</figcaption></figure>'


def fragment(blocks: Iterable[Block]) -> str:
    """For a notebook."""
    body = "\n".join(_block(block, k) for k, block in enumerate(blocks))
    return f'<style>{asset("blocks.css")}</style><div class="compartmc">{body}</div>'


def page(title: str, credit: str, blocks: Sequence[Block], code: str | None, settings: dict[str, Any]) -> str:
    """`code` is the model in JavaScript, for the live plot that `settings` describes."""
    contents = [
        f'<li><a href="#part{k}">{_text(b.text)}</a></li>'
        for k, b in enumerate(blocks)
        if isinstance(b, Heading) and b.level == 1
    ]
    data = json.dumps(settings).replace("<", "\\u003c")
    script = f"<script>\nconst settings = {data};\n{code}\n{asset('live.js')}</script>" if code else ""
    body = "\n".join(_block(block, k) for k, block in enumerate(blocks))
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{_text(title)}</title>
<style>{asset("page.css")}{asset("blocks.css")}</style>
</head>
<body>
<header><h1>{_text(title)}</h1><p>{_text(credit)}</p></header>
<nav aria-label="Contents"><ol>{"".join(contents)}</ol></nav>
<main class="compartmc">
{body}
</main>
{script}
</body>
</html>
"""
