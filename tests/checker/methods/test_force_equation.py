"""Descartes' rule for forces that need the conserved totals, and for two routes of infection."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from compartmc.algebra.evaluation import Point
from compartmc.checker.above_one import excess_over_one

from . import endemic_models as models
from .endemic_models import passes, proof_by, searching

ISOLATED_HOSTS = (
    "I = 5 | Q = 0 | Y = 10",
    "H = 100 | M = 900 | b = 0.1 | c = 0.1 | g = 0.2 | h = 0.1 | m = 0.1",
    "dI/dt = b*Y*(H - I - Q)/(H - Q) - g*I | dQ/dt = g*I - h*Q | dY/dt = c*I*(M - Y)/(H - Q) - m*Y",
)
TWO_ROUTES = (
    "S = 90 | I = 5 | X = 50 | Y = 1",
    "A = 2 | B = 9 | a = 0.01 | b = 0.01 | c = 0.01 | g = 0.2 | mu = 0.02 | m = 0.1",
    "-> S : A | S -> I @ a * I + b * Y | I -> @ g | S, I -> @ mu | -> X : B | X -> Y @ c * I | X, Y -> @ m",
)


@pytest.mark.parametrize("parts", [ISOLATED_HOSTS, TWO_ROUTES])
def test_one_endemic_state(parts):
    assert proof_by("force_equation", "endemic_unique", searching(parts))


def test_the_excess_has_the_sign_of_r0_less_one():
    excess, sides = excess_over_one(searching(TWO_ROUTES).case.context).expr, set()
    for a in range(1, 20):
        values = {"A": 1, "mu": 1, "g": 9, "B": 1, "m": 1, "b": Fraction(3, 2), "c": 3, "a": a}
        r0 = max(abs(np.linalg.eigvals([[a / 10, 1.5], [0.3, 0]])))
        assert (Point({name: Fraction(value) for name, value in values.items()})(excess) > 0) == (r0 > 1)
        sides.add(r0 > 1)
    assert len(sides) == 2


def test_three_endemic_states_are_not_called_one():
    assert not proof_by("force_equation", "endemic_unique", searching(models.RISING_CONTACT))


def test_a_tuned_parameter_must_give_r0():
    search = searching(models.SEIS)
    certificate = proof_by("force_equation", "endemic_unique", search).certificate
    assert passes(search, replace(certificate, tuned="beta"))
    assert not any(passes(search, replace(certificate, tuned=name)) for name in ("mu", "S", "other"))
