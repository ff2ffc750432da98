"""The characteristic polynomial at the disease-free state, block by block."""

from __future__ import annotations

from collections.abc import Iterator

from ...algebra.expression import symbol
from ...analysis.study import Study
from ...document.blocks import Block, say
from ..definitions import named, shorthands


def characteristic(study: Study) -> Iterator[Block]:
    """Each factor, with the conditions under which its block is stable."""
    factors = study.characteristic
    if factors:
        yield say(r"The characteristic polynomial has one factor $x^n + a_1 x^{n-1} + \cdots + a_n$ for each block.")
    for factor in factors:
        names = [symbol(name) for name in factor.compartments]
        if not factor.coefficients:
            yield say("The factor of @ is too long to print.", names)
        elif len(names) == 1:
            yield say("The block of @ has the eigenvalue @.", names, -factor.coefficients[0].short)
        else:
            conditions = factor.conditions
            yield say("The block of @ is stable exactly if @ are positive (Routh-Hurwitz), with", names, conditions)
            yield named({f"a{k}": formula.short for k, formula in enumerate(factor.coefficients, 1)})
    yield from shorthands([formula for factor in factors for formula in factor.coefficients or ()], ["R0"])
