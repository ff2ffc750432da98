"""Making formulas fit a page: long sums are broken into lines, and parts that are still too wide get names."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from ..algebra.calculus import substitute
from ..algebra.expression import ZERO, Expr, add, symbol, walk
from ..algebra.printing import is_negative
from .blocks import Block, Grid, Heading, Math, Paragraph, Rate, Relations
from .latex_math import mathematics
from .typeset_names import width

PAGE = 74
_LARGEST = 6000


class Fitter:
    def __init__(self, taken: Iterable[str]) -> None:
        self._taken, self._names = set(taken), dict[Expr, Expr]()

    def _name(self, part: Expr, fresh: list[Expr]) -> Expr:
        if part not in self._names:
            name = f"Z{len(self._names) + 1}"
            while name in self._taken:
                name = "Z" + name
            self._names[part] = symbol(name)
            fresh.append(part)
        return self._names[part]

    def _narrowed(self, expr: Expr, room: float, fresh: list[Expr]) -> Expr:
        """With every term narrow enough for a line."""
        terms = []
        for term in expr.terms:
            while width(term) > room:
                inner = [part for part in walk([term]) if part is not term and part.args and part.op not in ("^", "*")]
                half = len(term.factors) // 2
                part = max(inner, key=width, default=None)
                if part and width(part) > 8:
                    term = substitute(term, {part: self._name(part, fresh)})
                elif half > 1:
                    part = math.prod(term.factors[half + 1 :], start=term.factors[half])
                    term = term / part * self._name(part, fresh)
                else:
                    break
            terms.append(term)
        return add(*terms)

    def fitted(self, blocks: Iterable[Block]) -> Iterator[Block]:
        for block in blocks:
            fresh: list[Expr] = []
            if isinstance(block, Heading):  # nobody should have to leaf back for a name
                self._names.clear()
            if isinstance(block, Grid):
                columns = [max(map(width, column)) + 2 for column in zip(*block.rows)]
                if sum(columns) > PAGE - 8 or len(columns) > 10:
                    names = block.names
                    entries = [
                        (a, b, x) for a, row in zip(names, block.rows) for b, x in zip(names, row) if x is not ZERO
                    ]
                    cell = [
                        Math(f"{block.symbol}_{{{mathematics(symbol(a))},{mathematics(symbol(b))}}}")
                        for a, b, _ in entries
                    ]
                    block = Relations([(name, "=", entry[2]) for name, entry in zip(cell, entries)])
            if isinstance(block, Paragraph):
                parts = [
                    self._name(x, fresh) if isinstance(x, Expr) and width(x, False) > PAGE * 0.6 else x
                    for x in block.parts
                ]
                yield Paragraph(tuple(parts))
                block = Relations([])
            if isinstance(block, Relations):
                rows = [self._row(*row, fresh, alone=len(block.rows) == 1) for row in block.rows]
                for part in fresh:  # it grows as parts are broken in turn
                    rows.append(self._row(self._names[part], "=", part, fresh))
                yield from [Relations(rows)] * bool(rows)
            else:
                yield block

    def _row(
        self, left: Expr | Math | Rate, relation: str, right: Expr | Math, fresh: list[Expr], alone: bool = False
    ) -> tuple[Expr | Math | Rate, str, Expr | Math]:
        room = PAGE - 8 - width(right) if alone and isinstance(right, Expr) else 0
        if isinstance(left, Rate) and width(left.of) > max(14, room):
            left = Rate(self._name(left.of, fresh))
        elif isinstance(left, Expr) and width(left) > max(16, room):
            left = self._name(left, fresh)
        if isinstance(right, Expr):
            right = (
                self._narrowed(right, PAGE - 24, fresh)
                if right.size < _LARGEST
                else Math(r"\text{(too long to print)}")
            )
        return left, relation, right


def lines(right: Expr | Math, room: float = PAGE - 20) -> list[str]:
    """LaTeX for each line of a right side."""
    if isinstance(right, Math) or right.op != "+":
        return [mathematics(right)]
    found, used = [""], 0.0
    for k, term in enumerate(right.args):
        size = width(term) + 2.4
        if used and used + size > room:
            found, used = [*found, ""], 0
        sign = "-" if is_negative(term) else "+" * bool(k)
        found[-1], used = f"{found[-1]} {sign} {mathematics(-term if is_negative(term) else term)}".strip(), used + size
    return found
