"""The quadratic function with damped incidence: SIRS models are proved wherever the force for each case falls."""

from dataclasses import replace

import pytest

from compartmc.algebra.expression import ONE, symbol
from compartmc.checker import Rejected
from tests.checker.methods.attractors import check_afresh, printed_and_verified, proof_by, search_of


def sirs(force, more=""):
    flows = f"-> S : L|S -> I @ {force}|I -> R @ g|R -> S @ w|I -> @ d|S, I, R -> @ m{more}"
    return "S = 99|I = 1|R = 0", "L = 10|b = 0.5|a = 0.5|g = 1|w = 1|d = 0.2|m = 0.1", flows


@pytest.mark.parametrize("force", ["b*I", "b*I/(1 + a*I)", "b*I/(1 + a*I^2)", "b*I*exp(-a*I)"])
def test_proved_for_all_parameters(force):
    assert proof_by("quadratic", search_of(sirs(force)))


@pytest.mark.parametrize("parts", [sirs("b*I*(1 + a*I)"), sirs("b*I", "|I -> S @ g/(1 + a*I)")])
def test_not_proved_where_the_bifurcation_may_be_backward(parts):
    assert not proof_by("quadratic", search_of(parts))


def test_a_wrong_damping_is_rejected():
    search = search_of(sirs("b*I/(1 + a*I)"))
    found = proof_by("quadratic", search).certificate
    for damping in (ONE, -found.damping, found.damping * symbol("R"), found.damping * symbol("I")):
        with pytest.raises(Rejected):
            check_afresh(search, replace(found, damping=damping))


def test_the_proof_is_printed_and_verified(tmp_path):
    assert "mean value theorem" in printed_and_verified(sirs("b*I/(1 + a*I^2)"), tmp_path)
