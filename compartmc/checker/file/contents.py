"""What a certificate file holds: models, the problems posed about them, and claims.

A problem in the file has no equations of its own. They are its model's, with its values put in on reading.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ...algebra.calculus import Substitution
from ...algebra.expression import number
from ...algebra.signs import Range
from ..claims import Claim
from ..problem import Named, Problem

FORMAT, VERSION = "compartmc certificates", 1

MAX_BYTES = 16 * 2**20


@dataclass(frozen=True)
class GeneralModel:
    """The fields of a Problem that stay in terms of the parameters."""

    rhs: Named
    new: Named
    ranges: Mapping[str, Range]

    def at(self, values: Mapping[str, Fraction]) -> dict[str, Any]:
        """The fields of a Problem, with these values put in for parameters."""
        fill = Substitution({name: number(value) for name, value in values.items()})
        rhs, new = ({name: fill(rate) for name, rate in rates.items()} for rates in (self.rhs, self.new))
        return {"rhs": rhs, "new": new, "ranges": self.ranges}


@dataclass(frozen=True)
class Posed:
    """A problem, and the number of the model that it comes from. Models and problems count from 1."""

    model: int
    problem: Problem


@dataclass(frozen=True)
class Stated:
    """A claim, the number of the problem that it is about, and what it says in words."""

    problem: int
    statement: str
    claim: Claim


@dataclass(frozen=True)
class Contents:
    """A whole file."""

    models: tuple[GeneralModel, ...] = ()
    problems: tuple[Posed, ...] = ()
    claims: tuple[Stated, ...] = ()
