"""Setting R0, a growth rate or a doubling time in place of a transmission rate, against closed forms."""

import math

import numpy as np
import pytest

import compartmc
from compartmc import SpecError
from compartmc.analysis.targets.following import with_target_as_formula
from tests.support import cli

from .outbreak.test_early_growth import GROWING, SEASONAL, SEIR, SIR

HOST_VECTOR = """
compartments:
  Sh = 1000
  Ih, Rh, Iv = 0
  Sv = 5000
parameters:
  bh = 0.2
  bv = 0.3
  gamma = 0.1
  mu = 0.25
flows:
  Sh -> Ih : bh * Sh * Iv / 1000
  Ih -> Rh @ gamma
  Sv -> Iv : bv * Sv * Ih / 1000
  Iv -> Sv @ mu
"""
CONTACTS = np.array([[9, 3, 1], [2, 6, 2], [1, 3, 4]])
RADIUS = np.linalg.eigvals(CONTACTS).real.max()
AGES = f"""
time 0 to 60 days
groups:
  age = young, adult, old
compartments:
  S[age] = [2999, 4999, 1999]
  I[age] = 1
  R[age] = 0
parameters:
  q = 0.03 in [0, 1]
  gamma = 0.2
  C[age, age] = {CONTACTS.tolist()}
definitions:
  N[a] = S[a] + I[a] + R[a]
flows:
  S[a] -> I[a] : q * S[a] * sum(C[a, b] * I[b] / N[b] for b in age) as infection
  I[a] -> R[a] @ gamma
"""
COUNTED = "observations:\n  cases ~ poisson(incidence(infection))\n"
DECLARED = SIR.replace("beta = 0.5", "beta = such that R0 = wanted\n  wanted = 3")


def refusal(text, **values):
    with pytest.raises(SpecError) as raised:
        compartmc.parse(text).with_values(**values)
    return str(raised.value)


def test_r0_moves_the_transmission_rate_and_stays_met():
    model = compartmc.parse(SIR).with_values(R0=4)
    assert model.parameters["beta"] == 0.8
    assert model.target == "beta is set to 0.8, so that R0 = 4."
    assert model.with_values(gamma=0.5).parameters["beta"] == 2
    assert model.with_values(doubling_time="1 week").parameters["beta"] == pytest.approx(0.2 + math.log(2) / 7)
    released = model.with_values(beta=0.3).with_values(gamma=0.1)
    assert (released.target, released.r0.value) == (None, 3)


@pytest.mark.parametrize("rate", [0.3, 0, -0.1])
def test_a_growth_rate_solves_the_quadratic_of_seir(rate):
    beta = compartmc.parse(SEIR).with_values(growth_rate=rate).parameters["beta"]
    assert beta == pytest.approx((rate + 0.25) * (rate + 0.2) / 0.25, rel=1e-12)


def test_a_growth_rate_is_that_of_the_number_in_a_growing_population():
    assert compartmc.parse(GROWING).with_values(growth_rate=0.1).parameters["beta"] == pytest.approx(0.31)


def test_host_and_vector_need_a_choice_and_go_as_the_square():
    assert "it could be bh, bv" in refusal(HOST_VECTOR, R0=2)
    model = compartmc.parse(HOST_VECTOR).with_values(bh="such that R0 = 2")
    assert model.parameters["bh"] == pytest.approx(4 * 0.1 * 0.25 / (0.3 * 5))
    assert model.with_values(R0=4).parameters["bh"] == pytest.approx(4 * model.parameters["bh"])
    both = compartmc.parse(HOST_VECTOR).with_values({"bh, bv": "such that R0 = 2"}).parameters
    assert (both["bh"] / both["bv"], both["bh"] * both["bv"]) == pytest.approx((2 / 3, 4 * 0.1 * 0.25 / 5))


