"""Guards are limits from above."""

import math

import pytest
from pytest import approx

from tests.support import analysis, model

RATES = "L = 10 | mu = 0.01 | beta = 0.0003 | gamma = 0.1 | tau = 0.4 | K = 5"


def sir(force="beta*I", treatment="0", rates=RATES):
    flows = f"-> S : L | S -> I @ {force} | I -> R @ gamma | I -> R : {treatment} | S, I, R -> @ mu"
    return model("S = 990 | I = 10 | R = 0", rates, flows, "infected: I")


@pytest.mark.parametrize(
    "treatment",
    [
        "if(I > 0, tau*I, 0)",
        "if(0 < I, tau*I, 0)",
        "if(I <= 0, 0, tau*I)",
        "if(I == 0, 0, tau*I)",
        "if(I > 0, tau, 0)*I",
        "max(0, tau*I)",
        "max(tau*I, 0)",
        "tau*abs(I)",
        "if(I > 0 and I < K, tau*I, 0)",
        "min(K, tau*I)",
        "min(tau*I, I)",
        "min(I, tau*I)",
        "max(tau*I, I^2)",
        "max(I^2, tau*I)",
        "tau*min(I, S)",
        "tau*min(2*(1 - exp(-I)), I)",
        "tau*I + max(0, I - K)",
    ],
)
def test_a_few_cases_take_the_branch_above_zero(treatment):
    got = sir(treatment=treatment).analyze().to_dict()
    assert got["r0"]["value"] == approx(0.3 / 0.51)
    assert got["disease_free"]["local"] == "stable" and got["withheld"] == []


@pytest.mark.parametrize(
    "force", ["beta*max(0, I)", "if(I > 0, beta, 0)*I", "if(S + I + R > 0, 1000*beta*I/(S + I + R), 0)"]
)
def test_a_guard_that_changes_nothing_costs_no_result(force):
    got = sir(force).analyze().to_dict()
    assert got["r0"]["value"] == approx(0.3 / 0.11) and got["endemic_complete"]
    assert got["endemic"][0]["value"]["S"] == approx(1000 * 0.11 / 0.3)
    assert got["theorems"]["endemic_global"]["for_all_parameters"] == "proved"


def test_no_capacity_is_no_treatment():
    assert sir(treatment="tau*min(I, K)").with_values(K=0).r0.value == approx(0.3 / 0.11)


def test_constant_treatment_ends_a_few_cases_whatever_r0_is():
    m = sir(treatment="if(I > 0, 1, 0)")
    got = m.analyze().to_dict()
    assert got["r0"]["value"] == approx(0.3 / 0.11) and got["r0"]["few_cases_die_out"]
    assert got["disease_free"]["local"] == "stable" and "can invade" not in m.analyze().summary()
    assert got["theorems"]["disease_free_local"]["at_these_values"] != "proved"
    # Wang and Ruan (2004): beta S I = (gamma + mu) I + 1 with S = L/(mu + beta I).
    a, b, c = 0.11 * 0.0003, 0.11 * 0.01 + 0.0003 - 0.003, 0.01
    roots = [(-b + side * math.sqrt(b * b - 4 * a * c)) / (2 * a) for side in (-1, 1)]
    assert [state["value"]["I"] for state in got["endemic"]] == approx(roots)


def test_cases_that_escape_constant_treatment_can_still_invade():
    flows = "-> S : 10 | S -> A @ b*(A + I) | A -> I @ 0.1 | I -> : if(I > 0, 1, 0) | S, A, I -> @ 0.1"
    strong, weak = (analysis("S = 99 | A = 1 | I = 0", f"b = {b}", flows, "infected: A, I") for b in (0.003, 0.0015))
    assert (strong["r0"]["value"], strong["r0"]["few_cases_die_out"]) == (approx(3), None)
    assert weak["r0"]["value"] == approx(1.5) and weak["r0"]["few_cases_die_out"]


@pytest.mark.parametrize(
    ("force", "treatment", "reason"),
    [("if(I > 0, beta, 0)", "0", "jumps as soon as"), ("beta*I", "tau*min(I, R)", "switches just at")],
)
def test_no_r0_where_a_few_cases_have_no_linear_equation(force, treatment, reason):
    assert reason in sir(force, treatment).r0.undefined


def test_a_stock_of_doses_has_one_disease_free_state():
    flows = "S -> I @ b*I/1000 | I -> R @ 0.1 | S -> V : if(V < 400, 5, 0)"
    got = analysis("S = 999 | I = 1 | R = 0 | V = 0", "b = 0.15", flows)
    assert [state["value"]["V"] for state in got["disease_free_states"]] == approx([400])
    assert got["r0"]["value"] == approx(0.9) and "susceptible, it is 1.5." in " ".join(got["notes"])
