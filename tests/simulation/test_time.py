import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import compartmc
from tests.support import SIR, VITAL, analysis, bundled, model, text


@pytest.mark.parametrize("method", ["auto", "rk45", "rk4", "stiff"])
@pytest.mark.parametrize(
    ("rate", "total"),
    [
        ("if(t > 500 and t < 500.01, 100, 0)", 1),
        ("if(abs(t - w) < 0.005, 100, 0)", 1),
        ("if(mod(t, 100) < 0.01, 100, 0)", 10),
        ("max(0, 0.01 - abs(t - w))", 1e-4),
        ("if(floor(t * 100) == 77777, 100, 0)", 1),
        ("if(sin(pi * t / 1000) > cos(pi * 0.000005), 100, 0)", 1),
    ],
)
def test_a_narrow_pulse_is_never_stepped_over(rate, total, method):
    m = model("A = 0", "w = 321.123", f"-> A : {rate}", time="0 to 1000")
    assert m.simulate(points=2, method=method)["A"][-1] == approx(total, rel=1e-5)


def test_a_narrow_bell_curve_is_seen_too():
    m = model("A = 0", "w = 0.01", "-> A : exp(-((t - 600) / w)^2)", time="0 to 1000")
    assert m.simulate()["A"][-1] == approx(0.01 * math.pi**0.5, rel=1e-6)


def test_timed_events_and_the_output_grid():
    m = model(
        "A = 100 | B = 0",
        "r = 0.1 | k = 2 * r",
        "A -> @ k",
        "events: | at 1 week: k = k / 2 | every 10 from 5: A -> B : A / 2",
    )
    assert m.simulate(times=[5, 20])["A"] == approx([50 * math.exp(-1), 25 * math.exp(-1.4 - 1.3)])
    assert m.simulate(points=7).values[-1] == approx(m.simulate(points=1001).values[-1], rel=1e-12)


def test_right_sides_use_the_old_state_and_derived_parameters_follow():
    m = model("A = 1 | B = 2 | C = 0", "r = 1 | k = 2 * r", "-> C : k", "events: | at 1: A = B; B = A; r = 0")
    assert m.simulate(times=[3]).values[0] == approx([2, 1, 2])


def test_when_fires_each_time_at_the_root():
    m = model("A = 1 | n = 0", "k = 0.1", "-> A : k * A", "events: | when A > 2: A = 1; n = n + 1")
    assert m.simulate().values[-1] == approx([math.exp(10 - 14 * math.log(2)), 14], rel=1e-6)


def test_when_sees_a_peak_that_only_grazes_its_level():
    peak = 1000 - 400 * (1 + math.log(990 / 400))
    for level, fired in ((peak - 1e-3, 1), (peak + 1e-3, 0)):
        assert (
            model(SIR[0] + "| n = 0", *SIR[1:], f"events: | when I > {level}: n = n + 1").simulate()["n"][-1] == fired
        )


@pytest.mark.parametrize(
    ("events", "says"),
    [
        ("at 30: S -> R : 5000", "E606.*t = 30 .*overdraws S"),
        ("at 30: beta = -1", "E606.*t = 30"),
        ("when I > 50: beta = 0 | when I < 50: beta = 0.0005", "E607.*t = 5"),
    ],
)
def test_impossible_events_name_the_time_and_the_line(events, says):
    with pytest.raises(compartmc.ComputationError, match=says) as caught:
        model(*SIR, "events: |" + events).simulate()
    assert caught.value.diagnostic.line >= 13


def test_interpolation(tmp_path):
    (tmp_path / "c.csv").write_text("Date;Rate\n13.01.2020;0\n23.01.2020;1,5\n02.02.2020;0\n")
    (tmp_path / "a.cmp").write_text(text("A = 0", "", '-> A : interpolate("c.csv", rate)', time="0 to 20 days"))
    assert compartmc.load(tmp_path / "a.cmp").simulate(times=[5, 20])["A"] == approx([1.875, 15])


def test_pulse_vaccination_against_its_closed_form():
    m = bundled("measles_pulse")
    growth = math.exp(0.08) - 1
    assert m.r0.value == approx(1800 / 100.02 * (1 - 0.6 * growth / (0.08 * (growth + 0.6))), rel=1e-7)
    assert m.analyze().to_dict()["elasticities"]["beta"]["value"] == approx(1, abs=1e-3)


def test_averaging_is_wrong_with_a_latent_stage():
    flows = "-> S : 1 | S -> E @ beta * (1 + 0.9 * cos(2 * pi * t)) * I | E -> I @ 4 | S, E -> @ 1 | I -> @ 5"
    got = analysis("S = 1 | E, I = 0.01", "beta = 6.4", flows, "period 1")

    def multiplier(r):
        def rhs(t, x):
            return (
                np.array([[-5, 6.4 * (1 + 0.9 * math.cos(2 * math.pi * t)) / r], [4, -5]]) @ x.reshape(2, 2)
            ).ravel()

        end = solve_ivp(rhs, (0, 1), [1, 0, 0, 1], rtol=1e-11, atol=1e-13).y[:, -1]
        return max(abs(np.linalg.eigvals(end.reshape(2, 2)))) - 1

    assert got["r0"]["value"] == approx(brentq(multiplier, 0.5, 2), rel=1e-6)
    assert got["r0"]["value"] < 1 < got["r0"]["averaged"] == approx(6.4 * 4 / 25)


def test_pulses_that_remove_cases_count():
    got = analysis(*VITAL, "period 10 | events: | every 10: I -> R : I / 2")
    assert got["r0"]["value"] == approx(0.5 / (0.21 + math.log(2) / 10))


@pytest.mark.parametrize("more", ["events: | at 5: beta = 1", "period 7 | events: | at 5: beta = 1"])
def test_any_other_dependence_on_time_is_frozen_and_proves_nothing(more):
    got = analysis(*VITAL, more)
    assert got["frozen_at"] == 0 and got["r0"]["value"] == approx(0.5 / 0.21)
    assert {theorem["verdict"] for theorem in got["theorems"].values()} == {"undecided"}


def test_a_false_period_is_noticed():
    got = analysis(*VITAL[:2], VITAL[2].replace("beta * I", "beta * (2 + cos(t)) * I"), "period 7")
    assert got["periodic"] is None and any("do not repeat" in note for note in got["notes"])


def test_extra_columns():
    m = model(*SIR, "definitions: | N = S + I + R | events: | at 10: beta = beta / 2")
    run = m.simulate(times=[0, 5, 10, 50], outputs=["N", "total(infection)", "R_eff"])
    assert run["N"] == approx(1000) and run.values.shape == (4, 3)
    assert run["total(infection)"] == approx(990 - run["S"])
    assert run["R_eff"] == approx(run["S"] * [0.0025, 0.0025, 0.00125, 0.00125])