def test_a_contact_matrix_is_scaled_by_its_spectral_radius():
    model = compartmc.parse(AGES)
    assert model.with_values(R0=2.5).parameters["q"] == pytest.approx(2.5 * 0.2 / RADIUS)
    assert model.with_values(doubling_time=3).parameters["q"] == pytest.approx((0.2 + math.log(2) / 3) / RADIUS)
    alone = compartmc.parse(AGES.replace("q * S", "S")).with_values(R0=2.5)
    assert alone.parameters["C[young,adult]"] == pytest.approx(3 * 2.5 * 0.2 / RADIUS)
    assert alone.target.startswith("C is multiplied by")
    with pytest.raises(SpecError, match="cannot change alone"):
        alone.with_values({"C[young,adult]": 1})


@pytest.mark.slow
def test_a_periodic_r0():
    assert compartmc.parse(SEASONAL).with_values(R0=2).parameters["beta"] == pytest.approx(0.4, rel=1e-6)


def test_a_declared_target_with_scenarios_and_claims():
    text = DECLARED + (
        "scenario slow:\n  gamma = 0.1\nscenario fast:\n  doubling_time = 2 days\n"
        "claims:\n  R0 = wanted\n  beta = 0.30 in slow\n  beta = 0.40 with R0 = 2\n"
    )
    model = compartmc.parse(text)
    assert not model.diagnostics
    assert model.parameters["beta"] == 0.6
    assert model.with_scenario("fast").doubling_time == pytest.approx(2)
    assert [claim["verdict"] for claim in model.analyze().to_dict()["claims"]] == ["holds"] * 3


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [("beta = 2 * gamma", "holds"), ("R0 = beta / gamma", "holds"), ("beta = gamma + 0.2", "fails")],
)
def test_a_formula_is_judged_under_a_declared_target(claim, verdict):
    text = SIR.replace("beta = 0.5", "beta = such that R0 = 2") + f"claims:\n  {claim}\n"
    assert compartmc.parse(text).analyze().to_dict()["claims"][0]["verdict"] == verdict


@pytest.mark.parametrize("declared", ["beta = 0", "beta"])
def test_the_transmission_rate_needs_no_value_beforehand(declared):
    model = compartmc.parse(SIR.replace("beta = 0.5", declared))
    assert model.with_values(R0=2).parameters["beta"] == 0.4
    assert model.sweep({"R0": [3]}, ["beta"])["beta"] == pytest.approx([0.6])


def test_generated_code_has_the_formula_or_says_that_it_has_none():
    assert "beta = 2 * gamma" in compartmc.parse(SIR).with_values(R0=2).compile("python")
    assert "at the default values only" in compartmc.parse(AGES).with_values(R0=2).compile("python")


def test_the_command_line_says_what_it_moved_and_checks_scenarios(tmp_path):
    path = tmp_path / "sir.cmp"
    path.write_text(SIR + "scenario falling:\n  growth_rate = -1 per day\n")
    assert "beta is set to 0.4310491" in cli("simulate", path, "--set", "doubling_time=3 days").err
    assert "no value of beta" in cli("check", path).err


def test_an_event_changes_the_value_that_was_solved_for():
    model = compartmc.parse(DECLARED + "events:\n  at 3: beta = beta / 2\n").with_values(gamma=0.1)
    assert model.simulate(times=[0, 5], outputs=["beta"])["beta"] == pytest.approx([0.3, 0.15])


def test_a_unit_belongs_to_the_target_and_a_range_to_the_parameter():
    text = SIR.replace("beta = 0.5", 'beta = such that doubling_time = 1 week in [0, 1] "contact"')
    assert compartmc.parse(text).parameters["beta"] == pytest.approx(0.2 + math.log(2) / 7)
    assert "no value of beta in its range" in refusal(text, gamma=0.95)


def test_a_parameter_called_r0_keeps_its_meaning():
    model = compartmc.parse(SIR.replace("beta = 0.5", "R0 = 2\n  beta = 2 * R0 * gamma")).with_values(R0=3)
    assert (model.target, model.r0.value) == (None, 6)


