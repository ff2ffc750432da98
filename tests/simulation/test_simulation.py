import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import compartmc
from tests.support import SIR, bundled, model

TROUGH = (
    "S = 199 | I = 1 | R = 0",
    "beta = 0.003 | gamma = 0.125 | mu = 0.00004",
    "-> S : 200 * mu | S -> I @ beta * I | I -> R @ gamma | S, I, R -> @ mu",
)


@pytest.mark.parametrize("method", ["auto", "rk45", "rk4", "stiff"])
def test_the_ghana_appendix_run(method):
    run = bundled("measles_ghana").with_scenario("appendix").simulate(method=method)
    assert run.values[-1] == approx([0.154538, 3.07568, 11.5209, 903.624], rel=1e-5)


def test_rk4_has_order_four():
    decay = model("A = 1", "k = 1", "A -> @ k", time="0 to 1")
    coarse, fine = (decay.simulate(method="rk4", step=h)["A"][-1] - math.exp(-1) for h in (0.05, 0.025))
    assert math.log2(coarse / fine) == approx(4, abs=0.1)


def test_the_peak_does_not_depend_on_the_grid():
    assert model(*SIR).simulate(points=2).to_dict()["peak"]["I"] == approx(1000 - 400 * (1 + math.log(990 / 400)))


def test_a_stiff_model_matches_robertsons_published_values():
    flows = "A -> B @ 0.04 | B -> A @ k * C | B -> C : 3e7 * B^2"
    run = model("A = 1 | B, C = 0", "k = 1e4", flows, time="0 to 40").simulate()
    assert run.values[-1] == approx([0.7158271, 9.185535e-6, 0.2841637], rel=1e-5)


@pytest.mark.parametrize("mu", [4e-5, 1e-5])
def test_an_epidemic_returns_from_a_deep_trough_on_time(mu):
    def in_logs(_, y):
        return [mu * (200 - y[0]) - 0.003 * y[0] * math.exp(y[1]), 0.003 * y[0] - 0.125 - mu]

    times = np.linspace(0, 0.8 / mu, 400)
    want = solve_ivp(in_logs, times[[0, -1]], [199, 0], "DOP853", times, rtol=1e-11, atol=1e-11, max_step=20)
    run = model(*TROUGH).with_values(mu=mu).simulate(times=times)
    assert want.y[1].min() < math.log(1e-100) and run.values.min() >= 0
    assert run["S"] == approx(want.y[0], rel=1e-3)


@pytest.mark.parametrize(
    ("flows", "code"), [("-> A : k * A^2", "E601"), ("A -> : k", "E603"), ("A -> : k / (A - 1)", "E602")]
)
def test_a_run_that_cannot_finish_says_why(flows, code):
    with pytest.raises(compartmc.ComputationError, match=code):
        model("A = 1", "k = 1", flows).simulate()


def test_generated_python_stands_alone():
    m = bundled("measles_sveir")
    source, module = m.compile("python"), {"__name__": "generated"}
    exec(source, module)
    assert "import compartmc" not in source
    assert module["r0"]() == approx(0.3544, abs=5e-5)
    assert module["simulate"]()[1][-1] == approx(m.simulate().values[-1])


def test_an_emptied_compartment_is_reported_when_it_empties():
    """A = 10 - t is zero at t = 10, though one step can cover the whole run."""
    with pytest.raises(compartmc.ComputationError, match="A goes negative near t = 10:"):
        model("A = 10", "k = 1", "A -> : k").simulate()
