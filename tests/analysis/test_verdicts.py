"""The verdicts on theorems and regions, for models that are easy to get wrong."""

import re

import pytest

from tests.support import SIR, VITAL, analysis, evaluate, model

ENDEMIC = ("endemic_unique", "endemic_local", "endemic_global")
SIRS = "beta = 0.6 | gamma = 0.2 | delta = 0.04"
WITHOUT_R = ("S = 0.95 | I = 0.05", SIRS, "dS/dt = delta*(1 - S - I) - beta*S*I | dI/dt = beta*S*I - gamma*I")
WITHOUT_S = ("I = 0.05 | R = 0", SIRS, "dI/dt = beta*I*(1 - I - R) - gamma*I | dR/dt = gamma*I - delta*R")


def verdicts(*parts):
    return {name: (t["for_all_parameters"], t["at_these_values"]) for name, t in analysis(*parts)["theorems"].items()}


def regions(parts, *inequalities):
    found = analysis(*parts, "region: | " + " | ".join(inequalities))["region"]
    return [(each["for_all_parameters"], each["at_these_values"]) for each in found if not each["inferred"]]


@pytest.mark.parametrize(
    "parts",
    [
        SIR,
        ("S = 99 | E, R = 0 | I = 1", "b = 2 | k, g = 1", "S -> E @ b*I/(S + E + I + R) | E -> I @ k | I -> R @ g"),
        (
            "S = 99 | V, W, R = 0 | I = 1",
            "b, v, s, d, g = 0.5",
            "S -> V @ v | V -> S @ d | S, V -> I @ b*W | -> W : s*I | W -> @ d | I -> R @ g",
        ),
    ],
    ids=["SIR", "SEIR", "vaccine and water"],
)
def test_a_closed_epidemic_ends(parts):
    got = analysis(*parts)["theorems"]
    assert got["disease_free_global"]["for_all_parameters"] == "proved"
    assert got["disease_free_global"]["statement"].startswith("The epidemic ends")
    assert {(got[name]["verdict"], got[name]["for_all_parameters"]) for name in ENDEMIC} == {
        ("undecided", "not applicable")
    }


def test_a_theorem_for_the_other_side_of_one_does_not_apply_at_these_values():
    got = verdicts(*VITAL)
    assert got["disease_free_global"] == ("proved", "not applicable") and got["endemic_global"] == ("proved", "proved")


def test_r0_that_is_never_above_one():
    parts = "S, I = 1", "m, b = 1", "-> S : m | S -> I @ b*I | I -> @ b | S, I -> @ m"
    assert verdicts(*parts)["endemic_unique"] == ("not applicable", "not applicable")


def test_a_constant_outflow_beside_a_power_goes_negative():
    flows = VITAL[2].replace("@ beta * I", ": beta * S^q * I") + "| S -> R : 15"
    assert verdicts(VITAL[0], VITAL[1] + "| q = 1", flows)["positivity"] == ("refuted", "refuted")


def test_a_power_of_the_susceptibles_is_no_denominator():
    got = verdicts(VITAL[0], VITAL[1] + "| q = 2 in [1, 4]", VITAL[2].replace("@ beta * I", ": beta * S^q * I"))
    assert {got[name][0] for name in ("well_posed", "positivity", "disease_free_global")} == {"proved"}


def test_a_switch_on_parameters_is_no_jump():
    got = verdicts(*VITAL[:2], VITAL[2].replace("@ gamma", "@ if(gamma > mu, gamma, mu)"))
    assert got["positivity"] == ("proved", "proved")


def test_a_compartment_that_the_recovered_keep_filling_is_unstable():
    flows = "S -> I @ beta*I/(1 + M) | I -> R @ gamma | -> M : R"
    got = verdicts(SIR[0] + "| M = 0", "beta = 0.0001 | gamma = 0.2", flows, "infected: I")
    assert got["disease_free_local"] == ("refuted", "refuted")


