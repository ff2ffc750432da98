"""The second opinion is silent on a sound analysis, and speaks up when any one part of it is broken."""

import math
from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

from compartmc.algebra.expression import call, number, symbol
from compartmc.algebra.tidy import Formula
from compartmc.analysis.reproduction.elasticity import Elasticity
from compartmc.analysis.second_opinion import review
from compartmc.analysis.second_opinion.evaluation import Evaluator, constants
from compartmc.analysis.second_opinion.stepping import exponentials
from compartmc.checker.methods.equilibria import Equilibria
from compartmc.checker.methods.escape import Escape
from tests.support import SIR, SPECS, VITAL, bundled, model

# R0 = 0.0005 * 1000 / 0.21 for VITAL, whose endemic state has S = 420 and I = 580 / 21.
TREATED = (  # treatment saturates: R0 = 0.001 * 1000 / 1.11 < 1, yet there are two endemic states
    "S = 990 | I = 10 | R = 0",
    "Lambda = 10 | mu = 0.01 | beta = 0.001 | gamma = 0.1 | r = 1 | a = 0.5",
    "-> S : Lambda | S -> I @ beta * I | I -> R @ gamma + r / (1 + a * I) | S, I, R -> @ mu",
)
GROWING = (
    "S = 990 | I = 10 | R = 0",
    "b = 0.03 | mu = 0.01 | beta = 0.5 | gamma = 0.2 | d = 0.02",
    "-> S : b * (S + I + R) | S -> I @ beta * I / (S + I + R) | I -> R @ gamma | I -> @ d | S, I, R -> @ mu",
)
SEASONAL = (*VITAL[:2], VITAL[2].replace("beta * I", "beta * (1 + cos(2 * pi * t / 50) / 2) * I"), "period 50")


def study_of(*parts):
    return model(*parts)._study


def doubted(study):
    return {(doubt.subject, doubt.name or doubt.index) for doubt in review(study)}


def message(study, subject):
    return next(doubt.message for doubt in review(study) if doubt.subject == subject)


def restate(study, name, **fields):
    """Puts a theorem with other fields in the study."""
    absent = dict.fromkeys(["certificate", "witness_values", "counterexample"])
    study.theorems[name] = SimpleNamespace(**{"name": name, **absent, "at_these_values": fields["verdict"], **fields})


def with_other_equations(study, *parts):
    """Keeps the results but changes the model under them, as a fault on the way to the exact path would."""
    assert not review(study)
    study.compiled = study_of(*parts).compiled
    return study


@pytest.mark.parametrize("name", sorted(path.stem for path in SPECS.glob("*.cmp")))
def test_no_doubt_on_a_bundled_spec(name):
    assert review(bundled(name)._study) == ()


@pytest.mark.parametrize(
    "parts",
    [
        TREATED,
        GROWING,
        SEASONAL,
        (VITAL[0], "Lambda = 10 | mu = 0.01 | beta = 0.00021 | gamma = 0.2", VITAL[2]),  # R0 is exactly 1
        (VITAL[0], "Lambda = 10 | mu = 0.01 | beta = 0.0002100000001 | gamma = 0.2", VITAL[2]),
        ("S = 1e15 | I = 1 | R = 0", "Lambda = 1e6 | mu = 1e-9 | beta = 1e-11 | gamma = 1e3", VITAL[2]),
        ("S = 1e-9 | I = 1e-12 | R = 0", "Lambda = 1e-11 | mu = 0.01 | beta = 1e9 | gamma = 0.2", VITAL[2]),
        (VITAL[0], "Lambda = 10 | mu | beta | gamma = 0.2", VITAL[2]),
        ("S | I | R", *SIR[1:]),
        (*VITAL[:2], VITAL[2].replace("beta * I as", "1 - exp(-beta * I) as")),
        (*VITAL[:2], VITAL[2].replace("beta * I as", "beta * sqrt(I) as"), "infected: I"),
        (*VITAL[:2], VITAL[2].replace("beta * I as", "beta * I^2 as"), "infected: I"),
        (*VITAL[:2], VITAL[2].replace("beta * I as", "beta * I^1.001 as"), "infected: I"),
        (*VITAL[:2], VITAL[2].replace("beta * I as", "beta * I / (1 + 1e12 * I) as")),
        (VITAL[0], VITAL[1] + " | p = 1e-14", VITAL[2].replace("beta * I as", "beta * (1 - exp(-p)) / p * I as")),
        (*VITAL[:2], VITAL[2] + " | I -> R : min(I / 10, 1)"),
        (*VITAL[:2], VITAL[2] + " | -> I : 1", "infected: I"),
        ("S = 90 | I = 5 | J = 5", "b = 0.01 | g = 0.2", "S -> I @ b * I | S -> J @ b * J | I, J -> S @ g"),  # a line
        ("A = 1 | B = 0", "k = 1", "A -> B @ k | B -> A @ k"),
    ],
)
def test_no_doubt_on_an_awkward_model(parts):
    assert review(study_of(*parts)) == ()


