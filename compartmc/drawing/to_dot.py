"""A flow diagram in the DOT language, for Graphviz to lay out."""

from __future__ import annotations

import re

from ..algebra.expression import Expr
from ..algebra.printing import text
from ..document.blocks import Inline
from ..document.text_layout import plain
from ..document.typeset_names import glyphs
from .flow_graph import OUTSIDE, Graph


def dot(model: Graph, title: str) -> str:
    """An arrow from or to the outside ends at an invisible node of its own."""
    key = ["".join(map(_with_greek, parts)) for parts in model.key]
    caption = ' + "\\n" + '.join(map(_quoted, [title, *key]))
    lines = [
        "digraph model {",
        f"  graph [rankdir=LR, label={caption}];",
        '  node [shape=box, style="rounded,filled"];',
    ]
    for name in model.boxes:
        fill, edge = model.colours(name)
        lines.append(f'  {_quoted(name)} [fillcolor="{fill}", color="{edge}"];')
    for (source, target), rate in model.arrows.items():
        tail, head = _quoted(source or f"into {target}"), _quoted(target or f"out of {source}")
        for node, name in ((tail, source), (head, target)):
            if name == OUTSIDE:
                lines.append(f"  {node} [shape=point, style=invis];")
        lines.append(f"  {tail} -> {head} [label={_quoted(_with_greek(rate))}];")
    return "\n".join([*lines, "}", ""])


def _quoted(words: str) -> str:
    return '"' + plain(words).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") + '"'


def _with_greek(part: Inline) -> str:
    if isinstance(part, Expr):
        return re.sub(r"(?<![A-Za-z])[A-Za-z]+", lambda word: glyphs(word[0]), text(part))
    return str(part)
