import math

import numpy as np
import pytest
from pytest import approx

from tests.support import SIR, SPECS, VITAL, bundled, cli, model


def test_a_grid_of_r0_and_the_endemic_state():
    betas, gammas = np.array([0, 1e-4, 5e-4, 1e-3]), np.array([0.1, 0.2])
    got = model(*VITAL).sweep({"beta": betas, "gamma": gammas}, ["R0", "endemic(S)", "herd_immunity"])
    r0 = 1000 * betas[:, None] / (gammas + 0.01)
    assert got["R0"] == approx(r0)
    assert got["endemic(S)"][2:] == approx(1000 / r0[2:]) and np.isnan(got["endemic(S)"][:2]).all()
    assert got["herd_immunity"] == approx(1 - 1 / np.maximum(r0, 1))


@pytest.mark.parametrize("count", [3, 40])
def test_simulated_quantities_against_closed_forms(count):
    starts = np.linspace(600, 2000, count)
    outputs = ["R0", "peak(I)", "peak(2 * I + 0 * R) / 2", "total(infection) + final(S)", "value(S + I + R, 3)"]
    got = model(*SIR).sweep({"S": starts}, outputs)
    peaks = starts + 10 - 400 * (1 + np.log(starts / 400))
    for output, want in zip(outputs, [(starts + 10) / 400, peaks, peaks, starts, starts + 10]):
        assert got[output] == approx(want, rel=1e-6)


def test_a_sweep_through_another_kind_of_model():
    m = model(VITAL[0], VITAL[1] + "| m = 0", VITAL[2] + "| -> I : m")
    assert m.sweep({"m": [0, 1]}).to_dict()["outputs"]["R0"] == [approx(0.5 / 0.21), None]


def test_r0_with_no_formula():
    m = bundled("measles_age")
    assert m.sweep({"q": [0.125, 0.5]})["R0"] == approx(m.r0.value * np.array([0.5, 2]))


def test_a_family_of_trajectories():
    got = model("A = 1", "k = 1", "A -> @ k").sweep({"k": [0.01, 0.02]}, ["A"])
    assert got["A"] == approx(np.exp(-np.outer([0.01, 0.02], got.times)))


@pytest.mark.parametrize("vary", ["beta", "beta=1:2:x", "beta=1:2:0", "beta=-1:2:3", "bta=1:2:3", "beta=0:1:5:log"])
def test_a_bad_vary(vary):
    assert cli("sweep", SPECS / "sir.cmp", "--vary", vary).status == 2


def test_the_csv_of_a_sweep():
    assert cli("sweep", SPECS / "sir.cmp", "--vary", "beta=0.1:0.2:2").out.splitlines() == ["beta,R0", "0.1,1", "0.2,2"]


def indices(result, kind):
    (found,) = result.to_dict()["outputs"].values()
    return [each[kind] for each in found.values()]


def test_sobol_against_the_ishigami_function():
    m = model("A = 1", "x, y, z = 0 in [-pi, pi]", "A -> @ 1")
    got = m.sensitivity(["sin(x) + 7 * sin(y)^2 + 0.1 * z^4 * sin(x)"], method="sobol", samples=2**14, seed=1)
    first, second, joint = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * math.pi**8 * 8 / 225
    for kind, parts in (("first", [first, second, 0]), ("total", [first + joint, second, joint])):
        for found, part in zip(indices(got, kind), parts, strict=True):
            assert found["value"] == approx(share := part / (first + second + joint), abs=0.01)
            assert found["interval"][0] <= share <= found["interval"][1]


def test_prcc_has_the_right_signs_and_sees_no_effect_where_there_is_none():
    vary = {"beta": None, "gamma": (0.1, 0.3), "R": (0, 10)}
    beta, gamma, idle = indices(model(*VITAL).sensitivity(method="prcc", vary=vary, seed=1), "prcc")
    assert beta["value"] > 0.9 and gamma["value"] < -0.9 and idle["interval"][0] < 0 < idle["interval"][1]


def test_local_sensitivity_of_a_simulated_quantity():
    (found,) = indices(model("A = 1", "k = 0.02", "A -> @ k").sensitivity(["final(A)"]), "elasticity")
    assert found["value"] == approx(-2, rel=1e-4)