@pytest.mark.parametrize("parts", [VITAL, TREATED, GROWING])
def test_a_dropped_equilibrium(parts):
    study = study_of(*parts)
    assert study.theorems and study.endemic.equilibria.pop(0)
    assert doubted(study) == {("endemic_complete", None)}


def test_the_search_says_what_it_found():
    study = study_of(*VITAL)
    study.endemic.equilibria.clear()
    assert f"S = 420, I = {580 / 21:.6g}" in message(study, "endemic_complete")


def test_a_dropped_equilibrium_with_one_strain_absent():
    for index in range(len(bundled("two_strain")._study.endemic.equilibria)):
        study = bundled("two_strain")._study
        del study.endemic.equilibria[index]
        assert ("endemic_complete", None) in doubted(study)


@pytest.mark.parametrize(("part", "subject"), [("disease_free", "disease_free"), ("equilibria", "endemic")])
def test_a_state_that_is_no_equilibrium(part, subject):
    study = study_of(*VITAL)
    listed = study.disease_free if part == "disease_free" else study.endemic.equilibria
    listed[0] = replace(listed[0], values=listed[0].values | {"S": listed[0].values["S"] * Fraction(1001, 1000)})
    assert (subject, 0) in doubted(study)


def test_an_equilibrium_with_the_wrong_total():
    study = study_of("S = 990 | I = 10", "beta = 0.001 | gamma = 0.2", "S -> I @ beta * I | I -> S @ gamma")
    study.endemic.equilibria[0] = replace(study.endemic.equilibria[0], values={"S": Fraction(200), "I": Fraction(700)})
    assert "off by -100" in message(study, "endemic")


def test_a_wrong_formula_for_an_equilibrium():
    study = study_of(*VITAL)
    study.endemic.equilibria[0].formulas["S"] = Formula(symbol("gamma") / symbol("beta"))
    assert doubted(study) == {("endemic_formula", 0)}
    assert message(study, "endemic_formula") == "the formula for S gives 400, but its value is 420"


def test_wrong_stability():
    study = study_of(*TREATED)
    study.endemic.equilibria[0] = replace(study.endemic.equilibria[0], local="stable")  # the saddle
    study.disease_free[0] = replace(study.disease_free[0], local="unstable")
    assert doubted(study) == {("endemic_stability", 0), ("disease_free_stability", 0)}


@pytest.mark.parametrize(("value", "words"), [("0.9", "a few cases grow at the rate 0.29"), ("2.4", "give 2.38095")])
def test_a_wrong_r0(value, words):
    study = study_of(*VITAL)
    assert not review(study)
    study.threshold.exact = Fraction(value)
    assert words in message(study, "r0")
    assert ("r0_formula", 0) in doubted(study)


def test_a_formula_for_r0_that_is_right_only_at_these_values():
    study = study_of(*VITAL)
    assert not review(study)
    derived = study.threshold.derived
    study.threshold.derived = replace(derived, formula=Formula(derived.formula.full * symbol("gamma") * 5))
    assert doubted(study) == {("r0_formula", 0)}


@pytest.mark.parametrize(("rate", "words"), [("if(I > 0, I, 0)", "rate 0.71"), ("if(I > 0, 1, 0)", "a finite time")])
def test_a_guard_that_was_lost(rate, words):
    study = with_other_equations(study_of(*VITAL), *VITAL[:2], f"{VITAL[2]} | I -> R : {rate}")
    assert words in message(study, "r0")


def test_a_wrong_r0_of_a_large_model():
    source = (
        "S[p] = 99 | I[p] = 1",
        "beta = 0.003 | gamma = 0.1",
        "S[p] -> I[p] @ beta * I[p] | I[p] -> S[p] @ gamma",
        "groups: | p = 1..80",
    )
    study = study_of(*source)
    assert not review(study)
    study.threshold.exact = Fraction(1, 2)
    assert "a few cases grow at the rate 0.2" in message(study, "r0")


