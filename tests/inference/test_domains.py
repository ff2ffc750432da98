"""Sweeps, sensitivities, fits and sliders use a formula only where it holds."""

import numpy as np
import pytest
from pytest import approx

import compartmc
from compartmc.algebra.evaluation import Point, decimal
from compartmc.analysis.claims.quantities import Quantities
from compartmc.model import Quantity
from compartmc.report.live_plot import _live_r0
from tests.support import SIR, model

CASES = "S -> I @ beta * I | I -> @ gamma"
RATES = "beta = 0.002 | gamma = 0.5"
ALLEE = (
    "S = 900 | I = 1",
    f"{RATES} | K = 1000 | A = 200",
    f"-> S : 1e-6 * S * (S - A) * (K - S) | {CASES}",
    "infected: I",
)
LOGISTIC = (
    "S = 900 | I = 1",
    f"{RATES} | b = 0.3 | mu = 0.1",
    f"-> S : b * S | S -> @ mu + S / 5000 | {CASES}",
    "infected: I",
)
TIED = (
    "S = 900 | I = 1 | R = 0",
    "beta = 0.9 | gamma = 0.2 | b, mu = 0.1",
    "-> S : b * (S + I + R) | S -> I @ beta * I / (S + I + R) | I -> R @ gamma | S, I, R -> @ mu",
)
TIED_WITHOUT_INFECTION = (*TIED[:2], f"{TIED[2]} | I -> @ 0.05")
VACCINE = (
    "S = 900 | V, I = 50",
    f"{RATES} | v = 0.1 | w = 0.2",
    "S -> V @ v | V -> S @ w | S -> I @ beta * I | I -> S @ gamma",
)
CAPPED = ("S = 900 | I = 1", f"{RATES} | tau = 0.5 | K = 5", "S -> I @ beta * I | I -> S : gamma * I + min(tau * I, K)")
ELIMINATED = (
    "I = 0.01 | R = 0",
    "beta = 0.5 | gamma = 0.2 | w = 0.05",
    "dI/dt = beta * I * (1 - I - R) - gamma * I | dR/dt = gamma * I - w * R",
)
SHARES = (
    SIR[0],
    SIR[1] + "| p, q = 0.2 in [0, 1]",
    "S -> I @ beta * (p + 2 * q) * I | I -> R @ gamma",
    "assume: | p + q <= 1",
)


def alone(m, values, kind, of):
    quantity = Quantity(kind, (compartmc.algebra.expression.symbol(of),) if of else ())
    try:
        return float(Quantities(m._study.with_numbers({n: decimal(x) for n, x in values.items()})).value(quantity))
    except (compartmc.SpecError, compartmc.ComputationError):
        return np.nan


@pytest.mark.parametrize(
    ("parts", "borders"),
    [
        (ALLEE, {"K": 600, "A": 600}),
        (LOGISTIC, {"b": 0.2, "mu": 0.2}),
        (TIED, {"b": 0.1, "mu": 0.1}),
        (TIED_WITHOUT_INFECTION, {"b": 0.1, "mu": 0.1}),
        (VACCINE, {"v": 0.1, "w": 0.2}),
        (CAPPED, {"tau": 1, "K": 5}),
        (ELIMINATED, {"beta": 0.2, "w": 0.1}),
    ],
)
def test_a_sweep_equals_separate_analyses_across_borders(parts, borders):
    m, random = model(*parts), np.random.default_rng(13)
    axes = {name: [0, x * random.uniform(0.2, 0.9), x, x * random.uniform(1.2, 3)] for name, x in borders.items()}
    first = parts[0][0]
    asked = {"R0": "", "herd_immunity": "", "disease_free": first, "endemic": "I"}
    got = m.sweep(axes, [f"{kind}({of})" if of else kind for kind, of in asked.items()])
    (one, across), (other, up) = axes.items()
    for kind, of in asked.items():
        want = [[alone(m, {one: x, other: y}, kind, of) for y in up] for x in across]
        assert got[f"{kind}({of})" if of else kind] == approx(np.array(want), nan_ok=True), kind


def test_the_stable_state_of_allee_growth_is_the_greater_root():
    assert model(*ALLEE).sweep({"A": [100, 900, 1500]})["R0"] == approx(0.004 * np.array([1000, 1000, 1500]))


