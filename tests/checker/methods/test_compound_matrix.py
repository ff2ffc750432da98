"""Global stability by shrinking areas: proved where a return to S defeats Volterra, and never with cycles."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from compartmc.algebra.evaluation import Point
from compartmc.algebra.expression import ONE, ZERO, symbol
from compartmc.checker.methods.compound_matrix import Cone
from compartmc.checker.methods.equilibria import Equilibria

from . import endemic_models as models
from .endemic_models import passes, proof_by, round_trip, searching

S, E, I, beta, g, mu, A = map(symbol, ("S", "E", "I", "beta", "g", "mu", "A"))
CLOSED_SEIRS = (
    "S = 90 | E = 5 | I = 5 | R = 0",
    "beta = 0.02 | e = 0.3 | g = 0.2 | w = 0.05",
    "S -> E @ beta * I | E -> I @ e | I -> R @ g | R -> S @ w",
)
CURED_CELLS = (
    "T = 900 | Y = 1 | V = 1",
    "s = 10 | a = 0.02 | k = 0.001 | r = 0.1 | d = 0.3 | p = 100 | c = 2.4",
    "dT/dt = s - a*T - k*V*T + r*Y | dY/dt = k*V*T - d*Y - r*Y | dV/dt = p*Y - c*V",
)


def proved(search):
    return proof_by("compound_matrix", "endemic_global", search)


@pytest.fixture(scope="module")
def seirs():
    search = searching(models.SEIRS)
    return search, proved(search).certificate


@pytest.mark.parametrize("parts", [models.SEIS, CURED_CELLS, CLOSED_SEIRS])
def test_the_endemic_state_attracts(parts):
    assert proved(searching(parts))


@pytest.mark.parametrize("parts", [models.SEIS, models.SEIR_IN_PROPORTIONS])
def test_at_given_values(parts):
    assert proved(searching(parts, at_values=True))


@pytest.mark.parametrize("parts", [models.LOGISTIC_CELLS, models.QUARANTINE])
def test_neither_search_nor_checker_accepts_a_model_with_cycles(parts, monkeypatch):
    assert not proved(searching(parts))
    monkeypatch.setattr("compartmc.analysis.proofs.area_norms._SAMPLES", 8)
    assert not proved(searching(parts))


@pytest.mark.parametrize("rates", [(40, 1, 1, 0.1), (9, 0.3, 4, 0.5), (30, 5, 0.4, 8)])
def test_the_norm_of_an_area_falls_along_solutions(seirs, rates):
    """The area is spanned by two solutions of the variational equation, with N = 1."""
    (b, e, g, w), m, sides = rates, 0.01, seirs[1].sides
    assert seirs[1].core == ("S", "E", "I")

    def flow(_, y):
        s, x, i = y[:3]
        jacobian = np.array([[-b * i - m - w, -w, -b * s - w], [b * i, -e - m, b * s], [0, e, -g - m]])
        state = [m - m * s - b * s * i + w * (1 - s - x - i), b * s * i - (e + m) * x, e * x - (g + m) * i]
        return [*state, *jacobian @ y[3:6], *jacobian @ y[6:]]

    norms = []
    for y in solve_ivp(flow, (0, 1), [0.3, 0.4, 0.02, 1, 2, -1, 0, 1, 3], rtol=1e-10, atol=1e-13).y.T:
        at = Point(dict(zip("SEIegw", map(Fraction, (*y[:3], e, g, w)))))
        area = [y[3 + i] * y[6 + j] - y[3 + j] * y[6 + i] for i, j in ((0, 1), (0, 2), (1, 2))]
        norms.append(max(abs(np.dot([float(at(k)) for k in each.form], area)) / at(each.weight) for each in sides))
    assert (np.diff(norms) < 0).all()


def test_tampered_certificates(seirs):
    search, good = seirs
    first, *rest = good.sides
    assert passes(search, good)
    for change in (
        {"sides": ()},
        {"sides": (replace(first, weight=first.weight * 9), *rest)},
        {"sides": (replace(first, weight=-first.weight), *rest)},
        {"sides": (replace(first, form=(ZERO, ZERO, ZERO)), *rest)},
        {"sides": (replace(first, form=(ONE, S, ZERO)), *rest)},
        {"sides": (replace(first, others=(0, 0)), *rest)},
        {"sides": (replace(first, others=(1, 99)), *rest)},
        {"cones": ()},
        {"cones": (*good.cones, Cone(E - I, mu))},
        {"eliminated": {}},
        {"core": ("S", "E", "E")},
        {"uniqueness": Equilibria("several", ())},
    ):
        assert not passes(search, replace(good, **change)), change


def test_a_floor_must_be_reached():
    """S ends above g/beta, and at the endemic state it is only a little higher."""
    search = searching(models.SEIS)
    good = proved(search).certificate
    assert passes(search, replace(good, floors={"S": g / beta}))
    for floors in ({}, {"S": g * 2 / beta}, {"S": A / mu}, {"S": g / beta, "I": ONE}):
        assert not passes(search, replace(good, floors=floors))


@pytest.mark.slow
def test_the_certificate_is_written_and_verified(tmp_path):
    theorem = round_trip(models.SEIRS, tmp_path)["endemic_global"]
    assert (theorem["for_all_parameters"], theorem["certificate"]["type"]) == ("proved", "CompoundMatrix")
