import pytest

from tests.support import SPECS, VITAL, analysis, cli, errors, evaluate, model, text

MORE = "definitions: | N = S + I + R | scenario low: | beta = 0.0001 | claims: |"


def claim(written):
    return analysis(*VITAL, MORE + written)["claims"][0]


@pytest.mark.parametrize(
    ("written", "verdict"),
    [
        ("R0 = 2.381", "holds"),
        ("R0 = 2.380", "fails"),
        ("2.4 = R0", "holds"),
        ("R0 = 50 / 21", "holds"),
        ("R0 = 2.3 within 5%", "holds"),
        ("R0 = 2.3 within 0.05", "fails"),
        ("herd_immunity = 58%", "holds"),
        ("R0 < 1 in low", "holds"),
        ("R0 < 1 with beta = 0.001 in low", "fails"),
        ("R0 = β * Λ / (μ * (γ + μ))", "holds"),
        ("R0 = beta * 1000 / (gamma + mu)", "fails"),
        ("R0 = beta / (gamma + mu) with Lambda = mu", "holds"),
        ("R0 = beta * Lambda / mu^2 with gamma = 0", "holds"),
        ("R0 = sqrt(beta^2 * Lambda) * sqrt(Lambda) / (mu * (gamma + mu))", "holds"),
        ("R0 < beta * Lambda / (mu * gamma)", "holds"),
        ("R0 > beta", "fails"),
        ("endemic(S) = disease_free(S) / R0 in low", "holds"),
        ("endemic(N) = Lambda / mu", "holds"),
        ("disease_free(I) = 0", "holds"),
        ("jacobian(I, I) = 0", "fails"),
        ("jacobian(S, I) = -beta * Lambda / mu", "holds"),
        ("elasticity(gamma) = -gamma / (gamma + mu)", "holds"),
        ("derivative(N) = Lambda - mu * N", "holds"),
        ("derivative(N) = 0", "fails"),
        ("value(N, 50) = 1000.000", "holds"),
        ("total(infection) > peak(I)", "holds"),
        ("peak_time(S) = 50", "fails"),
    ],
)
def test_verdicts(written, verdict):
    assert claim(written)["verdict"] == verdict


def test_a_failed_formula_comes_with_the_right_one_and_a_point():
    got = claim("R0 = beta * 1000 / (gamma + mu)")
    at = got["counterexample"]["at"]
    right = at["beta"] * at["Lambda"] / at["mu"] / (at["gamma"] + at["mu"])
    assert evaluate(got["computed"], at) == pytest.approx(right)
    assert got["counterexample"]["sides"] == pytest.approx([right, at["beta"] * 1000 / (at["gamma"] + at["mu"])])


@pytest.mark.parametrize(
    ("written", "code"),
    [
        ("R0", "E101"),
        ("endemic(X) = 1", "E201"),
        ("value(S) = 1", "E501"),
        ("S = 1", "E501"),
        ("R0 = 1 in none", "E201"),
    ],
)
def test_malformed_claims(written, code):
    assert [d.code for d in errors(text(*VITAL, MORE + written))] == [code]


@pytest.mark.parametrize(
    ("more", "status", "says"),
    [
        ("R0 = 3", 1, "2.38"),
        ("errata: | R0 = 3", 0, "confirmed"),
        ("errata: | R0 = 2.4", 1, "erratum holds"),
        ("endemic(S) = 1 in low", 1, "E605"),
    ],
)
def test_exit_status(tmp_path, more, status, says):
    (path := tmp_path / "a.cmp").write_text(text(*VITAL, MORE + more))
    outcome = cli("check", path)
    assert outcome.status == status and says in outcome.out + outcome.err


def test_the_bundled_specs_hold():
    assert cli("check", *SPECS.glob("*.cmp")).status == 0


PEOPLE, TOTAL = "S = 990 | I = 10 | R = 0", "definitions: | N = S + I + R"
EPIDEMIC = "S -> I @ beta * I / N | I -> R @ gamma"


def claims(parameters, flows, written, more=TOTAL, compartments=PEOPLE):
    """The verdicts, each counterexample having been checked against a fresh analysis."""
    parts = (compartments, parameters, flows, f"{more} | claims: | {written}")
    found = analysis(*parts)["claims"]
    for each in found:
        if each["counterexample"] and each["text"].startswith("R0 ="):
            fresh = model(*parts).with_values(each["counterexample"]["at"])
            assert fresh.r0.value == pytest.approx(each["counterexample"]["sides"][0])
    return found


def test_births_equal_to_deaths_are_not_taken_for_granted():
    """The infected share grows at beta - (gamma + d + mu), less the population's own b - mu."""
    flows = f"-> S : b * N | {EPIDEMIC} | I -> @ d | S, I, R -> @ mu"
    written = "R0 = beta / (gamma + mu + d) | R0 = beta / (gamma + b + d)"
    first, second = claims("beta = 0.4 | gamma = 0.1 | b, mu = 0.03 | d = 0.01", flows, written)
    at = first["counterexample"]["at"]
    assert first["verdict"] == "fails" and at["b"] != at["mu"] and "b = 0.03" in first["reason"]
    assert first["counterexample"]["sides"][0] == pytest.approx(at["beta"] / (at["gamma"] + at["b"] + at["d"]))
    assert second["verdict"] == "holds"


