"""How a name is typeset: its letter, its subscript and its star."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from ..algebra.expression import HALF, Expr, split_power
from ..algebra.printing import fraction_parts, is_negative, text

_SMALL = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon"
_SMALL += " phi chi psi omega"
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK = {
    name: unicodedata.lookup(
        f"GREEK {'SMALL' if name.islower() else 'CAPITAL'} LETTER {name.upper().replace('MBD', 'MD')}"
    )
    for name in f"{_SMALL} {_CAPITAL}".split()
}


@dataclass(frozen=True)
class Name:
    base: str
    below: tuple[str, ...]
    star: str
    """A star for an endemic value, a ring for a disease-free one."""
    after: str


@lru_cache(maxsize=4096)
def name_parts(name: str) -> Name:
    """gamma1 and I_H have subscripts, and so do the members in I[adult,1]."""
    after = "(0)" * name.endswith("(0)")
    name = name.removesuffix(after).strip()
    star = {"_star": "*", "_free": "°"}.get(name[-5:], "")
    head, _, members = (name[:-5] if star else name).partition("[")
    match = re.fullmatch(r"([A-Za-z]+)(?:_?([0-9]+)|_([A-Za-z0-9]\w*))?", head)
    base, below = (match[1], match[2] or match[3]) if match else (head, None)
    return Name(base, (*filter(None, [below]), *filter(None, members.removesuffix("]").split(","))), star, after)


def glyphs(word: str) -> str:
    return GREEK.get(word, word)


def width(expr: Expr, stacked: bool = True) -> float:
    """About how many letters wide it is typeset, with fractions `stacked` or on one line."""
    if expr.op == "symbol":
        name = name_parts(expr.name)
        below = sum(len(glyphs(part)) + 0.5 for part in name.below)
        return (
            0.4
            + sum(1.25 if c.isupper() or c in "mw" else 0.95 for c in glyphs(name.base))
            + max(0.75 * below, len(name.star))
            + len(name.after)
        )
    if expr.op == "+":
        return sum(width(-term if is_negative(term) else term, stacked) + 2.4 for term in expr.args) - 1
    if is_negative(expr):
        return 1.5 + width(-expr, stacked)
    if expr.op == "*" or split_power(expr)[1] < 0:
        sides = [sum(width(f, stacked) + 1.8 * (f.op == "+") for f in side) for side in fraction_parts(expr)]
        return max(sides) + bool(sides[1]) if stacked else sum(sides) + 2.5 * bool(sides[1])
    if expr.op == "^":
        base, exponent = expr.args
        return width(base, stacked) + 1.8 * bool(base.args) + (1 if exponent is HALF else 0.8 * width(exponent, False))
    if not expr.args or expr.op == "interpolate":
        return len(text(expr)) + 3 * ("e" in text(expr))
    return len(expr.op) + 2 + sum(width(arg, stacked) + 1.5 for arg in expr.args)
