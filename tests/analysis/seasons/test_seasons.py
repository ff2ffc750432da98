"""The periodic disease-free solution, against long runs of plain SciPy code."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from tests.support import analysis

INFECTION = "Sh -> Ih @ 0.2 * Iv / (Sh + Ih) | Sv -> Iv @ 0.2 * Ih / (Sh + Ih) | Ih -> Sh @ 0.1"


def season(t):
    return 1 - 0.6 * math.cos(2 * math.pi * t / 365)


def vector_r0(rhs, start, death):
    """The last state is the adult vectors, who die at the rate death(V). There are 1000 hosts."""
    tight = {"rtol": 1e-10, "atol": 1e-30, "method": "LSODA"}
    settled = solve_ivp(rhs, (0, 12 * 365), start, **tight).y[:, -1]
    cycle = solve_ivp(rhs, (0, 365), settled, dense_output=True, **tight).sol

    def growth(r0):
        def cases(t, x):
            v = cycle(t)[-1]
            return [0.2 * x[1] / r0 - 0.1 * x[0], 0.2 * v / 1000 * x[0] / r0 - death(v) * x[1]]

        ends = [solve_ivp(cases, (0, 365), x, **tight | {"atol": 1e-25}).y[:, -1] for x in np.eye(2)]
        return math.log(max(abs(np.linalg.eigvals(ends))))

    return brentq(growth, 0.8, 20, rtol=1e-8)


def vectors(flows, start="Sv = 1000", phase=0, first=0, more=""):
    flows = flows.replace("season", f"(1 - 0.6 * cos(2 * pi * (t - {phase}) / 365))").replace("Nv", "(Sv + Iv)")
    compartments, more = f"Sh = 990 | Ih = 10 | Iv = 0 | {start}", f"period 365 | infected: Ih, Iv | {more}"
    return analysis(compartments, "K = 10000", f"{flows} | {INFECTION}", more, time=f"{first} to 3650")


LOGISTIC = "-> Sv : 0.2 * season * Nv | Sv, Iv -> @ 0.1 + 0.2 * Nv / K"


@pytest.fixture(scope="module")
def logistic_r0():
    return vector_r0(lambda t, v: v * (0.2 * season(t) - 0.1 - v / 50000), [1000], lambda v: 0.1 + v / 50000)


@pytest.mark.parametrize(
    ("start", "phase", "first"), [(1000, 0, 0), (1000, 180, 0), (0, 0, 0), (1e-9, 100, 77), (1e8, 0, 200)]
)
def test_logistic_vectors_whatever_the_start(logistic_r0, start, phase, first):
    assert vectors(LOGISTIC, f"Sv = {start}", phase, first)["r0"]["value"] == approx(logistic_r0, rel=1e-6)


def test_the_time_unit_does_not_matter(logistic_r0):
    flows = f"{LOGISTIC} | {INFECTION}".replace("season", "(1 - 0.6 * cos(2 * pi * t))").replace("Nv", "(Sv + Iv)")
    flows = flows.replace("0.2", "73").replace("0.1", "36.5")
    got = analysis("Sh = 990 | Ih = 10 | Iv = 0 | Sv = 9", "K = 10000", flows, "period 1 | infected: Ih, Iv")
    assert got["r0"]["value"] == approx(logistic_r0, rel=1e-6)


def test_an_aquatic_stage_that_starts_empty():
    def rhs(t, y):
        return [20 * season(t) * y[1] * (1 - y[0] / 10000) - 0.5 * y[0], 0.2 * y[0] - 0.1 * y[1]]

    flows = "-> A : 20 * season * Nv * (1 - A / K) | A -> Sv @ 0.2 | A -> @ 0.3 | Sv, Iv -> @ 0.1"
    assert vectors(flows, "A, Sv = 0")["r0"]["value"] == approx(vector_r0(rhs, [1, 1], lambda v: 0.1), rel=1e-6)


def test_allee_growth_follows_the_initial_values():
    flows = "-> Sv : 0.4 * season * Nv^2 / (Nv + 500) | Sv, Iv -> @ 0.05 + 0.2 * Nv / K"
    want = vector_r0(
        lambda t, v: v * (0.4 * season(t) * v / (v + 500) - 0.05 - v / 50000), [2000], lambda v: 0.05 + v / 50000
    )
    assert vectors(flows, "Sv = 2000")["r0"]["value"] == approx(want, rel=1e-6)
    few = vectors(flows, "Sv = 5")
    assert few["r0"]["value"] == 0 and any(f"R0 = {want:.4g}" in note for note in few["notes"])


@pytest.mark.parametrize("death", [0.3, 0.22])
def test_vectors_that_die_out_though_they_thrive_at_the_start(death):
    got = vectors(LOGISTIC.replace("0.1", str(death)), phase=180)
    assert got["r0"]["value"] == 0 and any("nobody in Sv" in note for note in got["notes"])


@pytest.mark.parametrize("start", [0, 3, 5000])
def test_slow_logistic_hosts_under_a_pulsed_cull(start):
    """Over a period the mean of S'/S = r (1 - S/K) makes up for the cull, and R0 = beta mean(S) / gamma."""
    flows = "-> S : r * S * (1 - S / 1000) | S -> I @ 0.001 * I | I -> @ 0.2"
    more = "period 1 | infected: I | events: | every 1: S -> : S / 5000"
    got = analysis(f"S = {start} | I = 0", "r = 0.001", flows, more)
    assert got["r0"]["value"] == approx(5 * (1 + math.log(1 - 1 / 5000) / 0.001), rel=1e-6)


def test_a_population_that_settles_on_another_period_has_no_r0():
    """The pulse is Ricker's map, whose fixed point repels where r > 2."""
    more = "period 1 | infected: I | events: | every 1: S = S * exp(r * (1 - S / 1000))"
    got = analysis("S = 1000 | I = 0", "r = 2.3", "S -> I @ 0.001 * I | I -> @ 0.2", more)
    assert got["r0"]["value"] is None and "without infection" in got["r0"]["undefined"]


def test_a_solution_that_does_not_attract_is_called_so():
    flows = "-> S : 0.5 * (1 + cos(2 * pi * t)) * S | S -> @ 0.5 | S -> I @ beta * I | I -> @ 0.2"
    got = analysis("S = 1000 | I = 0", "beta = 0.001", flows, "period 1 | infected: I")
    assert any("does not attract" in note for note in got["notes"])


def test_a_seasonal_model_with_its_susceptible_eliminated():
    """With one infected compartment, R0 is the mean of beta S over gamma."""
    rates = "dI/dt = 0.5 * (1 + 0.8 * sin(2 * pi * t / 50)) * I * (1 - I - R) - g * I | dR/dt = g * I - 0.05 * R"
    got = analysis("I = 0.01 | R = 0.3", "g = 0.2", rates, "period 50")
    assert got["r0"]["value"] == approx(2.5, rel=1e-6) and list(got["periodic"]["disease_free"]) == ["I", "R"]


def test_a_guard_takes_the_branch_of_a_few_cases():
    flows = "S -> I @ 0.001 * (1 + sin(2 * pi * t)) * I | I -> S @ 0.2 | I -> S : if(I > 0, min(0.3 * I, K), 0)"
    assert analysis("S = 990 | I = 10", "K = 5", flows, "period 1")["r0"]["value"] == approx(2, rel=1e-6)
