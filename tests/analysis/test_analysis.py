import json
import math

import pytest
from pytest import approx
from scipy.optimize import brentq

import compartmc
from tests.support import SHARED, SIR, VITAL, analysis, bundled, errors, evaluate, model, needs_shared, text


def test_sir_with_births_against_the_textbook():
    got = analysis(*VITAL)
    r0 = 0.0005 * 1000 / 0.21
    assert got["r0"]["value"] == approx(r0) == evaluate(got["r0"]["formula"], got["parameters"])
    assert got["herd_immunity"] == approx(1 - 1 / r0)
    assert got["effective_r"] == approx(r0 * 0.99)
    assert got["elasticities"]["gamma"]["value"] == approx(-0.2 / 0.21)
    assert sorted(re for re, _ in got["disease_free"]["eigenvalues"]) == approx([-0.01, -0.01, 0.29])
    (endemic,) = got["endemic"]
    assert endemic["local"] == "stable"
    assert endemic["value"]["I"] == approx(0.01 * (r0 - 1) / 0.0005)
    assert evaluate(endemic["formula"]["S"], got["parameters"]) == approx(1000 / r0)


def test_closed_epidemic_has_the_final_size_of_kermack_and_mckendrick():
    got = analysis(*SIR)
    left = brentq(lambda s: math.log(s / 990) + 0.0025 * (1000 - s), 1, 400)
    assert got["disease_free"]["value"] == {"S": 1000, "I": 0, "R": 0}
    assert got["final_size"]["infections"] == approx(990 - left)
    assert got["endemic"] == []


def test_conserved_directions_are_removed():
    got = bundled("sirs").analyze().to_dict()
    assert len(got["endemic"][0]["eigenvalues"]) == 2
    assert got["endemic"][0]["local"] == "stable"
    assert got["endemic"][0]["value"]["S"] == approx(1000 / 3)


def test_a_growing_population_is_analysed_in_proportions():
    flows = "-> S : b * (S + I) | S -> I @ beta * I / (S + I) | I -> S @ gamma | S, I -> @ mu | I -> @ d"
    got = analysis("S = 99 | I = 1", "b = 0.03 | mu = 0.01 | d = 0.05 | beta = 1 | gamma = 0.2", flows)
    assert got["coordinates"] == "proportions"
    assert got["r0"]["value"] == approx(1 / (0.2 + 0.03 + 0.05))
    assert got["endemic"][0]["value"]["I"] == approx((1 - 0.28) / (1 - 0.05))


def test_logistic_growth_refers_to_the_populated_state():
    flows = "-> S : r * S * (1 - S / K) | S -> I @ beta * I | I -> @ d"
    assert analysis("S = 1 | I = 1", "r = 1 | K = 50 | beta = 0.1 | d = 2", flows)["r0"]["value"] == approx(2.5)


def test_several_disease_free_states_each_have_an_r0():
    flows = "dS/dt = -(S - 1) * (S - 2) * (S - 4) - beta * S * I | dI/dt = beta * S * I - I"
    got = analysis("S = 3 | I = 1", "beta = 0.5", flows, "infected: I")
    assert [state["r0"]["value"] for state in got["disease_free_states"]] == approx([2, 0.5])


def test_imported_cases_have_no_r0_but_an_equilibrium():
    got = analysis(VITAL[0], VITAL[1] + "| m = 0.1", VITAL[2] + "| -> I : m")
    assert got["r0"]["value"] is None and "imported" in got["r0"]["undefined"]
    (state,) = (found["value"] for found in got["endemic"])
    assert 0.0005 * state["S"] * state["I"] + 0.1 == approx(0.21 * state["I"])
    assert model(VITAL[0], VITAL[1] + "| m = 0", VITAL[2] + "| -> I : m").r0.value == approx(0.5 / 0.21)


def test_no_values_still_gives_formulas():
    m = model("S | I | R", "Lambda | mu | beta | gamma", VITAL[2])
    got = m.analyze().to_dict()
    assert got["r0"]["value"] is None
    assert evaluate(got["endemic"][0]["formula"]["S"], {"Lambda": 1, "mu": 2, "beta": 3, "gamma": 4}) == approx(2)
    assert "Lambda" in m.analyze().summary(full=True)
    with pytest.raises(compartmc.SpecError, match="needs a value for Lambda"):
        m.simulate()


def test_r0_has_one_term_for_each_route():
    routes = bundled("measles_catarrh").analyze().to_dict()["r0"]["routes"]
    through_catarrh = 0.9 * 0.1 / (0.16 * 0.31)
    assert {r["through"]: r["value"] for r in routes} == approx(
        {"I_c": through_catarrh, "I_e": through_catarrh * 0.3 / 0.28}
    )


