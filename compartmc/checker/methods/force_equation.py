"""There is exactly one endemic equilibrium, by Descartes' rule of signs for the force of infection."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ...algebra.expression import Expr, symbol
from ...algebra.rational import Ratio
from ..above_one import excess_over_one
from ..context import Context, require
from ..forces import NamedForces, scalar_equation
from ..method import Certificate, Method, proves

_MARKS = {1: "+", -1: "-"}
_ONE_CHANGE = r"\++\??-+"
"""Signs that change exactly once, whatever the sign of the one coefficient that may be unknown."""
_EXCESS = symbol("slack of R0")


@dataclass(frozen=True)
class ForceEquation(NamedForces, Certificate):
    """With the `forces` held fixed the `rates` are linear. Each force after the first follows from earlier ones."""

    tuned: str = ""
    """A parameter that may be written in terms of how far R0 is above 1, to show the signs of more coefficients."""


class Descartes(NamedTuple):
    coefficients: list[Ratio]
    """Of the polynomial in the force of infection, from the constant upward."""
    signs: str
    """Of those that are not zero, where R0 > 1: each is +, - or ?."""


def check(context: Context, certificate: ForceEquation) -> Descartes:
    """Descartes' rule: exactly one change of sign among the coefficients gives exactly one positive root."""
    above_one = excess_over_one(context)
    scalar = scalar_equation(context, certificate)
    coefficients = scalar.equation.coefficients(scalar.force)
    tuning = _tuning(context, certificate.tuned, above_one) if certificate.tuned else {}
    pattern = "".join(_mark(context, coefficient, above_one, tuning) for coefficient in coefficients if coefficient)
    require(
        re.fullmatch(_ONE_CHANGE, pattern),
        "the equation for the force of infection may have more than one positive root",
    )
    return Descartes(coefficients, pattern)


def _tuning(context: Context, name: str, above_one: Ratio) -> dict[Expr, Ratio]:
    """The parameter in terms of the others and of a new name for `above_one`, which is positive where R0 > 1."""
    parameter, equation = symbol(name), above_one - context.field(_EXCESS)
    require(equation.degree(parameter) == 1, f"R0 cannot be solved for {name}")
    rest, scale = equation.coefficients(parameter)
    require(context.signs.sign(scale, strict=True), f"R0 cannot be solved for {name}")
    return {parameter: -rest / scale}


def _mark(context: Context, coefficient: Ratio, above_one: Ratio, tuning: Mapping[Expr, Ratio]) -> str:
    """The coefficient's sign, given that `above_one` is positive, as it is where R0 > 1."""
    sign = context.signs.sign(coefficient, strict=True)
    if not sign and above_one:
        sign = context.signs.sign(coefficient / above_one, strict=True)
    if not sign and tuning:
        sign = context.signs.sign(coefficient.substitute(tuning), strict=True)
    return _MARKS[sign] if sign else "?"


METHOD = Method(ForceEquation, check, settles=proves("endemic_unique"), rests_on_r0=True)
