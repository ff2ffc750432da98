"""Uniform persistence: proved where it holds, and not where the hosts can die out or strains can take turns."""

from dataclasses import replace

import pytest

from compartmc.algebra.expression import ONE, ZERO, symbol
from compartmc.analysis.second_opinion import review
from compartmc.analysis.study import Study
from compartmc.checker import Rejected
from compartmc.checker.population_floors import PopulationFloor
from compartmc.language import read_text
from tests.checker.methods.attractors import check_afresh, printed_and_verified, proof_by, search_of
from tests.support import text

SEIRS = (
    "S = 99|E = 0|I = 1|R = 0",
    "L = 10|b = 3|s = 1|g = 1|w = 0.2|d = 0.1|m = 0.1",
    "-> S : L|S -> E @ b*I/(S + E + I + R)|E -> I @ s|I -> R @ g|R -> S @ w|I -> @ d|S, E, I, R -> @ m",
)
CLOSED_SIRS = ("S = 99|I = 1|R = 0", "b = 0.1|g = 1|w = 1", "S -> I @ b*I|I -> R @ g|R -> S @ w")
LOGISTIC = ("S = 99|I = 1", "b = 0.1|r = 1|K = 100|d = 0.5", "-> S : r*S*(1 - S/K)|S -> I @ b*I|I -> @ d")
POWER = ("S = 0.9|I = 0.1", "b = 3|q = 0.5|g = 1|m = 0.1", "-> S : m|S -> I : b*I*S^q|I -> @ g|S, I -> @ m")
LARVAE = (
    "S = 990|I = 10|A = 100|U = 100|W = 1",
    "a = 0.002|b = 0.002|g = 0.2|f = 5|K = 3000|e = 0.1|d = 0.2|m = 0.1",
    "S -> I @ a*W|I -> S @ g|-> A : f*(1 - A/K)*(U + W)|A -> U @ e|A -> @ d|U -> W @ b*I|U, W -> @ m",
)
RESERVOIR = (
    "S = 99|I = 1|U = 99|W = 1",
    "L = 10|P = 10|a = 0.001|b = 0.01|c = 0.1|g = 1|m = 0.1|n = 0.2",
    "-> S : L|S -> I @ a*I + b*W|I -> @ g|S -> @ m|-> U : P|U -> W @ c*W|U, W -> @ n",
)
STRAINS = (
    "S = 99|I = 1|J = 1",
    "L = 10|b = 0.1|c = 0.001|g = 1|h = 1|m = 0.1",
    "-> S : L|S -> I @ b*I|S -> J @ c*J|I -> @ g|J -> @ h|S, I, J -> @ m",
)
IMMUNE_RESPONSE = (
    "x = 99|y = 1|z = 1",
    "L = 10|b = 0.1|d = 0.1|a = 1|c = 0.01|e = 1",
    "-> x : L|x -> y @ b*y|x -> @ d|y -> @ a|y -> z : c*y*z|z -> @ e",
    "infected: y",
)


def persistence(search):
    return proof_by("persistence", search, "persistence")


@pytest.mark.parametrize("parts", [SEIRS, CLOSED_SIRS, LOGISTIC, POWER, LARVAE])
def test_every_compartment_persists(parts):
    evidence = persistence(search_of(parts)).evidence
    assert evidence.interior and evidence.holds_every_endemic_state


@pytest.mark.parametrize(
    "parts, lasting, may_vanish",
    [(RESERVOIR, {"S", "I", "U"}, "W"), (STRAINS, {"S"}, "I"), (IMMUNE_RESPONSE, {"x", "y"}, "z")],
)
def test_only_what_must_last_is_said_to(parts, lasting, may_vanish):
    evidence = persistence(search_of(parts)).evidence
    assert set(evidence.persistent) == lasting and may_vanish not in evidence.persistent and not evidence.interior


@pytest.mark.parametrize(
    "parts",
    [
        # Nearly everyone is infected in the end, and dies faster than any are born.
        (
            "S = 99|I = 1",
            "b = 20|r = 1|c = 0.01|d = 5",
            "-> S : r*(S + I)|S -> I @ b*I/(S + I)|I -> @ d|S, I -> @ c*(S + I)",
        ),
        # An Allee effect: a small population dies out, and its infection with it.
        (
            "S = 99|I = 1",
            "b = 0.1|r = 1|A = 20|K = 100|d = 1",
            "dS/dt = r*S*(S/A - 1)*(1 - S/K) - b*S*I|dI/dt = b*S*I - d*I",
        ),
        # The epidemic ends.
        ("S = 99|I = 1|R = 0", "b = 0.1|g = 1", "S -> I @ b*I|I -> R @ g"),
    ],
)
@pytest.mark.parametrize("at_values", [False, True])
def test_not_proved_where_infection_can_die_out(parts, at_values):
    assert persistence(search_of(parts, at_values)) is None


def test_a_strain_that_lives_on_another_is_not_taken_to_die_out():
    """J cannot invade alone but takes over the cases of I, so the comparison with F - V fails."""
    compartments, parameters, flows = STRAINS
    assert persistence(search_of((compartments, parameters + "|k = 5", flows + "|I -> J @ k*J"))) is None


def test_tampered_floors_are_rejected():
    search = search_of(SEIRS)
    certificate = persistence(search).certificate
    (floor,) = certificate.floors
    check_afresh(search, certificate)
    wrong = [
        replace(floor, source=floor.source * 2),
        replace(floor, source=-floor.source),
        replace(floor, source=ZERO),
        replace(floor, source=floor.source * 2, decay=ZERO),
        replace(floor, decay=symbol("m")),
        replace(floor, decay=floor.decay + floor.source / floor.total),
        PopulationFloor(symbol("I"), ONE, ONE / symbol("I") + floor.decay),
    ]
    for floors in [(), *((each,) for each in wrong)]:
        with pytest.raises(Rejected):
            check_afresh(search, replace(certificate, floors=floors))


@pytest.mark.parametrize("parts, missing", [(LOGISTIC, {"floors": ()}), (STRAINS, {"comparison": None})])
def test_each_part_is_needed(parts, missing):
    search = search_of(parts)
    certificate = persistence(search).certificate
    for tampered in (
        replace(certificate, **missing),
        replace(certificate, region=replace(certificate.region, bounds=())),
    ):
        with pytest.raises(Rejected):
            check_afresh(search, tampered)


@pytest.mark.parametrize("parts, phrase", [(LOGISTIC, "grows when it is small"), (STRAINS, "blocks that grow")])
def test_the_proof_is_printed_and_verifies(parts, phrase, tmp_path):
    shown = printed_and_verified(parts, tmp_path)
    assert "Uniform persistence: proved" in shown and phrase in shown


def test_vectors_that_must_find_mates_are_not_shown_to_recover():
    """Eggs are laid in proportion to the square of the adults, so a small population of vectors dies out."""
    compartments, parameters, flows = LARVAE
    flows = flows.replace("*(U + W)|A ->", "*(U + W)^2/(1 + U + W)|A ->")
    assert "^2" in flows and persistence(search_of((compartments, parameters, flows), at_values=True)) is None


def test_the_second_opinion_doubts_that_an_excluded_strain_persists():
    study = Study(read_text(text(*STRAINS), "model.cmp"))
    theorem = study.theorems["persistence"]
    assert not review(study)
    study.theorems["persistence"] = replace(theorem, evidence=theorem.evidence._replace(persistent=("S", "J")))
    assert [doubt.name for doubt in review(study)] == ["persistence"]
