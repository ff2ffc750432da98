"""Fits of models that depend on time: unknown dates, when R0 is for, bounds, and stiffness.

The data come from SciPy's solvers or from closed forms.
"""

import datetime

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.integrate import solve_ivp
from scipy.optimize import minimize

import compartmc
from tests.support import model


def sir(beta, gamma, size, cases, start, times):
    """The number ever infected at each time, where beta is a function of time."""

    def rates(t, y):
        new = beta(t) * (size - y[0]) * y[1] / size
        return [new, new - gamma * y[1]]

    return solve_ivp(rates, (start, times[-1]), [0, cases], "DOP853", times, rtol=1e-10, atol=1e-10).y[0]


def test_r0_of_a_seeded_model_is_for_the_introduction():
    times = np.arange(70, 170, 10)
    cases = 1 + sir(lambda t: 0.45 * np.exp(-0.01 * (t - 50)), 0.18, 1e6, 1, 50, times)
    m = model(
        "S = 1e6 | I = 0 | R = 0",
        "beta = 0.4 | k = 0.005 | t0 = 40 in [0, 69]",
        "S -> I @ beta * exp(-k * (t - t0)) * I / 1e6 | I -> R @ 0.18",
        "events: | at t0: I = 1 | observations: | cases ~ poisson(I + R)",
    )
    got = m.fit({"t": times, "cases": cases.round()}, "beta,k,t0", starts=2).to_dict()
    assert got["r0"]["value"] == approx(2.5, rel=1e-3) and got["r0"]["time"] == approx(50, abs=0.02)
    assert got["r0"]["interval"] == approx(np.array(got["estimates"]["beta"]["interval"]) / 0.18, rel=1e-4)
    assert got["r0"]["when"] == "introduction" and "introduction of infection, t = 50" in got["notes"][-1]


@pytest.mark.slow
def test_a_smooth_rate_with_its_estimate_on_a_bound():
    times = np.arange(0, 63, 3)

    def mean(beta, middle, width):
        return np.diff(sir(lambda t: beta / (1 + np.exp((t - middle) / width)), 0.1, 1e7, 200, 0, times))

    cases = mean(0.66, -2, 15).round()
    m = model(
        "S = 1e7 | I = 200 | R = 0",
        "beta = 0.5 | tc = 10 | w = 10",
        "S -> I @ beta / (1 + exp((t - tc) / w)) * I / 1e7 as infection | I -> R @ 0.1",
        "observations: | cases ~ poisson(incidence(infection))",
    )
    got = m.fit({"t": times[1:], "cases": cases}, "beta,tc,w", starts=4).to_dict()
    for r0 in got["r0"]["interval"]:

        def loss(p, r0=r0):
            return -stats.poisson.logpmf(cases, mean(0.1 * r0 * (1 + np.exp(-p[0] / p[1])), *p)).sum()

        profile = minimize(loss, [0.5, 14.5], method="SLSQP", bounds=[(0, 9), (9, 20)]).fun
        assert profile + got["log_likelihood"] == approx(1.9207, abs=0.01)
    assert got["notes"] == [
        "The best value of tc is at an end of its range, 0; intervals are rough there.",
        "The model depends on time. R0 is for the rates at the start, t = 0.",
    ]


def test_r0_that_a_range_holds_in():
    m = model(
        "S = 1e9 | I = 1",
        "beta = 0.3 in [0.28, 0.35]",
        "S -> I @ beta * I / 1e9 | I -> @ 0.1",
        "observations: | y ~ normal(I, 100)",
    )
    got = m.fit({"t": [1, 2], "y": np.exp([0.2, 0.4])}, "beta", starts=1).to_dict()
    assert got["r0"]["interval"] == approx([2.8, 3.5]) and got["r0"]["when"] == "always"


def dated(times):
    return [datetime.date(2020, 3, 1) + datetime.timedelta(int(time)) for time in times]


@pytest.mark.parametrize(
    ("rate", "amount"),
    [
        ("if(t > T, 5, 0)", lambda t: 5 * np.maximum(t - 12.4, 0)),
        ("if(T < t < T + 0.01, 500, 0) + max(t - T, 0)", lambda t: 5 * (t > 12.4) + np.maximum(t - 12.4, 0) ** 2 / 2),
        ("max(t - T, 0)", lambda t: np.maximum(t - 12.4, 0) ** 2 / 2),
    ],
)
def test_the_date_of_a_switch(rate, amount):
    times, seen = np.arange(5.0, 40, 5), "observations: | y ~ normal(A, 1)"
    m = model("A = 0", "T = 2020-03-09", f"-> A : {rate}", seen, time="2020-03-01 to 2020-05-01")
    fit = m.fit({"date": dated(times), "y": amount(times)}, "T", starts=1)
    got = fit.to_dict()
    assert fit.estimates["T"] == approx(12.4, abs=1e-4) and "2020-03-13 to 2020-03-1" in repr(fit)
    assert got["estimates"]["T"]["date"] == "2020-03-13" and got["dates"][0] == "2020-03-06"
    assert any("jump" in note for note in got["notes"]) == ("if" in rate)


