"""Models as students type them from papers, against their published results, and the slips that they make."""

import math

import pytest
from pytest import approx

import compartmc
from tests.support import SIR, SPECS, VITAL, analysis, cli, errors, evaluate, model, text


def verdicts(got):
    return {name: (each["verdict"], each["scope"]) for name, each in got["theorems"].items()}


GENERAL = ("proved", "all parameters")


def test_the_latent_are_infected_though_they_can_be_infected_again():
    parts = (
        "S = 990 | E = 0 | I = 10",
        "L = 10 | b = 0.002 | p = 0.4 | k = 0.005 | r = 0.5 | mu = 0.01",
        "dS/dt = L - b*S*I - mu*S | dE/dt = b*S*I - p*b*E*I - (mu + k)*E | dI/dt = p*b*E*I + k*E - (mu + r)*I",
    )
    got = analysis(*parts)
    assert (got["infected"], got["r0"]["value"]) == (["E", "I"], approx(2 / 3 / 0.51))
    assert "If E carries the infection" in model(*parts, "infected: I").r0.undefined


def test_ross_macdonald_leaves_out_its_susceptibles():
    got = analysis(
        "x = 0.01 | z = 0",
        "m = 10 | a = 0.3 | b = 0.5 | c = 0.5 | r = 0.01 | g = 0.1 | n = 10",
        "dx/dt = m*a*b*z*(1 - x) - r*x | dz/dt = a*c*x*(exp(-g*n) - z) - g*z",
    )
    assert (got["infected"], got["diagnostics"]) == (["x", "z"], [])
    assert got["r0"]["value"] ** 2 == approx(10 * 0.09 * 0.25 / math.e / 0.001)


def test_births_and_deaths_alone_are_no_infection():
    assert model("A = 5", "b = 2 | d = 1", "-> A : b*A | A -> @ d").infected == ()


def test_a_hospital_with_two_ends_does_not_spoil_stability():
    got = analysis(
        "S = 990 | I = 10 | H = 0 | R = 0 | D = 0",
        "b = 0.0001 | h = 0.2 | g = 0.1 | d = 0.05",
        "S -> I @ b*I | I -> H @ h | H -> R @ g | H -> D @ d",
    )
    assert got["r0"]["value"] == approx(0.5) and verdicts(got)["disease_free_local"] == GENERAL
    assert not any("not stable" in note for note in got["notes"])


def test_logistic_cells_have_a_root_in_their_disease_free_state():
    got = analysis(
        "T = 1000 | Y = 0 | V = 1",
        "s = 7 | p = 0.03 | K = 1500 | d = 0.02 | k = 2.4e-5 | a = 0.24 | n = 500 | c = 2.4",
        "dT/dt = s + p*T*(1 - T/K) - d*T - k*V*T | dY/dt = k*V*T - a*Y | dV/dt = n*a*Y - c*V",
    )
    cells = 1500 / 0.06 * (0.01 + math.sqrt(1e-4 + 4 * 7 * 0.03 / 1500))
    assert evaluate(got["r0"]["formula"], got["parameters"]) == approx(2.4e-5 * 500 * cells / 2.4)
    assert verdicts(got)["disease_free_local"] == GENERAL and verdicts(got)["endemic_unique"][0] == "proved"


RABIES = (
    "X = 2 | I = 0 | Y = 0.01",
    "a = 1 | b = 0.5 | K = 2 | beta = 80 | s = 13 | al = 73 | r = a - b | g = r / K",
    "dX/dt = r*X - g*X*N - beta*X*Y | dI/dt = beta*X*Y - (s + b + g*N)*I | dY/dt = s*I - (al + b + g*N)*Y",
)