def test_a_parameter_at_zero_is_named_or_set_free(tmp_path):
    parts = ("Lambda, mu = 0 | beta = 0.4 | gamma = 0.1", f"-> S : Lambda | {EPIDEMIC} | S, I, R -> @ mu")
    written = "R0 = beta / gamma | R0 = beta / (gamma - 3 * mu) | R0 = beta / (gamma + mu)"
    written += "| R0 = beta / gamma with mu = 0, Lambda = 0"
    closed, wrong, right, said = claims(*parts, written)
    assert closed["verdict"] == "holds" and "mu = 0" in closed["reason"] and "not in general" in closed["reason"]
    assert wrong["verdict"] == "fails" and wrong["counterexample"]["at"]["mu"] > 0
    assert [(each["verdict"], each["reason"]) for each in (right, said)] == [("holds", None)] * 2
    (path := tmp_path / "a.cmp").write_text(text(PEOPLE, *parts, f"{TOTAL} | claims: | R0 = beta / gamma"))
    assert "mu = 0 held" in " ".join(cli("check", path).out.split())


@pytest.mark.parametrize(
    ("formula", "verdict", "confined"),
    [
        ("max(0, 1 - gamma / beta)", "holds", False),
        ("if(beta > gamma, (beta - gamma) / beta, 0)", "holds", False),
        ("1 - 1 / max(R0, 1)", "holds", False),
        ("1 - gamma / beta", "holds", True),
        ("abs(1 - gamma / beta)", "fails", False),
        ("1 - (gamma / beta)^2", "fails", False),
    ],
)
def test_herd_immunity_on_each_side_of_the_threshold(formula, verdict, confined):
    (got,) = claims("beta = 0.3 | gamma = 0.2", EPIDEMIC, f"herd_immunity = {formula}")
    assert got["verdict"] == verdict and ("R0 > 1" in (got["reason"] or "")) == confined
    if verdict == "fails":
        at = got["counterexample"]["at"]
        assert got["counterexample"]["sides"][0] == pytest.approx(max(0, 1 - at["gamma"] / at["beta"]))


def test_herd_immunity_with_saturating_incidence():
    """With a share u left, the number is beta u S / (1 + a u S) / gamma, which is 1 at u S = 20."""
    flows = "S -> I : beta * S * I / (1 + a * S) | I -> R @ gamma"
    written = "herd_immunity = 98.00% | herd_immunity = 1 - 1 / R0"
    assert [c["verdict"] for c in claims("beta = 0.01 | a = 0.05 | gamma = 0.1", flows, written)] == ["holds", "fails"]


def test_a_counterexample_keeps_the_assumptions():
    parts = ("beta = 0.3 | gamma = 0.2", EPIDEMIC, "R0 > gamma / beta")
    assert claims(*parts)[0]["verdict"] == "fails"
    assert claims(*parts, f"{TOTAL} | assume: | beta > gamma")[0]["verdict"] == "holds"


def test_a_formula_for_logistic_hosts_is_for_a_living_population():
    flows = "-> S : b * S | S -> @ mu + c * S | S -> I @ beta * I | I -> @ gamma"
    parameters = "b = 0.3 | mu = 0.1 | c = 0.001 | beta = 0.01 | gamma = 0.2"
    written = "R0 = beta * (b - mu) / (c * gamma) | R0 = beta * abs(b - mu) / (c * gamma) | R0 = beta * b / (c * gamma)"
    right, same, wrong = claims(parameters, flows, written, "infected: I", "S = 100 | I = 1")
    assert right["verdict"] == same["verdict"] == "holds" and "b > mu" in right["reason"]
    assert wrong["counterexample"]["at"]["b"] > wrong["counterexample"]["at"]["mu"]


def test_quantities_with_the_susceptible_eliminated():
    rates = "dI/dt = beta * I * (1 - I - R) - gamma * I | dR/dt = gamma * I - w * R"
    written = (
        "R0 = beta / gamma | endemic(1 - I - R) = gamma / beta | disease_free(R) = 0 | jacobian(I, I) = beta - gamma"
        "| jacobian(R, R) = -w | herd_immunity = 60% | derivative(I + R) = beta * I * (1 - I - R) - w * R"
    )
    found = claims("beta = 0.5 | gamma = 0.2 | w = 0.05", rates, written, "", "I = 0.01 | R = 0")
    assert {each["verdict"] for each in found} == {"holds"}


def test_quantities_with_a_total_that_has_its_own_equation():
    rates = "dS/dt = A - u * S - B * S * I / N | dI/dt = B * S * I / N - (u + a) * I | dN/dt = A - u * N - a * I"
    written = (
        "disease_free(N) = A / u | jacobian(N, N) = -u | jacobian(N, I) = -a | jacobian(I, I) = B - u - a"
        "| endemic(S / N) = (u + a) / B | endemic(N) = A / u"
    )
    found = claims("A = 10 | u = 0.02 | B = 0.5 | a = 0.1", rates, written, "", "S = 99 | I = 1 | N = 100")
    assert [each["verdict"] for each in found] == ["holds"] * 5 + ["fails"]
