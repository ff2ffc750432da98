"""The states that a proof prints are the equilibria that the checker encloses."""

from dataclasses import replace
from fractions import Fraction

import pytest

from compartmc.checker import Context, Rejected, check
from compartmc.checker.methods.equilibria import Equilibria
from tests.support import model

TWO_STRAINS = (
    "S = 90 | I = 5 | J = 5",
    "L = 1 | mu = 0.01 | a = 0.002 | b = 0.004 | g = 0.09",
    "-> S : L | S -> I @ a * I | S -> J @ b * J | I, J -> @ g | S, I, J -> @ mu",
)


def test_a_state_that_only_leads_to_an_equilibrium_is_rejected():
    """Alone, each strain has S = (g + mu)/beta, and (L - mu S)/(g + mu) cases."""
    context = Context(model(*TWO_STRAINS)._study.theorems["endemic_unique"].checked[0].problem)
    first = {"S": Fraction(50), "I": Fraction(5), "J": Fraction(0)}
    second = {"S": Fraction(25), "I": Fraction(0), "J": Fraction(15, 2)}
    certificate = Equilibria("several", (first, second))
    check(context, certificate)
    with pytest.raises(Rejected, match="not close"):
        check(context, replace(certificate, states=(first, second | {"J": Fraction(8)})))