def test_a_parameter_that_is_a_difference_is_positive_in_proofs_and_witnesses():
    got = analysis(*RABIES, "definitions: | N = X + I + Y | claims: | R0 = K*beta*s / ((s + a)*(al + a)) | a > b")
    assert verdicts(got)["boundedness"] == GENERAL and verdicts(got)["disease_free_global"][0] != "refuted"
    assert got["claims"][0]["verdict"] == "holds" and got["claims"][1]["verdict"] != "fails"


def test_a_constant_population_in_a_denominator_is_mass_action():
    got = analysis(
        "S = 990 | I = 10 | R = 0 | U = 2000 | V = 0",
        "mu = 0.01 | d = 0.25 | b = 0.5 | m = 3 | g = 0.14 | A = 500",
        "dS/dt = mu*N - b/(N + m)*S*V - mu*S | dI/dt = b/(N + m)*S*V - (mu + g)*I | dR/dt = g*I - mu*R |"
        "dU/dt = A - b/(N + m)*U*I - d*U | dV/dt = b/(N + m)*U*I - d*V",
        "definitions: | N = S + I + R",
    )
    assert set(verdicts(got).values()) == {GENERAL}


@pytest.mark.parametrize("power", ["2", "q"])
def test_a_power_of_the_infected_cannot_invade_but_can_persist(power):
    got = analysis(VITAL[0], VITAL[1] + "| q = 2", VITAL[2].replace("beta * I", f"beta * I^{power}"))
    # beta S I = 0.21 and S = 1000 - 21 I
    roots = [(1000 + side * math.sqrt(1e6 - 4 * 21 * 420)) / 42 for side in (-1, 1)]
    assert got["r0"]["value"] == 0 and [state["value"]["I"] for state in got["endemic"]] == approx(roots)


def test_r0_of_exactly_one():
    got = analysis(VITAL[0], VITAL[1].replace("0.0005", "0.00021"), VITAL[2])
    assert (got["r0"]["value"], got["disease_free"]["local"], got["endemic"]) == (1, "marginal", [])


def test_rates_far_apart():
    m = model(
        "S = 990 | E = 0 | I = 10 | R = 0",
        f"{SIR[1]} | s = 1e12 | mu = 1e-12",
        "-> S : 1000*mu | S -> E @ beta*I | E -> I @ s | I -> R @ gamma | S, E, I, R -> @ mu",
    )
    assert m.r0.value == approx(2.5) and m.simulate()["R"][-1] == approx(model(*SIR).simulate()["R"][-1])


def test_an_empty_population(tmp_path):
    m = model("S, I, R = 0", SIR[1], "S -> I @ beta * I / (S + I + R) | I -> R @ gamma")
    m.report(tmp_path / "a.html")
    assert "empty" in m.r0.undefined and not m.simulate().values.any()


def test_a_run_that_slides_along_a_switch_names_the_flow():
    with pytest.raises(compartmc.ComputationError, match="S -> I may be switching"):
        model(*SIR[:2], SIR[2].replace("beta", "if(I > 50, 0, beta)")).simulate()


@pytest.mark.parametrize(
    ("parameter", "flow", "remedy"),
    [
        ("k: 0.1", "", "write k = "),
        ("k = 2 x 10^-3", "", "2e-3"),
        ("k = 0.5 day^-1", "", "per day"),
        ("k = 0.5 /day", "", "per day"),
        ("k = 1 // note", "", "'#'"),
        ("k = 1, j = 2", "", "line of its own"),
        ("initial conditions:", "", "under 'compartments:'"),
        ("", "I => R @ gamma", "'->'"),
        ("", "I <-> R @ gamma", "each direction"),
        ("", "S -> I -> R", "each arrow"),
        ("", "I -> 0 @ gamma", "target empty"),
        ("", "I -> death @ gamma", "arrow empty"),
        ("", r"I -> R @ \gamma", "LaTeX"),
    ],
)
def test_a_habit_gets_its_remedy(parameter, flow, remedy):
    (found,) = errors(text(SIR[0], f"{SIR[1]} | {parameter}", f"{SIR[2]} | {flow}"))
    assert remedy in found.remedy


