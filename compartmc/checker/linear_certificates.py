"""Certificates about the expansion of the rates at the disease-free state. Only a check makes one true."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from ..algebra.expression import Expr


@dataclass(frozen=True)
class BlockFactor:
    """x^n + a1 x^(n-1) + ... + an, the characteristic polynomial of one diagonal block."""

    compartments: tuple[str, ...]
    coefficients: tuple[Expr, ...]
    """a1 to an. Empty where nothing is claimed about them."""


@dataclass(frozen=True)
class Characteristic:
    """The Jacobian on the level set is block triangular, and its characteristic polynomial the product of these."""

    dropped: tuple[str, ...]
    """For each conserved total, the compartment that it eliminates."""
    factors: tuple[BlockFactor, ...]


@dataclass(frozen=True)
class NullVectors:
    """The right and left null vectors of the Jacobian, wherever `parameter` is at the value that makes R0 = 1."""

    parameter: str
    dropped: tuple[str, ...]
    """For each conserved total, the uninfected compartment that it eliminates."""
    entry: Mapping[str, Expr]
    """c, over the infected compartments: in what proportions the infections of one route enter them."""
    infectivity: Mapping[str, Expr]
    """r, over the infected compartments: the rate at which each causes those infections."""
    right: Mapping[str, Expr]
    """w, over the infected compartments. The check solves for its other entries."""
    left: Mapping[str, Expr]
    """v, over the infected compartments. Its other entries are zero."""


@dataclass(frozen=True)
class CentreManifold:
    """At the threshold, the coefficient a of Castillo-Chavez and Song has the sign of `condition`."""

    vectors: NullVectors
    condition: Expr
    """-1 for a bifurcation that is forward for all parameters."""