def test_named_infections_count_vertical_transmission():
    flows = VITAL[2] + "| -> I : 0.005 * I as vertical"
    assert model(*VITAL[:2], flows).r0.value == approx(0.5 / 0.205)
    assert model(*VITAL[:2], flows, "infections: infection, vertical").r0.value == approx(0.505 / 0.21)


def test_a_rate_that_is_not_rational_is_searched_numerically():
    got = analysis(*VITAL[:2], VITAL[2].replace("beta * I", "1 - exp(-beta * I)"))
    root = brentq(lambda i: (1 - math.exp(-0.0005 * i)) * (1000 - 21 * i) - 0.21 * i, 1, 47)
    assert got["endemic"][0]["value"]["I"] == approx(root)
    assert not got["endemic_complete"]


@pytest.mark.parametrize("name", ["measles_sveir", "host_vector", "two_strain", "seir", "measles_catarrh"])
def test_infected_compartments_are_inferred(name):
    declared = bundled(name)
    source = "\n".join(line for line in declared._spec.source.lines if not line.startswith("infected"))
    assert compartmc.parse(source).infected == declared.infected


def test_an_ambiguous_model_asks_for_its_infected():
    flows = "-> S : 1 | S -> I @ a * I | I -> P @ a * P | S, I, P -> @ 0.1"
    assert errors(text("S, I, P = 1", "a = 1", flows))[0].code == "E403"


@needs_shared
@pytest.mark.parametrize("name", ["catarrh", "ghana", "mseir", "severity", "sveir"])
def test_paper_specs_are_the_reference_models(name):
    want = json.loads((SHARED / "cases" / f"paper_{name}.json").read_text())
    m = bundled(f"measles_{name}")
    assert m.r0.value == approx(want["r0"])
    assert dict(zip(m.compartments, m.simulate().values[-1])) == approx(want["final_state"], rel=1e-4, abs=1e-9)


def test_the_ghana_thesis_cohort():
    got = compartmc.immunity(r0=16, coverage=0.9, efficacy=0.95, cohort=400_000)
    assert (got.herd_immunity, got.immune_share) == (0.9375, 0.855)
    assert [got.cohort[k] for k in ("immune", "vaccinated_not_immune", "susceptible")] == [342_000, 18_000, 58_000]
    assert got.coverage_needed == approx(0.9375 / 0.95)
    assert compartmc.immunity(r0=16, efficacy=0.9).coverage_needed is None


def test_the_ghana_thesis_ages():
    got = compartmc.immunity(life_expectancy=64, age_at_infection=4, coverage=0.75)
    assert (got.r0, got.r_vaccinated, got.age_at_infection_vaccinated) == (16, 4, 16)


def test_the_conserved_totals_in_python():
    assert [str(total) for total in model(*SIR).conserved] == ["I + R + S"] and model(*VITAL).conserved == []


def test_r0_is_exact_where_floating_point_is_not():
    flows = VITAL[2].replace("beta * I", "beta * floor(p / q) / 3 * I")
    assert analysis(VITAL[0], VITAL[1] + "| p = 0.3 | q = 0.1", flows)["r0"]["value"] == approx(0.5 / 0.21)


def test_a_reed_frost_force_of_infection():
    got = analysis(*VITAL[:2], VITAL[2].replace("beta * I", "1 - (1 - beta)^I"))
    assert got["r0"]["value"] == approx(-1000 * math.log(1 - 0.0005) / 0.21)


def test_a_rate_too_large_for_floating_point_has_no_r0():
    flows = VITAL[2].replace("beta * I", "beta * p * p * I")
    assert "no finite slope" in analysis(VITAL[0], VITAL[1] + "| p = 1e300", flows)["r0"]["undefined"]


def test_a_population_that_grows_for_ever_has_no_r0_under_mass_action():
    """Anderson and May's host, which only the infection holds down: S = (mu + d)/b there."""
    flows = "-> S : n * (S + I) | S, I -> @ mu | I -> @ d | S -> I @ b * I"
    got = analysis("S = 990 | I = 10", "n = 0.03 | mu = 0.02 | b = 0.0001 | d = 0.2", flows)
    assert "keeps growing" in got["r0"]["undefined"] and got["endemic"][0]["value"]["S"] == approx(2200)


def test_the_disease_free_state_does_not_depend_on_which_infections_are_counted():
    flows = "S -> I @ 0.01 * Y | I -> S @ 0.5 | X -> Y @ 0.02 * I as bite | Y -> X @ 1"
    got = analysis("S = 60 | I = 40 | X = 30 | Y = 20", "k = 1", flows, "infections: bite")
    assert got["disease_free"]["value"] == {"S": 100, "I": 0, "X": 50, "Y": 0} and got["r0"]["value"] == approx(2)
