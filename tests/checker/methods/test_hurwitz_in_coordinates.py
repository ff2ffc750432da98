"""Local stability in the equilibrium's own coordinates: proved where papers prove it, and never where it fails."""

import random
from dataclasses import replace
from fractions import Fraction

import flint
import numpy as np
import pytest

from compartmc.algebra.evaluation import Point
from compartmc.algebra.large_polynomials import hurwitz_determinants, is_positive
from compartmc.checker.endemic_chart import EndemicChart, Step
from compartmc.checker.methods.hurwitz_in_coordinates import HurwitzInCoordinates
from tests.support import cli, text

from . import endemic_models as models
from .endemic_models import passes, proof_by, round_trip, searching

POWER = (
    "S = 90 | E = 5 | I = 5",
    "A = 2 | beta = 0.02 | q = 1.2 | e = 0.3 | g = 0.2 | mu = 0.02",
    "-> S : A | S -> E : beta * I * S^q | E -> I @ e | I -> @ g | S, E, I -> @ mu",
)
STANDARD_SIRS = (
    "S = 90 | I = 5 | R = 0",
    "A = 2 | beta = 0.9 | g = 0.2 | w = 0.1 | d = 0.05 | mu = 0.02",
    "-> S : A | S -> I @ beta * I / (S + I + R) | I -> R @ g | R -> S @ w | I -> @ d | S, I, R -> @ mu",
)
NOBODY_VACCINATED = (
    "S = 90 | V = 1 | I = 5",
    "A = 2 | beta = 0.02 | w = 0.1 | g = 0.2 | mu = 0.02",
    "-> S : A | V -> S @ w | S -> I @ beta * I | I -> @ g | S, V, I -> @ mu",
)
STAGED_WANING = (
    "S = 90 | I = 5 | R1 = 0 | R2 = 0 | R3 = 0",
    "beta = 0.02 | g = 0.2 | w = 0.1",
    "S -> I @ beta * I | I -> R1 @ g | R1 -> R2 @ w | R2 -> R3 @ w | R3 -> S @ w",
)
"""Three stages of immunity can make the endemic state unstable (Hethcote, Stech and van den Driessche 1981)."""
IMMUNE_RESPONSE = (
    "X = 90 | Y = 5 | Z = 1",
    "A = 2 | mu = 0.02 | beta = 0.02 | a = 0.2 | p = 0.1 | c = 0.1 | b = 0.1",
    "dX/dt = A - mu*X - beta*X*Y | dY/dt = beta*X*Y - a*Y - p*Y*Z | dZ/dt = c*Y*Z - b*Z",
    "infected: Y",
)
"""The state with Z > 0 is always stable, but the one with Z = 0 is not."""


def proved(search):
    return proof_by("hurwitz_in_coordinates", "endemic_local", search)


@pytest.mark.parametrize("parts", [models.SEIRS, models.SEIR_IN_PROPORTIONS, POWER, STANDARD_SIRS, NOBODY_VACCINATED])
def test_stable_for_all_parameters(parts):
    assert proved(searching(parts))


@pytest.mark.parametrize(
    "parts",
    [models.QUARANTINE, models.LOGISTIC_CELLS, models.SATURATED_TREATMENT, STAGED_WANING, IMMUNE_RESPONSE],
)
def test_neither_search_nor_checker_accepts_a_model_that_can_be_unstable(parts, monkeypatch):
    monkeypatch.setattr("compartmc.analysis.proofs.methods.hurwitz_in_coordinates.holds_at_samples", lambda *_: True)
    assert not proved(searching(parts))


def test_the_matrix_is_the_jacobian_at_the_equilibrium():
    """S = 100 and I = 4 are at rest if beta S^q I = (e + mu) E, e E = (g + mu) I and A = mu S + (e + mu) E."""
    values = {"S": 100, "E": 2, "I": 4, "q": "3/2", "mu": 1, "g": 1, "e": 4, "beta": "1/400", "A": 110}
    at = Point({name: Fraction(value) for name, value in values.items()})
    matrix = [[float(at(entry.expr)) for entry in row] for row in proved(searching(POWER)).evidence.jacobian]
    assert np.allclose(matrix, [[-1.15, 0, -2.5], [0.15, -5, 2.5], [0, 4, -2]])


def test_tampered_certificates():
    search = searching(STANDARD_SIRS)
    chart = proved(search).certificate.chart
    assert passes(search, HurwitzInCoordinates(chart))
    for changed in (
        EndemicChart(()),
        replace(chart, empty=("R",)),
        replace(chart, steps=chart.steps * 2),
        replace(chart, steps=(Step("I'", ("A",)),)),
        replace(chart, steps=(Step("I'", ("beta", "beta")),)),
        replace(chart, steps=(Step("Q'", ("beta",)),)),
    ):
        assert not passes(search, HurwitzInCoordinates(changed))


def test_the_determinants_agree_with_the_roots():
    draw, context = random.Random(1), flint.fmpq_mpoly_ctx.get(("x", 1), "lex")
    outcomes = set()
    for _ in range(600):
        coefficients = [draw.randint(1, 9) * draw.choice((1, 7)) for _ in range(draw.randint(3, 6))]
        rightmost = max(np.roots(coefficients).real)
        if abs(rightmost) > 1e-9:
            determinants = hurwitz_determinants([context.constant(c) for c in coefficients])
            assert all(map(is_positive, determinants.values())) == (rightmost < 0)
            outcomes.add((len(coefficients), rightmost < 0))
    assert {(6, True), (6, False)} <= outcomes


def test_a_negative_term_is_absorbed_only_by_enough():
    x, y = flint.fmpq_mpoly_ctx.get(("x", 2), "lex").gens()
    assert is_positive(x * x - x * y + y * y)
    assert not is_positive((x - y) ** 2)
    assert not is_positive(x * x - 3 * x * y + y * y + 1)


def test_the_proof_is_printed_and_verified(tmp_path):
    theorem = round_trip(models.SEIR_IN_PROPORTIONS, tmp_path, deep=False)["endemic_local"]
    assert theorem["certificate"]["type"] == "HurwitzInCoordinates"
    (tmp_path / "model.cmp").write_text(text(*models.SEIR_IN_PROPORTIONS))
    assert "Hurwitz determinant of order 2" in " ".join(cli("analyze", tmp_path / "model.cmp", "--full").out.split())
