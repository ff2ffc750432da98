"""Each family of noise against scipy.stats, and what an observation can count."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import compartmc
from tests.support import model

TIMES = np.arange(1.0, 9.0)
TESTS = np.array([40, 55, 0, 70, 62, 90, 35, 80])
SEEN = np.array([36, 22, 0, 33, 6, 25, 1, 14])
DECAY = ("A = 100 | B = 0", "r = 0.3 | k = 6 | n = 100", "A -> B @ r as loss")


def left(r):
    return np.exp(-r * TIMES)


def beta_binomial(n, p, k):
    return stats.betabinom(n, p * k, (1 - p) * k)


FAMILIES = {
    "binomial(tests, A / 100)": lambda r, k: stats.binom(TESTS, left(r)),
    'beta_binomial("tests", A / 100, k)': lambda r, k: beta_binomial(TESTS, left(r), k),
    "binomial(n, k / (1 + k) * A / 100)": lambda r, k: stats.binom(100, k / (1 + k) * left(r)),
    "beta_binomial(n - t, A / 100, k)": lambda r, k: beta_binomial(100 - TIMES, left(r), k),
    "lognormal(A, 1 / k)": lambda r, k: stats.lognorm(1 / k, scale=100 * left(r)),
    "negative_binomial(total(loss), k)": lambda r, k: stats.nbinom(k, k / (k + 100 * (1 - left(r)))),
}


def differences(function, u):
    return [(function(u + step) - function(u - step)) / 2e-5 for step in 1e-5 * np.eye(len(u))]


@pytest.mark.parametrize("noise", FAMILIES)
def test_likelihood_gradient_residuals_and_band(noise):
    seen = SEEN + 0.5 if "lognormal" in noise else SEEN
    names = ["r", "k"] if "k" in noise else ["r"]
    fit = model(*DECAY, f"observations: | y ~ {noise}").fit({"t": TIMES, "y": seen, "tests": TESTS}, names, starts=1)

    def loss(u):
        law = FAMILIES[noise](*np.exp([*u, 0][:2]))
        return -(law.logpdf if "lognormal" in noise else law.logpmf)(seen).sum()

    away = np.log([0.4, 3][: len(names)])
    found = fit._fitted.likelihood(away)
    assert found.value == approx(loss(away), rel=1e-7) and found.gradient == approx(differences(loss, away), rel=1e-5)
    best = np.log(list(fit.estimates.values()))
    assert fit.to_dict()["converged"] and differences(loss, best) == approx(0 * best, abs=2e-3)

    law, residuals = FAMILIES[noise](*np.exp([*best, 0][:2])), np.array(fit.to_dict()["series"]["y"]["residual"])
    tested = TESTS > 0
    with np.errstate(invalid="ignore"):
        want = stats.norm.ppf(law.cdf(seen)) if "lognormal" in noise else (seen - law.mean()) / law.std()
    assert residuals[tested] == approx(want[tested], abs=1e-5)
    assert np.array(fit._fitted.predictions[0].band())[:, tested] == approx(np.array(law.interval(0.95))[:, tested])


@pytest.mark.parametrize("noise", ["binomial(A, k / 10)", "beta_binomial(A, 0.5, k)"])
def test_trials_that_the_model_gives_have_a_gradient(noise):
    data = {"t": TIMES, "y": [45, 30, 27, 16, 15, 9, 8, 5]}
    fit = model(*DECAY, f"observations: | y ~ {noise}").fit(data, "r,k", starts=1, intervals=False)
    likelihood, u = fit._fitted.likelihood, np.log([0.25, 5])
    assert likelihood(u).gradient == approx(differences(lambda u: likelihood(u).value, u), rel=1e-5)
    assert fit.estimates["r"] == approx(0.3, rel=0.15)


def test_a_search_finds_its_way_from_too_few_trials():
    m = model(DECAY[0], "r = 2", DECAY[2], "observations: | y ~ binomial(A, 0.6)")
    fit = m.fit({"t": TIMES, "y": np.round(60 * left(0.3))}, "r", starts=1)
    assert fit.estimates["r"] == approx(0.3, rel=0.05)


@pytest.mark.parametrize(
    ("noise", "says"),
    [
        ("poisson(A - 200)", "the mean of 'y' is -1"),
        ("lognormal(A - 200, 1)", "the median of 'y' is -1"),
        ("binomial(n, 1.5 + A)", "the probability of 'y' is"),
        ("binomial(A / 10, 0.5)", "31 successes in|30 successes in"),
    ],
)
def test_an_impossible_argument_is_no_estimate(noise, says):
    with pytest.raises(compartmc.ComputationError, match=says):
        model(*DECAY, f"observations: | y ~ {noise}").fit({"t": [1, 2], "y": [30, 31]}, "r", starts=2)


@pytest.mark.parametrize(
    ("noise", "data", "says"),
    [
        ("lognormal(A, 1)", {"y": [3, 0]}, "a lognormal is positive"),
        ("binomial(tests, A / 100)", {"y": [3, 9], "tests": [5, 8]}, "at least"),
        ("binomial(tests, A / 100)", {"y": [3, 4], "tests": [5, None]}, "'tests' is missing"),
        ("binomial(tests, A / 100)", {"y": [3, 4], "tests": [5, 7.5]}, "whole"),
        ("binomial(tests, A / 100)", {"y": [3, 4]}, "no column 'tests'"),
        ("binomial(y, A / 100)", {}, "its own number of trials"),
        ('binomial(n, "share")', {}, "can be a column"),
        ("beta_binomial(n, 0.5)", {}, r"beta_binomial\(N, P, K\)"),
    ],
)
def test_what_a_family_cannot_take_is_refused(noise, data, says):
    with pytest.raises(compartmc.SpecError, match=says):
        model(*DECAY, f"observations: | y ~ {noise}").fit({"t": [1, 2], **data}, "r", starts=1)


def test_the_first_count_of_a_late_series_covers_one_interval():
    times = np.arange(70, 120, 7)
    lost = 1e6 * (np.exp(-0.02 * (times - 7)) - np.exp(-0.02 * times))
    seen = "observations: | new ~ poisson(k * incidence(loss)) | all ~ poisson(total(loss))"
    m = model("A = 1e6 | B = 0", "r = 0.03 | k = 0.5", DECAY[2], seen)
    data = {"t": times, "new": np.round(0.3 * lost), "all": np.round(1e6 * (1 - np.exp(-0.02 * times)))}
    data["new"][3] = np.nan
    assert m.fit(data, "r,k", starts=1).estimates == approx({"r": 0.02, "k": 0.3}, rel=1e-4)
