"""The Volterra function where people return to S, and under standard incidence in a population that settles."""

from dataclasses import replace

import pytest

from compartmc.algebra.expression import ZERO, symbol
from compartmc.checker import Rejected
from tests.checker.methods.attractors import check_afresh, printed_and_verified, proof_by, search_of

RATES = "L = 10|b = 0.5|c = 0.3|e = 1|g = 1|d = 0.2|m = 0.1|n = 0.3|w = 0.2|p = 0.2 in [0, 1]"


def seir(flows):
    return "S = 99|E = 0|I = 1|R = 0", RATES, f"{flows}|E -> I @ e|I -> R @ g|S, E, I, R -> @ m"


SEIS = seir("-> S : L|S -> E @ b*I|I -> S @ w|I -> @ d")
VERTICAL = seir("-> S : m*(S + E + R) + (1 - p)*m*I|-> E : p*m*I|S -> E @ b*I")
RELAPSE = seir("-> S : L|S -> E @ (b*I + c*E)/(S + E + I + R)|R -> I @ w")
DENGUE = (
    "I = 0.1|R = 0|W = 0.1",
    RATES,
    "dI/dt = b*(1 - I - R)*W - (g + m)*I|dR/dt = g*I - m*R|dW/dt = c*I*(1 - W) - n*W",
)


@pytest.mark.parametrize("parts", [SEIS, VERTICAL, RELAPSE, DENGUE])
def test_proved_for_all_parameters(parts):
    assert proof_by("volterra", search_of(parts))


@pytest.mark.parametrize(
    "parts",
    [
        seir("-> S : L|S -> E @ b*I|I -> S @ w/(1 + c*I)"),  # saturated cure, which allows two attractors
        seir("-> S : L|S -> E @ b*I|I -> S @ w|E -> I @ c*I"),  # so does reinfection
    ],
)
def test_not_proved_where_the_bifurcation_may_be_backward(parts):
    assert not proof_by("volterra", search_of(parts))


def test_the_shift_is_korobeinikovs_and_no_other_passes():
    search = search_of(SEIS)
    found = proof_by("volterra", search).certificate
    assert search.case.field(found.shift) == search.case.field(symbol("w") / symbol("b"))
    for shift in (ZERO, found.shift * 2, symbol("I"), symbol("S_star")):
        with pytest.raises(Rejected):
            check_afresh(search, replace(found, shift=shift))


def test_the_proof_is_printed_and_verified(tmp_path):
    assert "S stands for its excess over w/b" in printed_and_verified(SEIS, tmp_path)
