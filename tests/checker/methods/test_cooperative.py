"""Cooperative, sublinear systems: Ross-Macdonald and its kin are proved, and those that lack a property are not."""

from dataclasses import replace

import pytest

from compartmc.algebra.expression import symbol
from compartmc.analysis.proofs.constant_totals import on_attractor
from compartmc.checker import Rejected
from compartmc.checker.methods.cooperative import Cooperative
from tests.checker.methods.attractors import check_afresh, printed_and_verified, proof_by, search_of
from tests.checker.methods.test_persistence import LARVAE

ROSS = ("x = 0.1|y = 0.1", "a = 2|b = 3|r = 1|m = 1", "dx/dt = a*y*(1 - x) - r*x|dy/dt = b*x*(1 - y) - m*y")
HOST_VECTOR = (
    "S = 99|I = 1|U = 100|W = 1",
    "a = 2|b = 3|g = 1|m = 1|n = 0.1|L = 10|P = 100",
    "-> S : L|S -> I @ a*W/(S + I)|I -> S @ g|S, I -> @ n|-> U : P|U -> W @ b*I/(S + I)|U, W -> @ m",
)
LOGISTIC_VECTORS = (
    "S = 99|I = 1|U = 100|W = 1",
    "a = 2|b = 3|g = 1|m = 1|r = 2|K = 100",
    "S -> I @ a*W/(S + I)|I -> S @ g|-> U : (m + r)*(U + W)|U -> W @ b*I/(S + I)|U, W -> @ m + r*(U + W)/K",
)
PATCHES = (
    "S = 99|I = 1|U = 100|W = 1",
    "a = 2|b = 3|g = 1|h = 1|m = 1|n = 2",
    "S -> I @ a*I|I -> S @ g|U -> W @ b*W|W -> U @ h|S -> U @ m|I -> W @ m|U -> S @ n|W -> I @ n",
)
SPILLOVER = (
    "U = 99|W = 1|S = 99|I = 1|R = 0",
    "a = 0.1|b = 0.01|g = 1|h = 1|L = 10|m = 0.1",
    "U -> W @ a*W|W -> U @ h|-> S : L|S -> I @ b*W|I -> R @ g|S, I, R -> @ m",
)
# In proportions i' = (b - d) i (1 - i) - (g + m) i, which is sublinear only because R0 > 1 makes b > d.
GROWING = (
    "S = 99|I = 1",
    "b = 3|g = 1|m = 1|n = 0.1|d = 0.1",
    "-> S : m*(S + I)|S -> I @ b*I/(S + I)|I -> S @ g|I -> @ d|S, I -> @ n",
)
WATER = (
    "S = 99|I = 1|B = 1",
    "a = 2|b = 3|g = 1|K = 1|m = 1|e = 2",
    "S -> I @ a*I + b*B/(K + B)|I -> S @ g|-> B : e*I|B -> @ m",
)


@pytest.mark.parametrize("parts", [ROSS, HOST_VECTOR, LOGISTIC_VECTORS, PATCHES, WATER, LARVAE, SPILLOVER, GROWING])
def test_proved_for_all_parameters(parts):
    assert proof_by("cooperative", search_of(parts))


@pytest.mark.parametrize(
    "parts, fault",
    [
        # I'/I = (1.01 + 6 I^2)(1 - I) - 1 is zero three times in (0, 1).
        (("S = 0.9|I = 0.1", "b = 1.01|g = 1", "S -> I @ b*I + 6*I^3|I -> S @ g"), "may grow faster"),
        (("S = 99|I = 1|R = 0", "b = 0.1|g = 1|w = 1", "S -> I @ b*I|I -> R @ g|R -> S @ w"), "more R may slow"),
    ],
)
def test_each_property_is_checked(parts, fault):
    search = search_of(parts, at_values=True)
    ((elimination, _),) = on_attractor(search)
    with pytest.raises(Rejected, match=fault):
        check_afresh(search, Cooperative(elimination))


def test_a_population_that_the_disease_thins_is_not_taken_as_constant():
    compartments, parameters, flows = HOST_VECTOR
    honest = proof_by("cooperative", search_of(HOST_VECTOR)).certificate
    search = search_of((compartments, parameters + "|d = 1", flows + "|I -> @ d"))
    forged = replace(honest.elimination, persistence=search.prove("persistence").certificate)
    with pytest.raises(Rejected, match="depends on the infection"):
        check_afresh(search, Cooperative(forged))


def test_tampered_eliminations_are_rejected():
    search = search_of(HOST_VECTOR)
    elimination = proof_by("cooperative", search).certificate.elimination
    totals, replaced = elimination.totals, elimination.replaced
    hosts = next(name for name, member in replaced.items() if member == "S")
    for change in (
        {"totals": {}, "replaced": {}},
        {"totals": {**totals, hosts: symbol("S") + symbol("I") * 2}},
        {"replaced": {**replaced, hosts: "I"}},
        {"replaced": {**replaced, hosts: "U"}},
        {"totals": {"g": totals[hosts]}, "replaced": {"g": "S"}},
    ):
        with pytest.raises(Rejected):
            check_afresh(search, Cooperative(replace(elimination, **change)))


def test_the_proof_is_printed_and_verifies(tmp_path):
    assert "the system is cooperative" in printed_and_verified(PATCHES, tmp_path)
