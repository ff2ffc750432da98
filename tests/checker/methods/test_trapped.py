"""A polygon that no solution enters refutes global stability, where the one endemic state is locally stable."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import compartmc
from compartmc.analysis.second_opinion import review
from compartmc.analysis.study import Study
from compartmc.analysis.theorems.verdicts import settled
from compartmc.checker import Rejected
from tests.checker.methods.attractors import check_afresh, search_of
from tests.support import cli, model, text

FORCE = "S -> I @ b*(1 + n*I/(1 + a*I))*I|I -> R @ g|R -> S @ w"
CYCLING = ("S = 0.99|I = 0.01|R = 0", "b = 2.96|n = 120|a = 43|g = 2|w = 0.12", FORCE)
WITH_BIRTHS = (
    CYCLING[0],
    "b = 2.96|n = 120|a = 43|g = 1.99|w = 0.11|L = 0.01|m = 0.01",
    FORCE + "|-> S : L|S, I, R -> @ m",
)
SETTLING = (CYCLING[0], CYCLING[1].replace("b = 2.96", "b = 6"), FORCE)


@pytest.fixture(scope="module")
def search():
    return search_of(CYCLING, at_values=True, deep=True)


@pytest.fixture(scope="module")
def certificate(search):
    return search.refute("endemic_global").certificate


def test_a_run_from_a_vertex_keeps_cycling_round_a_stable_state(search, certificate):
    def rates(_, state):
        s, i = state
        infection = 2.96 * (1 + 120 * i / (1 + 43 * i)) * i * s
        return [0.12 * (1 - s - i) - infection, infection - 2 * i]

    assert certificate.axes == ("S", "I") and search.proves("endemic_local")
    start, times = [float(value) for value in certificate.vertices[0]], np.linspace(900, 1000, 400)
    infected = solve_ivp(rates, (0, 1000), start, "LSODA", times, rtol=1e-8, atol=1e-12).y[1]
    assert infected.max() > 10 * infected.min()


@pytest.mark.slow
def test_a_population_that_settles_gives_the_plane():
    found = search_of(WITH_BIRTHS, at_values=True, deep=True).refute("endemic_global").certificate
    assert found.others == {"R": (1, -1, -1)}


def test_none_is_found_or_accepted_where_solutions_settle(certificate):
    settling = search_of(SETTLING, at_values=True, deep=True)
    with pytest.raises(Rejected):
        settling.refute("endemic_global")
    with pytest.raises(Rejected):
        check_afresh(settling, certificate)


def small_circle(certificate):
    s, i = certificate.state["S"], certificate.state["I"]
    angles = np.linspace(0, math.tau, 12, endpoint=False)
    return tuple((s + Fraction(math.cos(angle)) / 1000, i + Fraction(math.sin(angle)) / 1000) for angle in angles)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda c: {"vertices": small_circle(c)}, "outward"),
        (lambda c: {"vertices": small_circle(c)[::-1]}, "anticlockwise"),
        (lambda c: {"vertices": c.vertices[:3]}, "anticlockwise"),
        (lambda c: {"vertices": c.vertices * 2}, "more than once"),
        (lambda c: {"vertices": ()}, "too few"),
        (lambda c: {"vertices": ((Fraction(1), Fraction(1)), *c.vertices)}, "not positive"),
        (lambda c: {"others": {"R": (Fraction(2), Fraction(-1), Fraction(-1))}}, "totals"),
        (lambda c: {"others": {"R": (Fraction(1), Fraction(-1), Fraction(0))}}, "not invariant"),
        (lambda c: {"axes": ("S", "S")}, "does not fit"),
    ],
)
def test_tampering(search, certificate, change, words):
    with pytest.raises(Rejected, match=words):
        check_afresh(search, replace(certificate, **change(certificate)))


def test_the_second_opinion_tests_the_edges(search, certificate):
    study = Study(model(*CYCLING)._study.spec)
    study.theorems["endemic_global"] = theorem = settled(search, "endemic_global", "refuted")
    assert not review(study)
    study.theorems["endemic_global"] = replace(
        theorem, certificate=replace(certificate, vertices=small_circle(certificate))
    )
    assert "enters its polygon" in review(study)[0].message


@pytest.mark.slow
def test_printed_and_verified(tmp_path):
    (tmp_path / "model.cmp").write_text(text(*CYCLING))
    shown = cli("analyze", tmp_path / "model.cmp", "--deep", "--full", "--certificates", tmp_path / "proofs.json")
    assert "crosses every edge outward" in " ".join(shown.out.split())
    assert compartmc.verify(tmp_path / "proofs.json").verified