def test_a_cap_of_zero_treats_nobody():
    assert model(*CAPPED).sweep({"K": [0, 1]})["R0"] == approx([1.802 / 0.5, 1.802])


def test_rows_against_an_assumption_are_not_defined():
    got = model(*SHARES).sweep({"p": [0.1, 0.8, 0.9]}, ["R0", "final(S + I + R)"])
    assert got["R0"] == approx([1.25, 3, np.nan], nan_ok=True)
    assert got["final(S + I + R)"] == approx([1000, 1000, np.nan], nan_ok=True)
    assert "p + q <= 1" in got.to_dict()["notes"][0]
    assert np.isnan(model(*SHARES).sweep({"p": [0.1, 0.9]}, ["S"])["S"][:, 0]).tolist() == [False, True]
    with pytest.raises(compartmc.SpecError, match="p \\+ q <= 1"):
        model(*SHARES).sweep({"p": [0.9, 1]})


@pytest.mark.parametrize(("method", "kept"), [("prcc", 1 / 2), ("sobol", 1 / 6)])
def test_samples_against_an_assumption_are_counted(method, kept):
    """Sobol's design needs max(p, p') + max(q, q') <= 1, which has the chance of the integral of 2x (1 - x)^2."""
    got = model(*SHARES).sensitivity(method=method, vary={"p": None, "q": None}, samples=1024, seed=1).to_dict()
    left_out = int(next(note for note in got["notes"] if "left out" in note).split()[0])
    assert left_out / 1024 == approx(1 - kept, abs=0.04)


def test_a_local_slope_on_the_border_of_an_assumption():
    got = model(*SHARES).with_values(p=0.8).sensitivity(method="local", vary={"p": None}).to_dict()
    assert got["outputs"]["R0"]["p"]["elasticity"]["value"] == approx(0.8 / 1.2) and not got["notes"]


def decay(assumption, tmp_path):
    (path := tmp_path / "decay.csv").write_text(
        "t,seen\n" + "".join(f"{t},{100 * np.exp(-0.4 * t)}\n" for t in range(8))
    )
    more = f"observations: | seen ~ normal(A, 1) | assume: | {assumption}"
    return model("A = 100", "a = 0.01 | b = 0.1", "A -> @ a + b", more).fit(path, estimate=["a"])


def test_a_fit_keeps_the_assumptions_or_names_the_one_broken(tmp_path):
    assert decay("a < 5 * b", tmp_path).estimates["a"] == approx(0.3, rel=1e-4)
    assert any("a < 3.001*b" in note for note in decay("a < 3.001 * b", tmp_path).to_dict()["notes"])
    with pytest.raises(compartmc.SpecError, match="against the assumption a < b"):
        decay("a < b", tmp_path)


@pytest.mark.parametrize(
    ("parts", "moved", "shown"),
    [
        (ALLEE, {"A": 900}, True),
        (ALLEE, {"A": 1100}, False),
        (LOGISTIC, {"mu": 0.4}, False),
        (VACCINE, {"v": 0}, True),
        (VACCINE, {"v": 0, "w": 0}, False),
        (CAPPED, {"K": 0}, False),
        (SHARES, {"p": 0.8}, True),
        (SHARES, {"p": 0.9}, False),
    ],
)
def test_sliders_show_r0_only_on_its_domain(parts, moved, shown):
    study = model(*parts)._study
    live = _live_r0(study, list(study.spec.parameters))
    point = Point({**study.spec.values, **{name: decimal(x) for name, x in moved.items()}})
    assert live.formulas
    assert all(value is not None and value >= 0 for value in map(point.get, live.conditions)) == shown


def test_a_band_plot_counts_the_runs_behind_its_quantiles(monkeypatch):
    monkeypatch.setattr("compartmc.simulation.summary._SAMPLE", 1)
    runs = model(*SIR).simulate_many({"beta": np.linspace(1e-4, 1e-3, 150)}, times=[0, 50], keep=False)
    texts = [each.get_text() for each in runs.plot().findobj(lambda artist: hasattr(artist, "get_text"))]
    assert runs.to_dict()["quantile_runs"] == 100 and any("100 of the 150 runs" in each for each in texts)
