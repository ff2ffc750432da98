"""Competitive exclusion by the ratio of powers of two strains or by a Volterra function."""

from dataclasses import replace
from fractions import Fraction

import pytest

from compartmc.algebra.expression import ONE, ZERO, symbol
from compartmc.analysis.proofs.methods.exclusion import candidates
from compartmc.analysis.strains.outcome import outcome
from compartmc.analysis.theorems.searches import search_at_values
from compartmc.checker import Claim, Context, Rejected, check, check_claim
from compartmc.checker.bounds import Bound
from compartmc.checker.method import Goal
from compartmc.checker.methods.exclusion import METHOD, Exclusion, FallingRatio
from compartmc.checker.methods.region import Region
from compartmc.checker.methods.well_posed import WellPosed
from compartmc.checker.problem import Problem
from tests.analysis.strains.models import CROSS_IMMUNE, INTERFERENCE, SECONDARY, SUPERINFECTION, study
from tests.support import cli, text


def test_the_strain_with_the_greater_number_wins(tmp_path):
    found = outcome(study(CROSS_IMMUNE, tmp_path))
    assert found.verdict == "exclusion" and [strain.cycle for strain in found.excluded] == [("I2",)]
    assert found.checked[0].where == "all parameters"


def test_a_superinfecting_strain_with_the_greater_number_wins_at_given_values(tmp_path):
    found = outcome(study(SUPERINFECTION.replace("b2 = 1.5", "b2 = 5"), tmp_path))
    assert found.verdict == "exclusion" and [strain.cycle for strain in found.excluded] == [("I1",)]
    assert found.checked[0].where == "these values"


@pytest.mark.parametrize(
    "source",
    [SUPERINFECTION, SECONDARY, INTERFERENCE, CROSS_IMMUNE.replace("b2 = 0.009", "b2 = 0.015")],
    ids=["superinfection", "secondary", "bistable", "tie"],
)
def test_it_is_not_proved_where_it_is_false(source, tmp_path):
    assert outcome(study(source, tmp_path)).verdict != "exclusion"


def test_tampered_certificates_are_rejected(tmp_path):
    (checked,) = outcome(study(CROSS_IMMUNE, tmp_path)).checked
    good = checked.claim.certificate.ratio
    changes = [
        {"winner": good.loser, "loser": good.winner},
        {"power": good.power * 2},
        {"power": ZERO},
        {"margin": good.margin + 1},
        {"margin": -ONE},
        {"margin": good.margin - symbol("S")},
        {"winner": symbol("S")},
        {"region": replace(good.region, bounds=())},
    ]
    for change in changes:
        with pytest.raises(Rejected):
            check(Context(checked.problem), replace(checked.claim.certificate, ratio=replace(good, **change)))


LATENT = text(
    "S = 90|E1 = 0|I1 = 5|E2 = 0|I2 = 5|R = 0",
    "A = 2|mu = 0.02|b1 = 0.01|b2 = 0.009|k1 = 0.1|k2 = 0.5|g1 = 0.18|g2 = 0.28",
    "-> S : A|S -> E1 @ b1*I1|S -> E2 @ b2*I2|E1 -> I1 @ k1|E2 -> I2 @ k2|I1 -> R @ g1|I2 -> R @ g2"
    "|S, E1, I1, E2, I2, R -> @ mu",
)
CONSTANT = text(
    "S = 90|I1 = 5|I2 = 5|R = 0",
    "mu = 0.02|b1 = 1|b2 = 0.9|g1 = 0.18|g2 = 0.28",
    "-> S : mu*N|S -> I1 @ b1*I1/N|S -> I2 @ b2*I2/N|I1 -> R @ g1|I2 -> R @ g2|S, I1, I2, R -> @ mu",
    "definitions:|N = S + I1 + I2 + R",
)


def takeover(source, folder):
    """The case at the spec's values, and the certificate that its endemic state attracts."""
    search = search_at_values(study(source, folder).endemic)
    return search.case, search.case.first(candidates(search, Goal("endemic_global", "proved"))).certificate


