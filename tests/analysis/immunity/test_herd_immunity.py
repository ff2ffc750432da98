"""Herd immunity is the share to immunise that brings the reproduction number to 1."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from compartmc.algebra.printing import text as written
from tests.support import analysis, cli, evaluate, model, text

COMPARTMENTS = "S = 990 | I = 10 | R = 0"
PARAMETERS = "Lambda = 10 | mu = 0.01 | gamma = 0.2 | a = 0.01 | b = 0.3 | q = 0.5 | beta = "


def sir(incidence, beta, more=""):
    """Its disease-free state has S = 1000, and a case lasts 1/0.21."""
    flows = f"-> S : Lambda | S -> I : {incidence} | I -> R @ gamma | S, I, R -> @ mu"
    return COMPARTMENTS, PARAMETERS + str(beta), flows, more


def hosts_and_vectors(direct=0.0, bites="Sh + Ih + Rh", season="1"):
    flows = (
        f"-> Sh : 10 | Sh -> Ih @ {season}*b*Iv/({bites}) + d*Ih/(Sh + Ih + Rh) | Ih -> Rh @ gamma"
        f"| Sh, Ih, Rh -> @ 0.01 | -> Sv : 500 | Sv -> Iv @ c*Ih/({bites}) | Sv, Iv -> @ 0.1"
    )
    parameters = f"b = 0.2 | c = 0.1 | gamma = 0.19 | d = {direct} | p = 1"
    return "Sh = 990 | Ih = 10 | Rh = 0 | Sv = 5000 | Iv = 0", parameters, flows


@pytest.mark.parametrize(
    ("incidence", "beta", "left"),
    [
        ("beta*S*I/(S + I + R)", 0.84, 0.25),
        ("beta*S*I/(S + I)", 0.84, 0.25),
        ("beta*S*I/(S + b*I)", 0.84, 0.25),
        ("beta*S*I/1000", 0.84, 0.25),
        ("beta*S*I/(1000 + S + I + R)", 1.68, 0.25),
        ("beta*S*I/sqrt(S + I + R)", 0.02, 0.21 / (0.02 * math.sqrt(1000))),
        ("beta*S*I/(1 + a*S)", 0.005, 0.21 / (0.005 - 0.0021) / 1000),
        ("beta*S*I/(1 + a*S + b*I)", 0.005, 0.21 / (0.005 - 0.0021) / 1000),
        ("beta*S*I/((1 + a*S)*(1 + b*I))", 0.005, 0.21 / (0.005 - 0.0021) / 1000),
        ("beta*S^q*I", 0.021, 0.1),
        ("beta*(S/(S + I + R))^2*I", 0.84, 0.5),
        ("beta*I*(1 - exp(-a*S))", 0.42, math.log(2) / 10),
        ("beta*I*min(S, 400)", 0.001, 0.21),
    ],
)
def test_the_share_left_susceptible_against_hand_solutions(incidence, beta, left):
    assert analysis(*sir(incidence, beta))["herd_immunity"] == approx(1 - left, rel=1e-9)


@pytest.mark.parametrize("incidence", ["beta*S*I", "beta*S^q*I", "beta*S*I/(1 + a*S)"])
def test_a_formula_holds_on_both_sides_of_the_threshold(incidence):
    formula = written(model(*sir(incidence, 0.005))._study.herd_immunity.formula)
    for beta in (1e-5, 1e-4, 0.002, 0.01, 0.3):
        got = analysis(*sir(incidence, beta))
        share = evaluate(formula, got["parameters"])
        after = evaluate(incidence, got["parameters"] | {"S": 1000 * (1 - share), "I": 1}) / 0.21
        assert after == approx(min(1, got["r0"]["value"])) and share >= 0


def test_no_figure_where_immunising_first_raises_the_number():
    got = analysis(*sir("beta*S*I/(1 + (a*S)^2)", 0.05))
    assert got["herd_immunity"] is None and "does not fall steadily" in got["herd_immunity_note"]


def test_a_route_that_needs_no_susceptible_is_not_scaled():
    compartments, parameters, flows, _ = sir("beta*S*I as contact", 0.00042)
    for births, share in ((0.105, 0.75), (0.3, None)):
        got = analysis(compartments, parameters, f"{flows} | -> I : {births}*I as born", "infections: contact, born")
        assert got["herd_immunity"] == approx(share)


def test_type_reproduction_numbers_of_hosts_and_vectors():
    through_vectors = 0.2 / 0.1 * 0.1 * 5 / 0.2
    for direct in (0.0, 0.1, 0.3):
        got = analysis(*hosts_and_vectors(direct))
        hosts, vectors = got["type_reproduction"]
        among_hosts = direct / 0.2
        assert hosts["population"] == ["Sh", "Ih", "Rh"]
        assert hosts["value"] == approx(through_vectors + among_hosts) == evaluate(hosts["formula"], got["parameters"])
        assert hosts["herd_immunity"] == approx(1 - 1 / (through_vectors + among_hosts))
        if among_hosts < 1:
            assert vectors["value"] == approx(through_vectors / (1 - among_hosts))
            assert vectors["herd_immunity"] == approx(1 - (1 - among_hosts) / through_vectors)
        else:
            assert (vectors["value"], vectors["formula"], vectors["herd_immunity"]) == (None, None, None)
    assert "none suffices" in repr(model(*hosts_and_vectors(0.3)).analyze())
    biased = analysis(*hosts_and_vectors(bites="Sh + p*Ih + Rh"))
    assert biased["type_reproduction"][0]["herd_immunity"] == approx(1 - 1 / through_vectors)


def test_seasonal_saturating_incidence():
    """With one infected class, the threshold is that of the mean transmission rate."""
    parts = sir("beta*(1 + 0.5*cos(2*pi*t/10))*S*I/(1 + a*S)", 0.005, "period 10")
    assert analysis(*parts)["herd_immunity"] == approx(1 - 0.21 / (0.005 - 0.0021) / 1000, rel=1e-6)


def test_seasonal_hosts_alone_against_floquet_multipliers():
    got = analysis(*hosts_and_vectors(season="(1 + 0.8*cos(2*pi*t/50))"), "period 50")
    left = 1 - got["type_reproduction"][0]["herd_immunity"]

    def rates(t, y):
        return [left * 0.2 * (1 + 0.8 * math.cos(2 * math.pi * t / 50)) * y[1] - 0.2 * y[0], 0.5 * y[0] - 0.1 * y[1]]

    monodromy = [solve_ivp(rates, (0, 50), start, rtol=1e-10, atol=1e-12).y[:, -1] for start in np.eye(2)]
    assert max(abs(np.linalg.eigvals(monodromy))) == approx(1, rel=1e-5)


def test_the_command_and_the_report_use_the_models_own_threshold(tmp_path):
    spec = tmp_path / "saturating.cmp"
    spec.write_text(text(*sir("beta*S*I/(1 + a*S)", 0.005)))
    got = cli("immunity", spec, "--coverage", "90%", "--json").json
    assert got["herd_immunity"] == approx(1 - 0.21 / 2.9)
    assert got["r_vaccinated"] == approx(0.005 * 100 / 2 / 0.21)
    assert "in proportion to the susceptible" in cli("immunity", spec, "--life-expectancy", "70").err
    assert cli("report", spec, "-o", tmp_path / "r.md").status == 0
    assert "92.76" in (tmp_path / "r.md").read_text()
