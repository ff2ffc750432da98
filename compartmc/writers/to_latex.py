"""A document as one LaTeX file that pdflatex compiles."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ..algebra.expression import symbol
from ..document.blocks import Block, Grid, Heading, Paragraph, Picture, Relations, Table, with_commas
from ..document.latex_math import RELATIONS, escaped, inline, mathematics
from ..document.line_breaking import lines
from ..drawing.shapes import Scene
from ..drawing.to_tikz import POINTS_PER_PIXEL, tikz
from .to_terminal import inline as as_text

_PACKAGES = r"""\usepackage[T1]{fontenc}
\usepackage[utf8]{inputenc}
\usepackage{lmodern,textcomp,amsmath,graphicx,tikz}
"""
_LAYOUT = r"""\usepackage[margin=22mm]{geometry}
\usepackage{array,booktabs,longtable}
\allowdisplaybreaks
\sloppy
\setlength{\parindent}{0pt}
\setlength{\parskip}{5pt}
\newsavebox{\drawing}
\newcommand{\fitted}[1]{\sbox{\drawing}{#1}%
  \ifdim\wd\drawing>\linewidth\sbox{\drawing}{\resizebox{\linewidth}{!}{\usebox{\drawing}}}\fi
  \ifdim\ht\drawing>0.8\textheight\resizebox{!}{0.8\textheight}{\usebox{\drawing}}\else\usebox{\drawing}\fi}
"""


def aligned(block: Relations) -> str:
    """The body of an align environment."""
    rows = []
    for left, relation, right in block.rows:
        first, *more = lines(right)
        rows += [
            f"{mathematics(left)} &{RELATIONS.get(relation, relation)} {first}",
            *(rf"&\quad {{}} {line}" for line in more),
        ]
    return " \\\\\n".join(rows)


def matrix(block: Grid) -> str:
    body = r" \\ ".join(" & ".join(map(mathematics, row)) for row in block.rows)
    return rf"{block.symbol} = \begin{{pmatrix}} {body} \end{{pmatrix}}"


def order(block: Grid) -> Paragraph | None:
    """The sentence that names a matrix's rows. F has none, since V follows it in the same order."""
    if block.symbol == "F":
        return None
    return Paragraph(("in the order ", *with_commas(map(symbol, block.names)), "."))


def _columns(block: Table) -> str:
    """LaTeX's description of the columns. The wide one wraps, in the share of the line that the others leave."""
    widths = [max(len(as_text(cell)) for cell in column) for column in zip(*block.rows)]
    others = sum(0.0105 * min(size, 45) + 0.03 for k, size in enumerate(widths) if k != block.wide)
    share = max(0.2, min(0.96 - others, 0.0125 * widths[block.wide or 0]))
    return "".join(
        rf">{{\raggedright\arraybackslash}}p{{{share:.2f}\linewidth}}" if k == block.wide else "l"
        for k in range(len(widths))
    )


def _table(block: Table) -> Iterator[str]:
    header, *body = (" & ".join(map(inline, row)) + r" \\" for row in block.rows)
    yield from (
        rf"\begin{{longtable}}{{{_columns(block)}}}",
        r"\toprule",
        header,
        r"\midrule",
        *body,
        r"\bottomrule",
        r"\end{longtable}",
    )


def _block(block: Block) -> Iterator[str]:
    if isinstance(block, Heading):
        yield f"\n\\{'section' if block.level == 1 else 'subsection*'}{{{escaped(block.text)}}}"
    elif isinstance(block, Paragraph):
        yield "\n" + "".join(map(inline, block.parts))
    elif isinstance(block, Relations):
        yield from (r"\begin{align*}", aligned(block), r"\end{align*}")
    elif isinstance(block, Grid):
        note = order(block)
        yield rf"\[ {matrix(block)} \]" + "".join(map(inline, note.parts if note else ()))
    elif isinstance(block, Table):
        yield from _table(block)
    elif isinstance(block, Picture):
        yield from ("", r"\begin{center}\begin{minipage}{\linewidth}\centering\fitted{%", *tikz(block.scene))
        yield rf"}}\par\small {escaped(block.caption)}\end{{minipage}}\end{{center}}"


def latex(title: str, credit: str, blocks: Iterable[Block]) -> str:
    """The whole file. `credit` stands where the author would."""
    head = [r"\documentclass[a4paper]{article}", _PACKAGES + _LAYOUT, rf"\title{{{escaped(title)}}}"]
    head += [
        rf"\author{{\parbox{{0.9\textwidth}}{{\centering {escaped(credit)}}}}}",
        r"\date{}",
        r"\begin{document}",
        r"\maketitle",
    ]
    return "\n".join([*head, *(line for block in blocks for line in _block(block)), r"\end{document}", ""])


def standalone(scene: Scene) -> str:
    """A page just large enough for one drawing, whose tikzpicture can be copied into another document."""
    width, height = POINTS_PER_PIXEL * scene.width + 12, POINTS_PER_PIXEL * scene.height + 12
    size = f"paperwidth={width:.0f}pt, paperheight={height:.0f}pt"
    page = rf"\usepackage[{size}, margin=4pt]{{geometry}}"
    head = [r"\documentclass{article}", _PACKAGES + page, r"\pagestyle{empty}", r"\begin{document}\noindent"]
    return "\n".join([*head, *tikz(scene), r"\end{document}", ""])
