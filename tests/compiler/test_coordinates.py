"""Models as papers write them: with a compartment eliminated, a total of its own, or births to carriers."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from tests.support import analysis, errors, evaluate, model, text

RATES = "beta = 0.6 | gamma = 0.2 | omega = 0.05 | mu = 0.01"
# SIRS with births: S = 1/R0, and I = (1 - S)(omega + mu)/(omega + mu + gamma).
R0 = 0.6 / 0.21
ENDEMIC = {"S": 1 / R0, "I": (1 - 1 / R0) * 0.06 / 0.26, "R": (1 - 1 / R0) * 0.2 / 0.26}
SIRS = {
    "without R": (
        "S = 0.99 | I = 0.01",
        "dS/dt = mu - beta*S*I + omega*(1 - S - I) - mu*S | dI/dt = beta*S*I - (gamma + mu)*I",
    ),
    "without S": (
        "I = 0.01 | R = 0",
        "dI/dt = beta*I*(1 - I - R) - (gamma + mu)*I | dR/dt = gamma*I - (omega + mu)*R",
    ),
    "without S, multiplied out": (
        "I = 0.01 | R = 0",
        "dI/dt = beta*I - beta*I^2 - beta*I*R - gamma*I - mu*I | dR/dt = gamma*I - omega*R - mu*R",
    ),
    "without S, as flows": (
        "I = 0.01 | R = 0",
        "-> I : beta*I*(1 - I - R) | I -> R @ gamma | I -> @ mu | R -> @ omega + mu",
    ),
    "without I": (
        "S = 0.99 | R = 0",
        "dS/dt = mu - beta*S*(1 - S - R) + omega*R - mu*S | dR/dt = gamma*(1 - S - R) - (omega + mu)*R",
    ),
    "with N for R": (
        "S = 0.99 | I = 0.01 | N = 1",
        "dS/dt = mu - beta*S*I/N + omega*(N - S - I) - mu*S | dI/dt = beta*S*I/N - (gamma + mu)*I | dN/dt = mu - mu*N",
    ),
    "with N for S": (
        "I = 0.01 | R = 0 | N = 1",
        "dI/dt = beta*I*(N - I - R)/N - (gamma + mu)*I | dR/dt = gamma*I - (omega + mu)*R | dN/dt = mu - mu*N",
    ),
    "with N besides": (
        "S = 0.99 | I = 0.01 | R = 0 | N = 1",
        "dS/dt = mu - beta*S*I/N + omega*R - mu*S | dI/dt = beta*S*I/N - (gamma + mu)*I |"
        "dR/dt = gamma*I - (omega + mu)*R | dN/dt = mu - mu*N",
    ),
}


@pytest.mark.parametrize("spelling", SIRS)
def test_sirs_is_the_same_in_any_coordinates(spelling):
    compartments, dynamics = SIRS[spelling]
    got = analysis(compartments, RATES, dynamics)
    assert got["r0"]["value"] == approx(R0) and got["herd_immunity"] == approx(1 - 1 / R0)
    assert evaluate(got["r0"]["formula"], {"beta": 3, "gamma": 1, "mu": 0.5, "omega": 7}) == approx(2)
    (endemic,) = got["endemic"]
    assert endemic["value"] == approx({name: (ENDEMIC | {"N": 1})[name] for name in got["compartments"]})
    assert {theorem["for_all_parameters"] for theorem in got["theorems"].values()} == {"proved"}
    assert (got["diagnostics"], got["withheld"]) == ([], [])


def test_the_jacobian_is_of_the_equations_as_written():
    got = analysis(SIRS["without S"][0], RATES, SIRS["without S"][1])
    matrix = [[evaluate(entry, got["parameters"]) for entry in row] for row in got["disease_free"]["jacobian"]]
    np.testing.assert_allclose(matrix, [[0.39, 0], [0.2, -0.06]])
    assert got["restored"] == {"Z": "1 - I - R"} and got["conserved"] == []


def test_a_restored_compartment_takes_the_name_of_its_definition():
    dynamics = "dI/dt = beta*S*I - gamma*I | dR/dt = gamma*I - omega*R - mu*R"
    assert list(analysis("I = 0.01 | R = 0", RATES, dynamics, "definitions: | S = 1 - I - R")["restored"]) == ["S"]


def test_a_closed_epidemic_without_its_susceptibles_has_a_final_size():
    got = analysis(
        "I = 10 | R = 100", "b = 0.5 | g = 0.2 | H = 1000", "dI/dt = b*I*(1 - (I + R)/H) - g*I | dR/dt = g*I"
    )
    left = brentq(lambda s: math.log(s / 890) + 0.0025 * (900 - s), 1, 400)
    assert got["r0"]["value"] == approx(2.5) and got["final_size"]["infections"] == approx(890 - left)


def test_hosts_and_vectors_have_one_r0_whichever_susceptibles_are_left_out():
    rates = "a = 0.3 | r = 0.05 | g = 0.1 | H = 100 | M = 400"
    vectors = "dIv/dt = a*(M - Iv)*Ih/H - g*Iv"
    both = analysis("Ih = 1 | Iv = 0", rates, f"dIh/dt = a*Iv*(H - Ih)/H - r*Ih | {vectors}")
    hosts = "dSh/dt = r*Ih - a*Iv*Sh/H | dIh/dt = a*Iv*Sh/H - r*Ih"
    one = analysis("Sh = H - 1 | Ih = 1 | Iv = 0", rates, f"{hosts} | {vectors}")
    assert both["r0"]["value"] == approx(math.sqrt(0.09 * 4 / 0.005)) == one["r0"]["value"]


def test_an_equilibrium_outside_the_box_is_not_listed():
    # Beyond x = 1 both factors change sign, which makes an equilibrium at x = 3.
    got = analysis("x = 0.5", "b = 1 | c = 2", "dx/dt = b*x*(1 - x)*(2 - x) - c*x", "infected: x")
    assert got["endemic"] == [] and got["endemic_complete"]


GROWING = "dS/dt = b*N - u*S - B*S*I/N | dI/dt = B*S*I/N - (u + a + g)*I | dR/dt = g*I - u*R | dN/dt = b*N - u*N - a*I"


@pytest.mark.parametrize("total", [1000, 999, 1200])
def test_a_total_is_not_counted_among_the_proportions(total):
    got = analysis(
        f"S = 999 | I = 1 | R = 0 | N = {total}", "b = 0.03 | u = 0.02 | B = 0.5 | a = 0.05 | g = 0.1", GROWING
    )
    i = brentq(lambda i: 0.5 * (1 - i - 0.1 * i / (0.03 - 0.05 * i)) - 0.18 + 0.05 * i, 1e-3, 0.5)
    r = 0.1 * i / (0.03 - 0.05 * i)
    assert got["endemic"][0]["value"] == approx({"S": 1 - i - r, "I": i, "R": r, "N": 1})
    assert ("a gap that fades" in " ".join(got["notes"])) == (total != 1000)


def test_a_total_leaves_no_false_factor_where_births_equal_deaths():
    got = analysis("S = 999 | I = 1 | R = 0 | N = 1000", "b = 0.02 | u = 0.02 | B = 0.5 | a = 0.05 | g = 0.1", GROWING)
    assert evaluate(got["r0"]["formula"], {"b": 9, "u": 1, "B": 12, "a": 2, "g": 3}) == approx(2)
    assert "births equal its deaths" in " ".join(got["notes"])


def test_the_commands_speak_of_the_specs_own_compartments():
    m = model(SIRS["with N for S"][0], RATES, SIRS["with N for S"][1])
    run = m.simulate(times=[0, 5], outputs=["R_eff"])
    assert run["R_eff"] == approx(R0 * (1 - run["I"] - run["R"]))
    (point,) = m.bifurcation("beta", 0.1, 1).to_dict()["points"]
    assert point["value"] == approx(0.21) and point["state"] == approx({"I": 0, "R": 0, "N": 1})
    code = {"__name__": "generated"}
    exec(m.compile("python"), code)


CARRIERS = "dS/dt = b*(1 - q*I) - beta*I*S - {0}*S | dI/dt = beta*I*S + b*q*I - (gamma + {0})*I"
CARRIER_RATES = "b = 0.1 | mu = b * 1 | beta = 0.8 | q = 0.5 in [0, 1] | gamma = 0.1 | nu = 0.1"
VERTICAL = [
    CARRIERS.format("nu"),
    CARRIERS.format("b"),
    "-> S : b*(1 - q*I) | -> I : b*q*I | S -> I @ beta*I | I -> @ gamma | S, I -> @ nu",
    "-> S : b | S -> I : b*q*I | S -> I @ beta*I | I -> @ gamma | S, I -> @ nu",
    "-> S : b*(1 - q*I) | -> I : b*q*I | S -> : beta*S*I | -> I : beta*I*S | I -> @ gamma | S, I -> @ nu",
]


@pytest.mark.parametrize("dynamics", VERTICAL)
def test_births_to_carriers_follow_one_convention_and_the_note_gives_the_other(dynamics):
    parts = "S = 0.9 | I = 0.05", CARRIER_RATES, dynamics
    got = analysis(*parts, "infected: I")
    assert got["r0"]["value"] == approx(0.8 / (0.2 - 0.05))
    assert [each["flow"] for each in got["new_infections"]] == ["S -> I"]
    (note,) = (note for note in got["notes"] if "Births to the infected" in note)
    other = analysis(*parts, "infected: I |" + note.split("'")[-2])
    assert other["r0"]["value"] == approx((0.8 + 0.05) / 0.2)
    assert other["endemic"][0]["value"] == approx(got["endemic"][0]["value"])


def test_a_term_that_no_equation_has_is_refused():
    (found,) = errors(text("S = 0.9 | I = 0.05", CARRIER_RATES, VERTICAL[0], "infections: beta*S*I, q*I"))
    assert (found.code, found.span.text) == ("E201", "q*I")


def test_crowding_is_not_taken_for_an_eliminated_compartment():
    """Each gain of the infected stands beside a loss c*I*N, as it would beside beta*I^2 without the susceptibles."""
    flows = (
        "-> S : b*(S + E) + b*(1 - q)*I | -> I : q*b*I | S -> E @ beta*I | E -> I @ k | S, E, I -> @ mu + c*(S + E + I)"
    )
    rates = "b = 0.1 | mu = 0.09 | c = 0.0001 | q = 0.5 in [0, 1] | beta = 0.01 | k = 0.3"
    got = analysis("S = 90 | E = 0 | I = 1", rates, flows, "infected: E, I")
    assert got["restored"] == {} and got["r0"]["value"] == approx(0.01 * 100 * 0.3 / 0.4 / 0.05)


def test_a_compartment_that_happens_to_stay_above_another_is_no_total():
    free = "(H - I - V - J)"
    dynamics = f"dI/dt = b*{free}*I - g*I | dV/dt = v*{free} - u*V | dJ/dt = 2.1*b*{free}*J - 5*J"
    got = analysis(
        "I = 0.2 | V = 0 | J = 0", "g = 0.3 | b = 0.3 | v = 0.6 | u = 0.2 | H = 9", dynamics, "infected: I, J"
    )
    assert (got["totals"], got["r0"]["value"]) == ({}, approx(9 / 4))


def test_a_power_of_the_eliminated_susceptibles():
    got = analysis("I = 0.02", "b = 0.4 | q = 1.5 | g = 0.2", "dI/dt = b*I*(1 - I)^q - g*I")
    assert got["endemic"][0]["value"]["I"] == approx(1 - 0.5 ** (1 / 1.5))


@pytest.mark.parametrize(("matrix", "radius"), [("[[1, 0.2], [0.3, 0.5]]", 1.1), ("[[b, b], [b, b]]", 0.2)])
def test_each_group_has_a_ceiling_of_its_own(matrix, radius):
    dynamics = "dx[i]/dt = (1 - x[i])*sum(B[i, j]*x[j] for j in a) - g*x[i]"
    got = analysis("x[a] = 0.01", f"B[a, a] = {matrix} | g = 0.6 | b = 0.1", dynamics, "groups: | a = u, v")
    assert sorted(got["restored"].values()) == ["1 - x[u]", "1 - x[v]"] and got["r0"]["value"] == approx(radius / 0.6)


def test_a_season_with_the_susceptibles_left_out():
    dynamics = "dI/dt = b*(1 + 0.5*cos(2*pi*t/365))*I*(1 - I - R) - g*I | dR/dt = g*I - w*R"
    m = model("I = 0.01 | R = 0", "b = 0.5 | g = 0.2 | w = 0.05", dynamics, "period 365")
    assert m.r0.value == approx(2.5) and "  Z " not in m.analyze().summary()


def test_the_ceiling_is_the_one_that_is_written():
    dynamics = "dS/dt = mu*(N - S) - b*S*I/N + w*(N - S - I) | dI/dt = b*S*I/N - (g + mu)*I"
    got = analysis("S = 900 | I = 100", "N = 1000 | mu = 0.02 | b = 0.4 | g = 0.1 | w = 0.01", dynamics)
    assert got["restored"] == {"Z": "N - S - I"}


def test_a_total_that_grows_logistically():
    dynamics = "dI/dt = b*I*(N - I)/N - (g + d)*I | dN/dt = r*N*(1 - N/K) - d*I"
    got = analysis("I = 1 | N = 50", "r = 0.1 | K = 100 | b = 0.5 | g = 0.1 | d = 0.05", dynamics)
    assert got["r0"]["value"] == approx(0.5 / 0.15) and got["endemic"][0]["value"] == approx({"I": 45.5, "N": 65})


@pytest.mark.parametrize("recovered", [False, True])
def test_a_model_typed_in_proportions_stays_in_its_simplex(recovered):
    dynamics = "ds/dt = n - n*s - b*s*i + d*s*i | di/dt = b*s*i - (n + g + d)*i + d*i^2"
    more = ("| r = 0", "| dr/dt = g*i - n*r + d*r*i") if recovered else ("", "")
    got = analysis("s = 0.9 | i = 0.1" + more[0], "n = 0.03 | b = 0.5 | g = 0.1 | d = 0.05", dynamics + more[1])
    i = brentq(lambda i: 0.5 * (1 - i - 0.1 * i / (0.03 - 0.05 * i)) - 0.18 + 0.05 * i, 1e-3, 0.5)
    assert [state["value"]["i"] for state in got["endemic"]] == approx([i]) and got["withheld"] == []


def test_patches_in_proportions_with_travel():
    dynamics = "dx/dt = b*x*(1 - x) - g*x + m*(y - x) | dy/dt = c*y*(1 - y) - g*y + m*(x - y)"
    got = analysis("x = 0.01 | y = 0", "b = 0.5 | c = 0.05 | g = 0.2 | m = 0.1", dynamics)
    radius = max(np.linalg.eigvals(np.diag([0.5, 0.05]) @ np.linalg.inv([[0.3, -0.1], [-0.1, 0.3]])))
    assert (
        got["r0"]["value"] == approx(radius)
        and [each["for_all_parameters"] for each in got["region"]] == ["proved"] * 2
    )


def test_a_total_holds_classes_that_no_flow_joins():
    dynamics = "dS/dt = n*N/2 - b*S*I/N - n*S + g*I | dV/dt = n*N/2 - n*V | dI/dt = b*S*I/N - (g + n)*I | dN/dt = 0"
    got = analysis("S = 500 | V = 399 | I = 1 | N = 900", "n = 0.02 | b = 0.5 | g = 0.1", dynamics)
    assert got["disease_free"]["value"] == {"S": 450, "V": 450, "I": 0, "N": 900}


@pytest.mark.parametrize("form", ["equations", "flows"])
def test_births_lost_to_two_infected_classes_are_read_in_proportions(form):
    """Li, Smith and Wang (2001) give this threshold, and prove these theorems on the simplex."""
    dynamics = {
        "equations": "dS/dt = b - c*I*S - p*b*E - q*b*I - b*S | dE/dt = c*I*S + p*b*E + q*b*I - (e + b)*E"
        " | dI/dt = e*E - (g + b)*I | dR/dt = g*I - b*R",
        "flows": "-> S : b - p*b*E - q*b*I | -> E : p*b*E + q*b*I | S -> E @ c*I | E -> I @ e | I -> R @ g"
        " | S, E, I, R -> @ b",
    }
    parameters = "b = 0.1 | p = 0.2 in [0, 1] | q = 0.3 in [0, 1] | c = 2 | e = 0.4 | g = 0.5"
    found = analysis("S = 0.9 | E = 0.05 | I = 0.05 | R = 0", parameters, dynamics[form])
    assert found["r0"]["value"] == pytest.approx(2 * 0.4 / (0.5 * 0.6 - 0.1 * 0.2 * 0.6 - 0.1 * 0.3 * 0.4))
    for name in ("positivity", "disease_free_global", "endemic_local"):
        assert found["theorems"][name]["for_all_parameters"] == "proved"