def test_a_wrong_elasticity():
    study = study_of(*VITAL)
    study.elasticities["mu"] = Elasticity(None, -0.01 / 0.21)  # as if the disease-free state stayed where it is
    assert doubted(study) == {("elasticity", "mu")}
    assert f"{-1 - 0.01 / 0.21:.6g}" in message(study, "elasticity")


def test_extinction_beside_an_endemic_state():
    study = study_of(*TREATED)
    restate(study, "disease_free_global", verdict="proved")
    assert doubted(study) == {("theorem", "disease_free_global")}


@pytest.mark.parametrize("name", ["endemic_unique", "endemic_local"])
def test_false_theorems_about_two_strains(name):
    """Each strain has an endemic state, and that of the weaker is unstable."""
    flows = "S -> I @ b * I | S -> J @ c * J | I, J -> S @ g"
    study = study_of("S = 90 | I = 5 | J = 5", "b = 0.02 | c = 0.01 | g = 0.2", flows)
    restate(study, name, verdict="proved")
    assert doubted(study) == {("theorem", name)}


def test_a_global_attractor_that_is_unstable():
    """Rosenzweig and MacArthur's model: S* = 100 is left of the hump at 450, so there is a cycle."""
    flows = "-> S : r * S * (1 - S / 1000) | S -> I : beta * S * I / (100 + S) | I -> @ gamma"
    study = study_of("S = 900 | I = 10", "r = 1 | beta = 1 | gamma = 0.5", flows)
    restate(study, "endemic_global", verdict="proved")
    assert doubted(study) == {("theorem", "endemic_global")}


def test_not_applicable_beside_an_endemic_state():
    study = study_of(*VITAL)
    restate(study, "endemic_unique", verdict="undecided", at_these_values="not applicable")
    assert doubted(study) == {("theorem", "endemic_unique")}


def test_a_unique_endemic_state_that_is_not_there():
    study = study_of(*SIR)
    restate(study, "endemic_unique", verdict="proved")
    assert doubted(study) == {("theorem", "endemic_unique")}


def test_false_positivity():
    study = study_of(*VITAL[:2], VITAL[2] + " | S -> R : 20")
    restate(study, "positivity", verdict="proved")
    assert "dS/dt = -10 with S = 0" in message(study, "theorem")


def test_a_bound_that_an_equilibrium_passes():
    study = study_of(*VITAL)
    region = study.theorems["boundedness"].certificate
    bounds = tuple(replace(bound, limits=dict.fromkeys(bound.limits, number(900))) for bound in region.bounds)
    restate(study, "boundedness", verdict="proved", certificate=replace(region, bounds=bounds))
    assert "passes a bound by 100" in message(study, "theorem")


def test_stability_in_spite_of_a_jordan_block():
    flows = "S -> I @ beta * I / (1 + M) | I -> R @ gamma | -> M : R / 100"
    study = study_of(SIR[0] + " | M = 0", "beta = 0.0001 | gamma = 0.2", flows, "infected: I")
    restate(study, "disease_free_local", verdict="proved")
    assert "in proportion to time" in message(study, "theorem")


@pytest.mark.parametrize(("beta", "words"), [("0.0005", "R0 = 2.38095"), ("0.0002", "dS/dt = "), ("-1", "not allow")])
def test_a_bad_witness(beta, words):
    study = study_of(*VITAL)
    certificate = Equilibria("persists", (study.endemic.equilibria[0].values,))
    values = {"beta": Fraction(beta)}
    restate(study, "disease_free_global", verdict="refuted", certificate=certificate, witness_values=values)
    assert doubted(study) == {("theorem", "disease_free_global")}
    assert words in message(study, "theorem")


def test_an_escape_that_is_none():
    study = study_of(*VITAL)
    restate(study, "positivity", verdict="refuted", certificate=Escape("S", {"S": 0, "I": 1, "R": 1}))
    assert "dS/dt = 10" in message(study, "theorem")


@pytest.mark.parametrize(("parts", "wrong"), [(VITAL, "backward"), (TREATED, "forward"), (GROWING, "backward")])
def test_the_wrong_direction(monkeypatch, parts, wrong):
    study = study_of(*parts)
    assert not review(study)
    monkeypatch.setattr(type(study.direction), "direction", property(lambda _: wrong))
    assert doubted(study) == {("bifurcation", None)}


