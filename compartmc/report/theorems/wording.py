"""How a proof method is put into words, and what the methods' wordings share."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from importlib import import_module
from typing import Any

from ...algebra.expression import Expr, TooLarge, symbol
from ...algebra.rational import Ratio
from ...analysis.study import Study
from ...analysis.theorems.verdicts import Theorem
from ...checker.method import Certificate
from ...checker.registry import name_of
from ...document.blocks import Block, Inline, Paragraph, say
from ...document.text_layout import figure

LYAPUNOV = symbol("L")
"""The name of a Lyapunov function."""
_TIDY_WORK = 50_000
"""The allowance for shortening one piece of evidence. Past it, the piece is printed as it is."""


@dataclass(frozen=True)
class Wording:
    """Each module of `methods/` holds one of these, as WORDING."""

    title: str | Callable[[Any], str]
    """The method in a few words, or a function that gives them for a certificate."""
    proof: Callable[[Study, Theorem, Any], Iterable[Block]]
    """The proof for a referee, from the study, the theorem (with its evidence) and the certificate."""
    conclusion: Callable[[Theorem, Any], list[Inline]] | None = None
    """What the certificate shows, if that is more than the theorem's statement."""
    starts: Callable[[Any], list[Paragraph]] | None = None
    """What the certificate asks of a start, if anything."""
    follows_from: str | None = None
    """For a Lyapunov function that settles several theorems: the one under which its proof is printed."""


def wording_of(certificate: Certificate) -> Wording:
    """The method's module is loaded only now, so that an analysis loads no wording that it does not print."""
    return import_module(f"{__package__}.methods.{name_of(certificate)}").WORDING


def with_r0_set(sentence: str) -> list[Inline]:
    """A plain sentence, with each comparison of R0 and 1 set as mathematics."""
    return list(say(re.sub(r"R0 ([<>=]) 1", r"$R_0 \1 1$", sentence)).parts)


def assignments(values: Mapping[str, Fraction], digits: int = 6) -> str:
    return ", ".join(f"{name} = {figure(value, digits)}" for name, value in values.items())


def shortened(theorem: Theorem, expr: Expr) -> Expr:
    """A piece of the certificate, for people."""
    return theorem.tidy.expr(expr) if theorem.tidy else expr


def written(theorem: Theorem, value: Ratio) -> Expr:
    """A piece of the checker's evidence, for people."""
    try:
        with value.field.budget(_TIDY_WORK):
            return theorem.tidy(value) if theorem.tidy else value.expr
    except TooLarge:
        with value.field.budget():
            return value.expr
