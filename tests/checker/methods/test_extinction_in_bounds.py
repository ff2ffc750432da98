"""Extinction at given values: proved up to a backward bifurcation's fold, and never beyond it."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import brentq

from compartmc.algebra.expression import ZERO, number, symbol
from compartmc.checker import Rejected
from compartmc.checker.eventual import Chain
from tests.checker.methods.attractors import check_afresh, proof_by, search_of
from tests.support import cli, text


def proved(parts):
    """The search is not told of endemic states or of R0, so only the mathematics can stop it."""
    search = search_of(parts, at_values=True, deep=True)
    search.equilibria = search.side = None
    proof = proof_by("extinction_in_bounds", search, "disease_free_global")
    return search, proof and proof.certificate


def leaky_vaccine(beta):
    """The SIS model with vaccination of Kribs-Zaleta and Velasco-Hernandez (2000)."""
    return (
        "S = 600 | V = 390 | I = 10",
        f"beta = {beta:.6g} | mu = 0.01 | phi = 0.3 | theta = 0.02 | sigma = 0.2 | c = 0.3",
        "-> S : 10 | S -> V @ phi | V -> S @ theta | S -> I @ beta*I | V -> I @ sigma*beta*I | I -> S @ c"
        "| S, V, I -> @ mu",
    )


def fold():
    """The least beta at which some I > 0 balances: beta (N - I - (1 - sigma) V) = c + mu, with V at its balance."""

    def greatest_growth(beta):
        infected = np.linspace(0, 1000, 20001)
        vaccinated = 0.3 * (1000 - infected) / (0.2 * beta * infected + 0.33)
        return (beta * (1000 - infected - 0.8 * vaccinated)).max() - 0.31

    return brentq(greatest_growth, 1e-4, 1e-2)


def vaccinated_seirs(r0):
    """Standard incidence with deaths from disease, and rates that span four decades."""
    susceptible = 0.00204 / 0.00704
    beta = r0 * 0.20004 * 0.12004 / 0.2 / (susceptible + 0.1 * (1 - susceptible))
    return (
        "S = 600 | V = 0 | E = 0 | I = 10 | R = 0",
        f"beta = {beta:.6g} | mu = 0.00004 | w = 0.002",
        "-> S : 40 | S -> V @ 0.005 | V, R -> S @ w | S -> E @ beta*I/N | V -> E @ 0.1*beta*I/N | E -> I @ 0.2"
        "| I -> R @ 0.1 | I -> @ 0.02 | S, V, E, I, R -> @ mu",
        "definitions: | N = S + V + E + I + R",
    )


LOGISTIC_VECTORS = (
    "S = 90 | I = 10 | X = 900 | Y = 10",
    "b = 0.0001 | r = 0.2",
    "-> S : 1 | S -> I @ b*Y | I -> S @ 0.1 | S, I -> @ 0.01 | -> X : r*(X + Y) | X -> Y @ 0.0016*I"
    "| X, Y -> @ 0.02 + 0.00018*(X + Y)",
)
"""R0^2 = 0.01 * 1.6/(0.11 * 0.2), but infected mosquitoes live ten times as long when there are few."""
CLOSED = (
    "S = 0.9 | V = 0 | E = 0 | I = 0.1 | R = 0",
    "beta = 0.27",
    "S -> V @ 0.01 | V -> S @ 0.005 | S -> E @ beta*I | E -> I @ 0.2 | I -> R @ 0.1 | R -> S @ 0.05",
)
"""R0 = 0.9. The recovered return to S faster than they are vaccinated, so S passes its disease-free value."""


def treated(rate, births="10"):
    """An SIR model with R0 no more than 0.0002 * 1000/0.31."""
    return ("S = 600 | I = 10 | R = 0", "mu = 0.01", f"-> S : {births} | {rate} | S, I, R -> @ mu")


@pytest.mark.slow
def test_proved_just_below_the_fold():
    check_afresh(*proved(leaky_vaccine(0.97 * fold())))


@pytest.mark.slow
def test_not_proved_just_above_the_fold_where_r0_is_still_below_one():
    beta = 1.0005 * fold()
    assert beta * 1000 * (0.03 + 0.2 * 0.3) / 0.33 / 0.31 < 1
    _, certificate = proved(leaky_vaccine(beta))
    assert certificate is None


def test_a_certificate_from_below_the_fold_fails_above_it():
    _, certificate = proved(leaky_vaccine(0.8 * fold()))
    with pytest.raises(Rejected):
        check_afresh(search_of(leaky_vaccine(1.0005 * fold()), at_values=True), certificate)


@pytest.mark.parametrize(
    "parts",
    [
        CLOSED,
        treated("S -> I @ 0.0002*exp(-I/50)*I | I -> R @ 0.3"),
        treated("S -> I @ 0.0002*I | I -> R : 0.1*I + min(0.2*I, 20)"),
        treated("S -> I @ 0.0002*I | I -> R @ 0.3", births="10*exp(-0.1)"),
        treated("S -> I @ 0.0002*I | I -> R @ 0.3 | S -> @ 0.00001*S"),
    ],
    ids=["closed", "media", "capacity", "irrational constant", "irrational state"],
)
def test_other_forms_of_model(parts):
    check_afresh(*proved(parts))


def test_a_population_that_may_be_empty_needs_both_cases():
    search, certificate = proved(LOGISTIC_VECTORS)
    present, absent = certificate.descents
    unconditional = replace(present, supposed=replace(present.supposed, present=()))
    for descents in ((present,), (absent,), (unconditional,), ()):
        with pytest.raises(Rejected):
            check_afresh(search, replace(certificate, descents=descents))


@pytest.fixture(scope="module")
def near_threshold():
    return proved(vaccinated_seirs(0.99))


@pytest.mark.parametrize(
    "tamper",
    [
        lambda d: replace(d, chain=Chain()),
        lambda d: replace(d, correction=None),
        lambda d: replace(d, correction=replace(d.correction, rise=Fraction(-1))),
        lambda d: replace(d, correction=replace(d.correction, polynomial=d.correction.polynomial * 2)),
        lambda d: replace(d, exponent=symbol("S")),
        lambda d: replace(d, fall=ZERO),
        lambda d: replace(d, fall=-d.fall),
        lambda d: replace(d, fall=symbol("I") * number(Fraction(1, 10**30))),
        lambda d: replace(d, fall=d.fall * 10**4),
        lambda d: replace(d, total=d.total + 1),
        lambda d: replace(d, identity=replace(d.identity, products=d.identity.products[:1])),
    ],
)
def test_a_tampered_certificate_is_rejected(near_threshold, tamper):
    search, certificate = near_threshold
    check_afresh(search, certificate)
    with pytest.raises(Rejected):
        check_afresh(search, replace(certificate, descents=(tamper(certificate.descents[0]),)))


def test_a_plain_analysis_does_not_search():
    assert not proof_by("extinction_in_bounds", search_of(CLOSED, at_values=True), "disease_free_global")


@pytest.mark.slow
def test_the_proof_is_printed_and_verified(tmp_path):
    spec, file = tmp_path / "model.cmp", tmp_path / "proofs.json"
    spec.write_text(text(*vaccinated_seirs(0.99)))
    lines = [line.split() for line in cli("analyze", spec, "--deep", "--full", "--certificates", file).out.splitlines()]
    top = lines.index(["P", *"SVEIR"])
    matrix = np.array([line[1:] for line in lines[top + 1 : top + 6]], dtype=float)
    assert matrix.any() and (matrix == matrix.T).all()
    assert "ExtinctionInBounds" in file.read_text()
    assert cli("verify", file).status == 0
