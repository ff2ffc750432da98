"""The factors of the characteristic polynomial of the Jacobian at the disease-free state."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ...algebra.expression import ONE, Expr, add, symbol
from ...algebra.linear import Matrix
from ...algebra.printing import text
from ..context import Context, require
from ..linearisation import block_polynomial, level_jacobian
from ..method import Certificate, Method, proves
from ..problem import Problem


@dataclass(frozen=True)
class BlockFactor:
    """x^n + a1 x^(n-1) + ... + an, the characteristic polynomial of one diagonal block."""

    compartments: tuple[str, ...]
    coefficients: tuple[Expr, ...]
    """a1 to an. Empty where nothing is claimed about them."""


@dataclass(frozen=True)
class Characteristic(Certificate):
    """The Jacobian on the level set is block triangular, and its characteristic polynomial the product of these."""

    dropped: tuple[str, ...]
    """For each conserved total, the compartment that it eliminates."""
    factors: tuple[BlockFactor, ...]


class OnLevelSet(NamedTuple):
    """The Jacobian, in the compartments that the totals leave."""

    compartments: list[str]
    jacobian: Matrix


def characteristic_factors(context: Context, certificate: Characteristic) -> OnLevelSet:
    """The determinant of a block triangular matrix is the product of those of its diagonal blocks."""
    names, matrix = level_jacobian(context, certificate.dropped)
    listed = [name for factor in certificate.factors for name in factor.compartments]
    is_partition = sorted(listed) == sorted(names) and all(factor.compartments for factor in certificate.factors)
    require(is_partition, "the blocks must hold each compartment once")
    block_of = {name: k for k, factor in enumerate(certificate.factors) for name in factor.compartments}
    for name, row in zip(names, matrix):
        above = (entry for other, entry in zip(names, row) if block_of[other] > block_of[name])
        require(not any(above), "the Jacobian is not triangular in these blocks")
    for factor in certificate.factors:
        if factor.coefficients:
            expected = block_polynomial(context, certificate.dropped, factor.compartments)
            given = [context.field(coefficient) for coefficient in factor.coefficients]
            require(given == expected, f"the factor of {', '.join(factor.compartments)} is not that block's")
    return OnLevelSet(names, matrix)


def _statement(problem: Problem, certificate: Characteristic) -> str:
    """The claim in words. It quotes the factors, so that they cannot be changed unseen."""
    given = [factor for factor in certificate.factors if factor.coefficients]
    taken = {*problem.rhs, *problem.ranges}.union(*[c.symbols for factor in given for c in factor.coefficients])
    name = "x"
    while name in taken:
        name += "_"
    factors = []
    for factor in certificate.factors:
        degree, terms = len(factor.coefficients), enumerate((ONE, *factor.coefficients))
        polynomial = add(*[coefficient * symbol(name) ** (degree - k) for k, coefficient in terms])
        factors.append(text(polynomial) if degree else f"that of the block of {', '.join(factor.compartments)}")
    return (
        "At the disease-free state, with the totals held fixed, the characteristic polynomial of the Jacobian, "
        f"in {name}, is the product of these factors: {'; '.join(factors)}"
    )


METHOD = Method(
    Characteristic,
    characteristic_factors,
    settles=proves("characteristic"),
    rests_on_r0=False,
    rests_on_region=False,
    statement=_statement,
)
