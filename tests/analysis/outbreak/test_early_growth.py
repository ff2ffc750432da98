"""The growth rate and the doubling time, against closed forms and against the slope of a run."""

import math

import numpy as np
import pytest

import compartmc
from compartmc.analysis.outbreak.early_growth import leading_eigenvalue

SIR = """
time 0 to 100 days
compartments:
  S = 999999
  I = 1
  R = 0
parameters:
  beta = 0.5
  gamma = 0.2
definitions:
  N = S + I + R
flows:
  S -> I : beta * S * I / N
  I -> R @ gamma
"""
SEIR = """
time 0 to 100 days
compartments:
  S = 999999
  E, R = 0
  I = 1
parameters:
  beta = 0.6
  sigma = 0.25
  gamma = 0.2
definitions:
  N = S + E + I + R
flows:
  S -> E : beta * S * I / N
  E -> I @ sigma
  I -> R @ gamma
"""
GROWING = SIR.replace("definitions:", "  b = 0.05\n  mu = 0.01\ndefinitions:") + (
    "  -> S : b * N\n  S -> @ mu\n  I -> @ mu\n  R -> @ mu\n"
)
SEASONAL = SIR.replace("beta * S", "beta * (1 + 0.8 * cos(2 * pi * t / 20)) * S") + "period 20\n"


def seir_rate(beta, sigma, gamma):
    """The greater root of (r + sigma)(r + gamma) = beta sigma."""
    return np.roots([1, sigma + gamma, sigma * gamma - beta * sigma]).max()


def test_sir_in_every_output(tmp_path):
    model = compartmc.parse(SIR)
    found = model.analyze().to_dict()
    assert (model.growth_rate, found["growth_rate"]) == pytest.approx((0.3, 0.3))
    assert (model.doubling_time, found["doubling_time"]) == pytest.approx((math.log(2) / 0.3,) * 2)
    assert "0.3 per day, doubling time 2.31049 days" in model.analyze().summary()
    assert "Doubling time" in repr(compartmc.compare(model, model))
    assert model.simulate(points=3, outputs=["growth_rate"])["growth_rate"] == pytest.approx([0.3] * 3)


def test_a_sweep_of_seir_follows_the_quadratic_and_has_no_doubling_time_below_threshold():
    betas = [0.1, 0.2, 0.3, 0.9]
    found = compartmc.parse(SEIR).sweep({"beta": betas}, ["growth_rate", "doubling_time"])
    rates = np.array([seir_rate(beta, 0.25, 0.2) for beta in betas])
    assert found["growth_rate"] == pytest.approx(rates, abs=1e-12)
    assert np.isnan(found["doubling_time"][:2]).all()
    assert found["doubling_time"][2:] == pytest.approx(math.log(2) / rates[2:])
    assert "does not grow" in repr(found)


def test_in_proportions_the_rate_is_that_of_the_number_of_cases():
    model = compartmc.parse(GROWING)
    assert model.growth_rate == pytest.approx(0.5 - 0.2 - 0.01)
    cases = model.simulate(times=[0, 5])["I"]
    assert math.log(cases[1] / cases[0]) / 5 == pytest.approx(model.growth_rate, rel=1e-4)
    assert model.sweep({"b": [0.02, 0.08]}, ["growth_rate"])["growth_rate"] == pytest.approx([0.29, 0.29])


def test_a_periodic_model_has_its_floquet_exponent():
    """With one infected compartment, that is the mean of beta(t) - gamma."""
    assert compartmc.parse(SEASONAL).growth_rate == pytest.approx(0.3, rel=1e-6)


@pytest.mark.parametrize(
    ("claim", "outcome"),
    [
        ("growth_rate = beta - gamma", "holds"),
        ("growth_rate = gamma * (R0 - 1)", "holds"),
        ("growth_rate = beta / gamma - 1", "fails"),
        ("doubling_time = log(2) / (beta - gamma)", "holds"),
        ("doubling_time = 1 / (beta - gamma)", "fails"),
        ("doubling_time = 2.31", "holds"),
        ("doubling_time = 2.31 with beta = 0.1", "undecided"),
    ],
)
def test_claims(claim, outcome):
    (found,) = compartmc.parse(f"{SIR}claims:\n  {claim}\n").analyze().to_dict()["claims"]
    assert found["verdict"] == outcome


@pytest.mark.parametrize("section", ["parameters", "definitions"])
def test_a_name_of_the_spec_wins(section):
    model = compartmc.parse(f"{SIR}{section}:\n  growth_rate = 7\n")
    assert model.sweep({"beta": [0.4]}, ["growth_rate"])["growth_rate"] == pytest.approx([7])


def test_a_sparse_matrix_is_taken_block_by_block():
    """[[-1, k], [k, -1]] has the leading eigenvalue k - 1."""
    from scipy import sparse

    pairs = sparse.block_diag([[[-1, k / 100], [k / 100, -1]] for k in range(1, 151)], format="csr")
    order = np.random.default_rng(0).permutation(300)
    assert leading_eigenvalue(sparse.csr_array(pairs)[order][:, order]) == pytest.approx(0.5)
