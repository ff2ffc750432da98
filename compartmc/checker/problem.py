"""What a proof is about: a system of equations, with its parameters' ranges and the states that are allowed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from ..algebra.expression import Expr
from ..algebra.signs import Range

Named = Mapping[str, Expr]

Level = tuple[Mapping[str, Fraction], Expr]
"""The weights of a conserved total, and its value."""


@dataclass(frozen=True)
class Problem:
    """An autonomous system. Any name that is not a compartment is a parameter, strictly inside its range."""

    rhs: Named
    """Each compartment's rate of change."""
    ranges: Mapping[str, Range]
    start: Named
    """The initial state."""
    levels: tuple[Level, ...]
    """Theorems are about the starts with these totals."""
    new: Named
    """The rate of new infections into each infected compartment."""
    disease_free: Named | None
    """The disease-free state, if it has an exact formula."""
    healthy_levels: tuple[Level, ...]
    """The totals that are conserved while nobody is infected."""
    assumptions: tuple[Expr, ...] = ()
    """Expressions in the parameters that are positive. At given values they are numbers, and may be zero."""
    region: tuple[Expr, ...] = ()
    """Theorems are about the states where none of these linear expressions is negative."""
    identities: tuple[Level, ...] = ()
    """The levels that hold by definition, as Z + I + R = 1 does where Z stands for 1 - I - R."""
    r0: Expr | None = None
    """The formula that is printed for R0, if it is claimed to equal the spectral radius of F V^-1."""
    values: Mapping[str, Fraction] = field(default_factory=dict)
    """The numbers that have been put in for parameters, in a problem at given values."""