@pytest.mark.parametrize(
    ("text", "values", "words"),
    [
        (SIR, {"R0": 2, "beta": 1}, "is given a value"),
        (SIR, {"R0": 2, "doubling_time": 3}, "one target"),
        (SIR, {"R0": -1}, "must be positive"),
        (SIR, {"R0": "2 days"}, "not a unit of R0"),
        (SIR, {"R0": "beta"}, "depends on beta"),
        (SIR, {"growth_rate": -0.3}, "no value of beta"),
        (SIR, {"beta": "such that peak = 3"}, "cannot be a target"),
        (SIR + "events:\n  at 3: R0 = 1\n", {}, "cannot be set here"),
        (SIR.replace("I = 1", "I = such that R0 = 2"), {}, "only a parameter"),
        (AGES, {"R0": 1000}, "no value of q in its range"),
    ],
)
def test_refusals(text, values, words):
    assert words in refusal(text, **values)


@pytest.mark.parametrize(("text", "name", "size"), [(SIR, "beta", 1), (AGES, "q", RADIUS)], ids=["formula", "matrix"])
def test_sweeps_keep_the_target(text, name, size):
    model, gammas = compartmc.parse(text), np.array([0.1, 0.4])
    found = model.with_values(R0=2).sweep({"gamma": gammas}, [name, "growth_rate"])
    assert (found[name], found["growth_rate"]) == (pytest.approx(2 * gammas / size), pytest.approx(gammas))
    found = model.with_values(growth_rate=0.1).sweep({"gamma": gammas}, ["R0"])
    assert found["R0"] == pytest.approx(1 + 0.1 / gammas)
    assert model.sweep({"R0": [1, 3]}, [name])[name] == pytest.approx(np.array([0.2, 0.6]) / size)


def test_a_sweep_has_no_value_where_the_target_is_out_of_reach():
    found = compartmc.parse(AGES).with_values(R0=2).sweep({"gamma": [0.1, 50]}, ["q"])
    assert np.isnan(found["q"]).tolist() == [False, True]
    assert "no value of q" in repr(found)


def test_sensitivity_and_ensembles_keep_the_target():
    model = compartmc.parse(SIR).with_values(R0=2)
    assert "beta" not in repr(model.sensitivity(["growth_rate"]))
    runs = model.simulate_many({"gamma": [0.1, 0.4]}, times=[0, 5])
    assert runs.values[:, 1, 1] == pytest.approx(np.exp([0.5, 2]), rel=1e-4)


def test_a_fit_gets_a_formula_for_a_contact_matrix_or_is_refused():
    model = compartmc.parse(AGES.replace("q = 0.03", "wanted = 2\n  q = such that R0 = wanted") + COUNTED)
    spec = with_target_as_formula(model._spec, ["gamma", "wanted"], "a fit")
    assert float(spec.with_numbers({"gamma": 1, "wanted": 3}).values["q"]) == pytest.approx(3 / RADIUS)
    with pytest.raises(SpecError, match="cannot keep doubling_time = 3"):
        model.with_values(doubling_time=3).fit({"t": [1, 2, 3], "cases": [2, 4, 8]}, ["gamma"], start=0)


@pytest.mark.slow
def test_a_fit_keeps_the_target_and_writes_it_out(tmp_path):
    text, path = DECLARED + "observations:\n  ill ~ poisson(I)\n", tmp_path / "fitted.cmp"
    days = np.arange(1, 41)
    data = {
        "t": days,
        "ill": np.round(compartmc.parse(SIR).with_values(beta=0.75, gamma=0.25).simulate(times=days)["I"]),
    }
    fit = compartmc.parse(text).fit(data, ["gamma"], start=0, starts=2, intervals=False)
    assert fit.model.parameters["beta"] == pytest.approx(0.75, rel=1e-3)
    fit.write_spec(path)
    assert compartmc.load(path).with_values(gamma=1).parameters["beta"] == 3