def test_a_bifurcation_in_the_wrong_place(monkeypatch):
    study = study_of(*VITAL)
    assert not review(study)
    monkeypatch.setattr(type(study.direction), "threshold", property(lambda _: 0.0002))
    assert "arise at beta = 0.00021" in message(study, "bifurcation")


ELIMINATED = [
    ("I = 0.01 | R = 0", "b = 0.5 | g = 0.2 | w = 0.05", "dI/dt = b*I*(1 - I - R) - g*I | dR/dt = g*I - w*R"),
    (
        "S = 999 | I = 1 | R = 0 | N = 1000",
        "b = 0.03 | u = 0.02 | c = 0.5 | a = 0.05 | g = 0.1",
        "dS/dt = b*N - u*S - c*S*I/N | dI/dt = c*S*I/N - (u + a + g)*I | dR/dt = g*I - u*R | dN/dt = (b - u)*N - a*I",
    ),
]


@pytest.mark.parametrize("parts", ELIMINATED)
def test_a_fault_in_changing_coordinates(parts):
    study = with_other_equations(study_of(*parts), *parts[:2], parts[2].replace("dR/dt = g*I", "dR/dt = g*I/2"))
    assert ("endemic", 0) in doubted(study)


@pytest.mark.parametrize("share", [0.57, 0.59])
def test_wrong_herd_immunity(share):
    study = study_of(*VITAL)  # 1 - 420 / 1000
    study.herd_immunity = SimpleNamespace(share=share)
    assert doubted(study) == {("herd_immunity", None)}


@pytest.mark.parametrize("factor", [0.95, 1.05])
def test_a_wrong_final_size(factor):
    study = study_of(*SIR)
    study.final_size = replace(study.final_size, infections=study.final_size.infections * factor)
    assert doubted(study) == {("final_size", None)}


def test_a_final_size_that_misses_a_later_wave():
    flows = SIR[2] + " | V -> S @ w"
    study = study_of("S = 99 | I = 1 | R = 0 | V = 900", "beta = 0.0005 | gamma = 0.1 | w = 0.0001", flows)
    study.final_size = SimpleNamespace(infections=1.0)
    assert doubted(study) == {("final_size", None)}


@pytest.mark.parametrize("load", [lambda: study_of(*SEASONAL), lambda: bundled("measles_pulse")._study])
def test_a_periodic_r0_on_the_wrong_side(load):
    study = load()
    assert not review(study)
    study.periodic.value = 1 / study.periodic.value
    assert doubted(study) == {("periodic", None)}


def test_a_periodic_solution_that_repels():
    """S = 1000 is steady in both models, but repels in the second: S' = (S - 1000) / 100."""
    flows = SEASONAL[2].replace("-> S : Lambda", "-> S : 2 * mu * S - Lambda")
    study = with_other_equations(study_of(*SEASONAL), *SEASONAL[:2], flows, SEASONAL[3])
    assert "does not attract" in message(study, "periodic")
    assert "exp(0.5)" in message(study, "periodic")


def test_values_and_slopes_against_calculus():
    x, y = symbol("x"), symbol("y")
    outputs = [call("exp", -x * y) / (x + y), call("max", x, y) * call("log", y), call("sqrt", x) * symbol("k")]
    values, slopes = Evaluator(outputs, ["x", "y"], {"k": Fraction(3)}).linearised(np.array([[4.0, 0.5]]), np.arange(2))
    first = math.exp(-2) / 4.5
    assert values[0] == pytest.approx([first, 4 * math.log(0.5), 6], rel=1e-13)
    expected = [[first * (-0.5 - 1 / 4.5), first * (-4 - 1 / 4.5)], [math.log(0.5), 8], [0.75, 0]]
    assert slopes[0] == pytest.approx(np.array(expected), rel=1e-13)


def test_rounding_decides_nothing_about_constants():
    p, q = symbol("p"), symbol("q")
    outputs = [call("floor", p / q), p - q * 3, 1 - call("exp", -q / 10**12), symbol("unknown")]
    results = constants(outputs, {"p": Fraction(3, 10), "q": Fraction(1, 10)})
    assert results[:2].tolist() == [3, 0]
    assert np.isnan(results[2:]).all()


def test_a_stiff_exponential_keeps_its_slow_rate():
    result = exponentials(np.array([[-1e9, 0], [1e9, -1.0]]))
    assert result == pytest.approx(np.array([[0, 0], [math.exp(-1), math.exp(-1)]]), rel=1e-6, abs=1e-12)
