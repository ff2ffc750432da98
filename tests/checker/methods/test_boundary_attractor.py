"""A stable second disease-free state, as under an Allee effect, refutes persistence and global stability."""

from dataclasses import replace
from fractions import Fraction

import pytest

from compartmc.checker import Rejected
from tests.checker.methods.attractors import check_afresh, printed_and_verified, search_of
from tests.support import analysis, model

ALLEE = (
    "S = 9|I = 1",
    "r = 1|A = 1|K = 10|b = 0.2|d = 1",
    "dS/dt = r*S*(S/A - 1)*(1 - S/K) - b*S*I|dI/dt = b*S*I - d*I",
)


@pytest.fixture(scope="module")
def search():
    return search_of(ALLEE, at_values=True)


def test_the_empty_state_attracts(tmp_path):
    """Its eigenvalues are -r and -d."""
    theorem = analysis(*ALLEE)["theorems"]["persistence"]
    assert theorem["at_these_values"] == theorem["for_all_parameters"] == "refuted"
    assert theorem["certificate"]["state"] == {"S": 0, "I": 0}
    assert "another equilibrium without infection, at S = 0, I = 0" in printed_and_verified(ALLEE, tmp_path)


def test_a_small_population_that_infection_cannot_invade():
    """S' = -(S - 1)(S - 2)(S - 6) has stable states at 1 and 6, and infection needs S > 4."""
    flows = "dS/dt = L - 20*S + 9*S^2 - S^3 - b*S*I|dI/dt = b*S*I - d*I"
    theorem = analysis("S = 6|I = 1", "L = 12|b = 1|d = 4", flows)["theorems"]["persistence"]
    assert theorem["at_these_values"] == "refuted" and theorem["certificate"]["state"] == {"S": 1, "I": 0}


def test_it_is_found_from_below_the_threshold():
    theorem = model(*ALLEE).with_values(b=0.05).analyze(deep=True).to_dict()["theorems"]["persistence"]
    at = theorem["counterexample"]
    assert theorem["for_all_parameters"] == "refuted" and at["b"] * at["K"] > at["d"]


def test_logistic_growth_has_no_such_state():
    flows = "dS/dt = r*S*(1 - S/K) - b*S*I|dI/dt = b*S*I - d*I"
    theorems = analysis(ALLEE[0], "r = 1|K = 10|b = 0.2|d = 1", flows)["theorems"]
    assert "refuted" not in (theorems["persistence"]["verdict"], theorems["endemic_global"]["verdict"])


@pytest.mark.parametrize(
    ("field", "values", "words"),
    [
        ("state", (1, 0), "not shown to be stable"),
        ("state", (10, 0), "not shown to be stable"),
        ("state", (5, 10), "holds infection"),
        ("state", (-1, 0), "could not be enclosed"),
        ("positive", (1, 0), "empty compartment"),
    ],
)
def test_tampering(search, field, values, words):
    certificate = search.refute("persistence").certificate
    with pytest.raises(Rejected, match=words):
        check_afresh(search, replace(certificate, **{field: dict(zip("SI", map(Fraction, values)))}))


def test_not_below_the_threshold(search):
    below = search_of((ALLEE[0], ALLEE[1].replace("b = 0.2", "b = 0.05"), ALLEE[2]), at_values=True)
    with pytest.raises(Rejected, match="R0 is not above 1"):
        check_afresh(below, search.refute("persistence").certificate)
