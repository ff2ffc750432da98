"""There is exactly one endemic equilibrium, by Descartes' rule of signs for the force of infection."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple

from ...algebra.rational import Ratio
from ..context import Context, require
from ..forces import NamedForces, scalar_equation
from ..method import Certificate, Method, proves
from ..next_generation import power_of_r0

_MARKS = {1: "+", -1: "-"}
_ONE_CHANGE = r"\++\??-+"
"""Signs that change exactly once, whatever the sign of the one coefficient that may be unknown."""


@dataclass(frozen=True)
class ForceEquation(NamedForces, Certificate):
    """With the `forces` held fixed the `rates` are linear. Each force after the first follows from earlier ones."""


class Descartes(NamedTuple):
    coefficients: list[Ratio]
    """Of the polynomial in the force of infection, from the constant upward."""
    signs: str
    """Of those that are not zero, where R0 > 1: each is +, - or ?."""


def check(context: Context, certificate: ForceEquation) -> Descartes:
    """Descartes' rule: exactly one change of sign among the coefficients gives exactly one positive root."""
    above_one = power_of_r0(context) - 1
    scalar = scalar_equation(context, certificate)
    coefficients = scalar.equation.coefficients(scalar.force)
    pattern = "".join(_mark(context, coefficient, above_one) for coefficient in coefficients if coefficient)
    require(
        re.fullmatch(_ONE_CHANGE, pattern),
        "the equation for the force of infection may have more than one positive root",
    )
    return Descartes(coefficients, pattern)


def _mark(context: Context, coefficient: Ratio, above_one: Ratio) -> str:
    """The coefficient's sign, given that `above_one` is positive, as it is where R0 > 1."""
    sign = context.signs.sign(coefficient, strict=True)
    if not sign and above_one:
        sign = context.signs.sign(coefficient / above_one, strict=True)
    return _MARKS[sign] if sign else "?"


METHOD = Method(ForceEquation, check, settles=proves("endemic_unique"), rests_on_r0=True)