def test_statements_under_a_misspelt_header_are_still_checked(tmp_path):
    (spec := tmp_path / "a.cmp").write_text(text("S = 1,000", *SIR[1:]).replace("compartments", "Compartments"))
    assert cli("check", spec).err.count("error[") == 2


BIRTHS = "dS/dt = Lambda - mu*S - {0} | dI/dt = {0} - (gamma + mu)*I - {1} | dR/dt = gamma*I + {1} - mu*R"


@pytest.mark.parametrize("treatment", ["r*min(I, K)", "min(r*I, K)", "if(I < K, r*I, r*K)"])
def test_treatment_up_to_a_capacity(treatment):
    got = analysis(VITAL[0], VITAL[1] + "| r = 0.4 | K = 5", BIRTHS.format("beta*S*I", treatment))
    assert evaluate(got["r0"]["formula"], got["parameters"] | {"r": 0.79}) == approx(0.5)
    cured = evaluate(treatment.replace("if(I < K, r*I, r*K)", "r*K"), {"I": 10, "r": 0.4, "K": 5})
    assert got["effective_r"] == approx(0.495 / (0.21 + cured / 10))
    assert got["r0"]["value"] == approx(0.5 / 0.61) and got["disease_free"]["local"] == "stable"


@pytest.mark.parametrize(
    "force", ["beta*I^2/(1 + I^2/K)", "beta*I*(1 + I/K)", "(beta - beta/2*I/(K + I))*I", "beta*K*(1 - exp(-I/K))"]
)
def test_the_effective_r_is_the_flow_for_each_case(force):
    m = model(VITAL[0], VITAL[1] + "| K = 20", BIRTHS.format(f"S*{force}", "0"))
    got = m.analyze().to_dict()
    assert (got["infected"], got["diagnostics"]) == (["I"], [])
    assert got["effective_r"] == approx(990 * evaluate(force, {"I": 10, **m.parameters}) / 10 / 0.21)
    assert m.with_values(got["endemic"][-1]["value"]).analyze().to_dict()["effective_r"] == approx(1)


def test_a_predator_is_not_taken_for_a_strain():
    equations = "dS/dt = S*(1 - S/100) - b*S*I - a*S*P | dI/dt = b*S*I - c*I*P - I | dP/dt = e*a*S*P + e*c*I*P - P"
    found = errors(text("S, I, P = 5", "a = 0.1 | b = 0.02 | c = 0.2 | e = 0.5", equations))
    assert any(each.code == "E403" and "such as 'infected: I' or" in each.remedy for each in found)


def test_notes_on_what_a_headline_leaves_out():
    def notes(more):
        return " ".join(analysis(SIR[0] + "| Q = 0", SIR[1], f"{SIR[2]} | {more}")["notes"])

    assert "leaves out those who enter Q" in notes("S -> Q @ beta * I | Q -> R @ gamma")
    assert "nobody susceptible" in notes("S -> Q @ 0.001")
    assert "leaves out" not in notes("S -> Q @ beta * I | Q -> S @ gamma")


def test_herd_immunity_is_qualified_where_the_bifurcation_is_backward():
    assert "W602" in cli("immunity", SPECS / "tuberculosis.cmp").err and not cli("immunity", SPECS / "sirs.cmp").err
    assert "against invasion" in cli("analyze", SPECS / "tuberculosis.cmp").out


def test_awareness_that_lowers_transmission_is_no_flow_back():
    force = "beta*(1 - M)*I"
    equations = f"dS/dt = Lambda - ({force} + mu)*S | dI/dt = {force}*S - (gamma + mu)*I | dM/dt = 0.1 - 0.4*M"
    got = analysis("S = 990 | I = 10 | M = 0", VITAL[1], equations)
    assert (got["infected"], got["r0"]["value"]) == (["I"], approx(0.5 * 0.75 / 0.21))
