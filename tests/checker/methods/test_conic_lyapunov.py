"""Lyapunov functions from a conic programme: found where the endemic state attracts, and never where it does not."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

import flint
import numpy as np
import pytest
from scipy.optimize import linprog

import compartmc
from compartmc.algebra.balls import BITS
from compartmc.algebra.expression import ONE, number, symbol
from compartmc.analysis.proofs.conic import cascade
from compartmc.analysis.proofs.conic.groundwork import groundwork
from compartmc.checker import Claim, Context, Rejected, check_claim
from compartmc.checker.conic.decrease import Ranges, Terms, Tie, _loss
from compartmc.checker.conic.forms import CONSTANT
from compartmc.checker.conic.laurent import expanded
from compartmc.checker.conic.polyhedron import Polyhedron
from compartmc.checker.eventual import Chain
from compartmc.checker.methods.conic_lyapunov import ConicLyapunov, Stage, check_groundwork
from tests.checker.methods.attractors import check_afresh, proof_by, search_of
from tests.support import SPECS, cli

SEIRS = (
    "S = 99|E = 0|I = 1|R = 0",
    "L = 10|b = 3|s = 1|g = 1|w = 0.2|d = 0.15|m = 0.1",
    "-> S : L|S -> E @ b*I/(S + E + I + R)|E -> I @ s|I -> R @ g|R -> S @ w|I -> @ d|S, E, I, R -> @ m",
)
RESERVOIR = (
    "S = 99|I = 1|U = 99|W = 1",
    "L = 10|P = 10|a = 0.001|b = 0.01|c = 0.01|g = 1|m = 0.1|n = 0.2",
    "-> S : L|S -> I @ a*I + b*W|I -> @ g|S -> @ m|-> U : P|U -> W @ c*W|U, W -> @ n",
)
# With S = 1 - I, I' = I (4 (1 - I) (1 + 12 I^2) - 3.8 - 4 I) has three positive roots: two are stable.
BISTABLE = ("S = 0.9|I = 0.1", "b = 4|g = 3.8", "S -> I @ b*I*(1 + 12*I^2)|I -> S @ g + 4*I")
# Rosenzweig and MacArthur's oscillator, past its Hopf point: the equilibrium has S = 1/2, below (K - 1)/2.
CYCLING = ("S = 1|I = 1", "r = 1|K = 5|b = 3|d = 1", "-> S : r*S*(1 - S/K)|S -> I @ b*I/(1 + S)|I -> @ d")
S, E, I = map(symbol, "SEI")


@cache
def searched(parts):
    search = search_of(parts, at_values=True, deep=True)
    return search, proof_by("conic_lyapunov", search)


def changed(certificate, **changes):
    """The certificate with its first Lyapunov function changed. Each change is a function of the old value."""
    stages = list(certificate.stages)
    k = next(k for k, stage in enumerate(stages) if stage.decrease)
    old = stages[k].decrease
    stages[k] = Stage(decrease=replace(old, **{name: change(getattr(old, name)) for name, change in changes.items()}))
    return replace(certificate, stages=tuple(stages))


def also(*extra):
    return lambda old: (*old, *extra)


TINY = number(Fraction(1, 10**30))


def test_waning_with_standard_incidence_and_deaths_is_proved():
    search, proof = searched(SEIRS)
    assert proof.certificate.alone and 0 <= check_afresh(search, proof.certificate).shares[0] < 1


def test_the_function_falls_along_the_equations_as_written():
    search, proof = searched(SEIRS)
    (decrease,) = [stage.decrease for stage in proof.certificate.stages if stage.decrease]
    with flint.ctx.workprec(BITS):
        known = check_groundwork(search.case.context, proof.certificate.groundwork)
    x = np.array([*map(float, known.state.values())])[:, None] * np.exp(np.random.default_rng(2).normal(size=(4, 9999)))
    for bound in known.bounds:
        values = {**dict(zip("SEIR", x)), CONSTANT: 1}
        x = x[:, sum(float(weight) * values[name] for name, weight in bound.items()) >= 0]
    s, e, i, r = x
    new = 3 * s * i / x.sum(axis=0)
    rates = np.array([10 - new + 0.2 * r - 0.1 * s, new - 1.1 * e, e - 1.25 * i, i - 0.3 * r])
    moved = x + 1e-20j * rates  # The imaginary part of L is then its derivative, times the step.
    u = np.array([y / float(known.values[name]) for name, y in zip(decrease.variables, [*moved, moved.sum(axis=0)])])
    function = sum(float(c) * (y - 1 - np.log(y)) for c, y in zip(decrease.weights.values(), u))
    for powers, c in expanded(decrease.polynomial, decrease.variables).items():
        function += float(c) * np.prod(u.T**powers, axis=1)
    assert len(function) > 200 and np.all(function.imag < 0)


def test_a_plain_search_does_not_try():
    assert proof_by("conic_lyapunov", search_of(SEIRS, at_values=True)) is None


@pytest.mark.parametrize(
    "changes, reason",
    [
        ({"weights": lambda old: {**old, "I": old["I"] * 2}}, "not shown to decrease"),
        ({"weights": lambda old: {**old, "I": -old["I"]}}, "bounded below"),
        ({"margins": lambda old: {**old, "E": Fraction(0)}}, "not shown to decrease"),
        ({"margins": lambda old: {name: 100 * value for name, value in old.items()}}, "not shown to decrease"),
        ({"terms": lambda old: ()}, "not shown to decrease"),
        ({"ties": lambda old: ()}, "not shown to decrease"),
        ({"polynomial": lambda old: old + TINY * S}, "not stationary"),
        ({"polynomial": lambda old: old - TINY * (S - 1) ** 2 / I}, "bounded below"),
        ({"terms": also(Terms(slack=S - 1000, squares=(TINY * (S - 1),)))}, "slack may be negative"),
        ({"terms": also(Terms(factor=-ONE, squares=(TINY * (S - 1),)))}, "factor may be negative"),
        ({"terms": also(Terms(squares=(TINY * S,)))}, "does not vanish"),
        ({"terms": also(Terms(means=(TINY * (S - 1) * (E - 1),)))}, "not a difference of means"),
        ({"terms": also(Terms(means=(TINY * (S - E),)))}, "not a difference of means"),
        ({"terms": also(Terms(factor=I**-3, squares=(TINY * (S - 1),)))}, "not shown to decrease"),
        ({"ties": also(Tie(S + E, TINY))}, "not known to hold"),
    ],
)
def test_a_tampered_function_is_rejected(changes, reason):
    search, proof = searched(SEIRS)
    with pytest.raises(Rejected, match=reason):
        check_afresh(search, changed(proof.certificate, **changes))


def test_tampered_stages_and_groundwork_are_rejected():
    search, proof = searched(SEIRS)
    good = proof.certificate
    moved = {name: (2 * low, 2 * high) for name, (low, high) in good.groundwork.box.items()}
    for bad, reason in [
        (replace(good, stages=()), "nothing shows"),
        (replace(good, stages=(Stage(linear=(S, E, I, symbol("R"))),)), "not a linear system"),
        (replace(good, stages=(Stage(linear=(symbol("R"),)), *good.stages)), "not a linear system"),
        (replace(good, groundwork=replace(good.groundwork, box=moved)), "could not be enclosed"),
        (replace(good, groundwork=replace(good.groundwork, bounds=(), chain=Chain())), "no ceiling"),
        (replace(good, groundwork=replace(good.groundwork, totals={})), "has no variable"),
    ]:
        with pytest.raises(Rejected, match=reason):
            check_afresh(search, bad)


def test_a_reservoir_settles_first_and_uniqueness_is_not_claimed():
    """With no infection in the reservoir the hosts have R0 = 10, so there is a second endemic equilibrium."""
    parts = (RESERVOIR[0], RESERVOIR[1].replace("a = 0.001", "a = 0.1"), RESERVOIR[2])
    search, proof = searched(parts)
    assert [set(each.decrease.variables) for each in proof.certificate.stages if each.decrease] == [{*"UW"}, {*"SI"}]
    for alone in (False, True):
        claim = Claim("endemic_unique", "proved", replace(proof.certificate, alone=alone))
        with pytest.raises(Rejected):
            check_claim(Context(search.case.context.problem), claim)


def test_a_cycling_model_is_not_proved():
    assert searched(CYCLING)[1] is None


def test_no_equilibrium_of_a_bistable_model_is_proved_to_attract():
    search = search_of(BISTABLE, at_values=True, deep=True)
    states = search.equilibria().states
    assert len(states) == 3
    for state in states:
        with pytest.raises(Rejected):
            check_afresh(search, cascade.certificate(search, state))
    with pytest.raises(Rejected, match="not a linear system"):
        check_afresh(search, ConicLyapunov(groundwork(search, states[0]), (Stage(linear=(I,)),)))


def test_the_bound_on_a_remainder_holds_at_random_points():
    search, proof = searched(SEIRS)
    random = np.random.default_rng(0)
    with flint.ctx.workprec(BITS):
        ranges = Ranges(check_groundwork(search.case.context, proof.certificate.groundwork), ["S", "E", "I"])
        low, high = (np.array([*map(float, ends)]) for ends in (ranges.floors, ranges.ceilings))
        u = low + (high - low) * random.random((4000, 3))
        for powers in [(1, 1, 0), (2, 1, 1), (0, 0, 5), (-1, 1, 0), (-2, 0, 3)]:
            bracket = np.prod(u**powers, axis=1) - 1 - (u - 1) @ powers
            assert np.all(bracket <= float(_loss({powers: flint.arb(-1)}, ranges)) * np.abs(u - 1).max(axis=1) ** 2)


def test_the_exact_simplex_method_agrees_with_highs():
    random, names = np.random.default_rng(1), ["x", "y", "z"]
    for _ in range(20):
        rows = np.vstack([-np.ones(3, dtype=int), random.integers(-4, 5, (4, 3))])
        constants, cost = 2 - rows.sum(axis=1), random.integers(-4, 5, 3)
        faces = [
            {name: Fraction(int(w)) for name, w in zip([*names, CONSTANT], [*row, constant]) if w}
            for row, constant in zip(rows, constants)
        ]
        least = Polyhedron(faces, names).least({name: Fraction(int(w)) for name, w in zip(names, cost) if w})
        assert float(least) == pytest.approx(linprog(cost, -rows, constants).fun, abs=1e-9)


@pytest.mark.slow
def test_the_catarrh_paper_is_settled_printed_and_verified(tmp_path):
    shown = cli("analyze", SPECS / "measles_catarrh.cmp", "--deep", "--full", "--certificates", tmp_path / "p.json")
    assert shown.status == 0 and compartmc.verify(tmp_path / "p.json").verified
    assert "Global stability of the endemic state: proved" in shown.out
    assert "Ball arithmetic shows that the remainder" in " ".join(shown.out.split())
