"""Displayed definitions of names and shorthands."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..algebra.expression import Expr, symbol
from ..algebra.tidy import Formula
from ..document.blocks import Block, Relations, say


def named(values: Mapping[str, Expr], relation: str = "=") -> Relations:
    return Relations([(symbol(name), relation, value) for name, value in values.items()])


def shorthands(formulas: Sequence[Formula], known: Sequence[str] = ()) -> list[Block]:
    used = {name: value for formula in formulas for name, value in formula.shorthands if name not in known}
    return [say("where"), named(used)] if used else []