def test_a_time_that_only_switches_an_observation_is_refused():
    m = model("A = 1", "T = 3", "A -> @ 1", "observations: | y ~ normal(if(t > T, A, 2 * A), 1)")
    with pytest.raises(compartmc.SpecError, match="only switches an observation"):
        m.fit({"t": [1, 5], "y": [1, 2]}, "T")


@pytest.mark.parametrize("truth", [-6.7, 4.25])
def test_the_start_is_estimated(truth, tmp_path):
    times = np.arange(10, 70, 5)
    cases = np.diff(sir(lambda t: 0.5 * np.exp(-0.01 * t), 0.2, 1e5, 3, truth, times))
    m = model(
        "S = 1e5 | I = 3",
        "beta = 0.4",
        "S -> I @ beta * exp(-0.01 * t) * I / 1e5 as infection | I -> @ 0.2",
        "observations: | y ~ normal(incidence(infection), 1)",
    )
    fit = m.fit({"date": dated(times[1:]), "y": cases}, "beta,start", start="2020-03-01", starts=2)
    got = fit.to_dict()
    assert fit.estimates == approx({"beta": 0.5, "start": truth}, rel=1e-5)
    assert got["start"] == got["estimates"]["start"]["date"] == str(dated([round(truth)])[0])
    assert got["r0"]["value"] == approx(2.5 * np.exp(-0.01 * truth), rel=1e-4)
    direction = np.array([1, -0.01])  # of log R0; the data are so exact that the likelihood is a normal's
    spread = np.sqrt(direction @ np.linalg.solve(fit._fitted.likelihood(fit._fitted.point).information, direction))
    assert np.log(got["r0"]["interval"]) - np.log(got["r0"]["value"]) == approx(
        [-1.96 * spread, 1.96 * spread], rel=0.01
    )
    assert -np.diff(fit.model.simulate(times=times)["S"]) == approx(cases, rel=1e-4)
    likelihood, u = fit._fitted.likelihood, np.array([-0.8, 2.0])
    slope = (likelihood(u + np.array([0, 1e-4])).value - likelihood(u - np.array([0, 1e-4])).value) / 2e-4
    assert likelihood(u).gradient[1] == approx(slope, rel=1e-5)
    with pytest.raises(compartmc.SpecError, match="estimated start"):
        fit.write_spec(tmp_path / "fitted.cmp")


@pytest.mark.slow
@pytest.mark.parametrize("unknowns", ["beta,gamma", "beta,gamma,T"])
def test_a_stiff_model(unknowns):
    """Pathogen in the air comes and goes 100,000 times faster than hosts recover."""

    def rates(_, y, beta):
        return [-beta * y[0] * y[2] / 1e4, beta * y[0] * y[2] / 1e4 - 0.2 * y[1], 2e4 * (y[1] - y[2])]

    times, options = np.arange(4, 100, 4), {"rtol": 1e-10, "atol": 1e-10, "dense_output": True}
    before = solve_ivp(rates, (0, 21), [9990, 10, 0], "LSODA", args=(0.5,), **options)
    after = solve_ivp(rates, (21, 100), before.y[:, -1], "LSODA", args=(0.3,), **options)
    ill = [(before if t < 21 else after).sol(t)[1] for t in times]
    m = model(
        "S = 9990 | I = 10 | W = 0",
        f"beta = 0.4 | gamma = 0.15 | T = {19 if 'T' in unknowns else 21}",
        "S -> I @ beta * W / 1e4 | I -> @ gamma | -> W : 2e4 * I | W -> @ 2e4",
        "events: | at T: beta = 0.6 * beta | observations: | y ~ normal(I, 5)",
    )
    fit = m.fit({"t": times, "y": ill}, unknowns, starts=2)
    truth = {"beta": 0.5, "gamma": 0.2, "T": 21}
    assert fit._fitted.likelihood.is_implicit and fit.to_dict()["converged"]
    assert fit.estimates == approx({name: truth[name] for name in fit.estimates}, rel=1e-5)
    assert all(low < truth[name] < high < 1.05 * truth[name] for name, (low, high) in fit.intervals.items())


def test_the_lag_of_a_stepwise_covariate_in_a_model_with_groups(tmp_path):
    (tmp_path / "open.csv").write_text("t,open\n0,1\n10,3\n40,3")
    (tmp_path / "a.cmp").write_text(
        "time 0 to 40 days\ngroups:\n age = young, old\ncompartments:\n A[age] = 0\nparameters:\n lag = 1\n"
        'flows:\n -> A[age] : steps("open.csv", open, t - lag) as arrival\n'
        "observations:\n y ~ lognormal(total(arrival), 0.01)\n"
    )
    times = np.arange(5.0, 40, 5)
    data = {"t": times, "y": 2 * (times + 2 * np.maximum(times - 12.5, 0))}
    assert compartmc.load(tmp_path / "a.cmp").fit(data, "lag", starts=1).estimates["lag"] == approx(2.5, rel=1e-3)