@pytest.mark.parametrize("source", [CROSS_IMMUNE, LATENT, CONSTANT], ids=["SIR", "SEIR", "constant population"])
def test_the_state_of_the_fitter_strain_attracts(source, tmp_path):
    case, certificate = takeover(source, tmp_path)
    assert certificate.takeover.state["I1"] > 0 == certificate.takeover.state["I2"]
    check_claim(case.context, Claim("endemic_global", "proved", certificate))
    with pytest.raises(Rejected):
        check_claim(case.context, Claim("exclusion", "proved", certificate))


@pytest.mark.parametrize(
    "source",
    [SUPERINFECTION, SECONDARY, INTERFERENCE, CROSS_IMMUNE.replace("b2 = 0.009", "b2 = 0.015")],
    ids=["superinfection", "secondary", "bistable", "tie"],
)
def test_no_boundary_state_is_said_to_attract_where_none_does(source, tmp_path):
    with pytest.raises(Rejected):
        takeover(source, tmp_path)


def test_a_tampered_function_is_rejected(tmp_path):
    case, certificate = takeover(CROSS_IMMUNE, tmp_path)
    good = certificate.takeover
    weaker = {"S": Fraction(100, 3), "I1": Fraction(0), "I2": Fraction(40, 9)}
    changes = [
        {"state": weaker},
        {"state": {**good.state, "S": good.state["S"] + 1}},
        {"state": {"S": Fraction(100), "I1": Fraction(0), "I2": Fraction(0)}},
        {"weights": {**good.weights, "I2": good.weights["I2"] * 2}},
        {"weights": {**good.weights, "I2": good.weights["I2"] / 2}},
        {"weights": dict.fromkeys(good.weights, Fraction(0))},
        {"eliminated": ("R",)},
    ]
    for change in changes:
        with pytest.raises(Rejected):
            check(case.context, replace(certificate, takeover=replace(good, **change)))


def test_a_ratio_does_not_prove_that_a_state_attracts(tmp_path):
    (checked,) = outcome(study(CROSS_IMMUNE, tmp_path)).checked
    with pytest.raises(Rejected):
        check_claim(Context(checked.problem), replace(checked.claim, theorem="endemic_global"))


def test_it_is_verified_from_a_file(tmp_path):
    spec, proofs = tmp_path / "model.cmp", tmp_path / "proofs.json"
    spec.write_text(CROSS_IMMUNE)
    assert "Bremermann" in cli("analyze", spec, "--full", "--certificates", proofs).out
    verified = cli("verify", proofs)
    assert verified.status == 0 and "I2 tends to 0" in " ".join(verified.out.split())


def test_a_ratio_that_needs_the_total_is_stated_only_for_that_total():
    """With S + I1 + I2 = 1, I2'/I2 = S - 2 <= -1. With a total of 10, the second strain wins and tends to 8."""
    S, I1, I2 = map(symbol, ("S", "I1", "I2"))
    rates = {"I1": I1 * (S - 3), "I2": I2 * (S - 2)}
    state, total = {"S": ONE, "I1": ZERO, "I2": ZERO}, S + I1 + I2
    levels = ((dict.fromkeys(state, Fraction(1)), ONE),)
    rhs, new = {"S": -rates["I1"] - rates["I2"], **rates}, {"I1": S * I1, "I2": S * I2}
    problem = Problem(rhs, {}, state, levels, new, state, levels, region=(1 - I2,))
    bounded = Region((Bound("conserved", {"N": total}, {"N": ONE}),))
    ratio = FallingRatio(bounded, I1, I2, power=ONE / 10, margin=ONE / 2)
    certificate = Exclusion(WellPosed((), total, ONE), ratio)
    check_claim(Context(problem), Claim("exclusion", "proved", certificate))
    assert "with the stated totals and I1 > 0" in METHOD.statement(problem, certificate)
    assert "totals" not in METHOD.statement(replace(problem, levels=()), certificate)