def test_extinction_under_an_allee_effect():
    """S ends at or below K, so I' <= (beta K - g) I in the end."""
    flows = "-> S : r*S*(S - A)*(K - S) | S -> I @ beta*I | I -> @ g"
    parts = "S = 8 | I = 1", "r = 0.01 | K = 10 | A = 3 | beta = 0.1 | g = 0.4", flows
    assert verdicts(*parts, "infected: I | assume: | K > A")["disease_free_global"][0] == "proved"


def test_logistic_hosts_given_that_births_exceed_deaths():
    flows = "-> S : b*(S + I) | S -> I @ beta*I | I -> S @ g | S, I -> @ mu + c*(S + I)"
    got = analysis("S = 9 | I = 1", "b, g = 0.3 | mu, beta = 0.1 | c = 0.01", flows, "assume: | b > mu")["theorems"]
    assert all(t["for_all_parameters"] == "proved" and "given b > mu" in t["statement"] for t in got.values())


@pytest.mark.parametrize("parts", [WITHOUT_R, WITHOUT_S])
def test_sirs_with_a_compartment_eliminated(parts):
    got = analysis(*parts)
    assert {t["for_all_parameters"] for t in got["theorems"].values()} == {"proved"}
    assert [(each["inferred"], each["for_all_parameters"]) for each in got["region"]] == [(True, "proved")]


def test_a_denominator_that_is_positive_only_on_the_simplex():
    equations = "dI/dt = b*I*(H - I - Q)/(H - s*Q) - k*I | dQ/dt = k*I - g*Q"
    got = verdicts("I = 1 | Q = 0", "H = 50 | b = 1 | k, g = 0.3 | s = 0.5 in [0, 1]", equations)
    assert {got[name] for name in ("well_posed", "positivity", "boundedness")} == {("proved", "proved")}


def test_regions_are_proved_or_refuted():
    """At I = c, I' <= (beta (1 - c) - gamma) c, which is negative for c > 2/3."""
    assert regions(WITHOUT_R, "S + I <= 1", "I <= 0.7") == [("proved", "proved"), ("undecided", "proved")]
    assert regions(WITHOUT_R, "S + I <= 1", "I <= 0.6") == [("proved", "proved"), ("refuted", "refuted")]
    assert regions(VITAL, "S + I + R <= Lambda / mu", "S <= Lambda / mu") == [("proved", "proved")] * 2
    assert regions(VITAL, "I <= S") == [("refuted", "refuted")]


def test_a_region_gives_positivity_and_one_that_fails_is_not_used():
    """At S = 0, S' = mu (1 - q I^2), which is negative for large I."""
    flows = "-> S : mu | S -> : mu*q*I^2 | S -> I @ b*I | I -> @ g | S, I -> @ mu"
    parts = "S = 0.9 | I = 0.1", "mu = 0.1 | q = 0.5 in [0, 1] | b = 2 | g = 0.3", flows
    assert verdicts(*parts)["positivity"][1] == "refuted"
    got = analysis(*parts, "region: | S + I <= 1")["theorems"]["positivity"]
    assert got["for_all_parameters"] == "proved" and "S + I <= 1" in got["statement"]
    assert verdicts(*parts, "region: | S + I <= 0.5")["positivity"][1] == "refuted"


def test_the_state_that_leaves_a_region_does_leave_it():
    (found,) = model(*VITAL, "region: | S + I <= 500").analyze().to_dict()["region"]
    values = {name: float(value) for name, value in re.findall(r"(\w+) = ([\d.e+-]+)", found["reason"])}
    assert values["S"] + values["I"] == pytest.approx(500)
    assert evaluate("10 - 0.01*(S + I) - 0.2*I", values) > 0


def test_a_fixed_number_treated_never_reads_as_invasion():
    got = verdicts(*VITAL[:2], VITAL[2] + "| I -> R : if(I > 0, 1, 0)", "infected: I")
    assert "proved" not in {verdict for name in ("disease_free_local", *ENDEMIC) for verdict in got[name]}
