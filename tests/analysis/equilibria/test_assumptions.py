"""The sections `assume:` and `region:`, and what the analysis assumes by itself."""

import pytest
from pytest import approx

import compartmc
from tests.support import VITAL, analysis, errors, evaluate, model, text

LOGISTIC = "-> S : b*(S + I) | S -> I @ beta*I | I -> S @ gamma | S, I -> @ mu + c*(S + I)"
RATES = "b = 0.1 | mu = 0.02 | c = 0.0001 | beta = 0.001 | gamma = 0.2"


def test_a_populated_state_is_assumed_and_said_to_be():
    got = analysis("S = 900 | I = 10", RATES, LOGISTIC)
    assert got["assumptions"] == [{"inequality": "b > mu", "inferred": True}]
    assert got["theorems"]["disease_free_local"]["for_all_parameters"] == "proved"
    assert "assume b > mu" in " ".join(got["notes"])


def test_nothing_is_inferred_where_it_is_declared_or_not_needed():
    declared = analysis("S = 900 | I = 10", RATES, LOGISTIC, "assume: | b > 2*mu")
    assert declared["assumptions"] == [{"inequality": "b > 2*mu", "inferred": False}]
    assert analysis(*VITAL)["assumptions"] == []


@pytest.mark.parametrize(
    "order", ["b | mu | c | beta | gamma", "mu | b | c | beta | gamma", "c | gamma | mu | beta | b"]
)
def test_without_values_the_population_is_taken_to_live(order):
    formula = analysis("S | I", order, LOGISTIC)["r0"]["formula"]
    assert evaluate(formula, {"b": 3, "mu": 1, "c": 0.5, "beta": 2, "gamma": 1}) == approx(2)


def test_an_aquatic_stage_needs_an_offspring_number_above_one():
    flows = (
        "-> A : phi*(1 - A/K)*(U + W) | A -> U @ s | A -> @ m | U, W -> @ d | U -> W @ a*I/100 |"
        "S -> I @ a*W/100 | I -> S @ g"
    )
    rates = "phi = 4 | K = 500 | s = 0.1 | m = 0.2 | d = 0.1 | a = 0.2 | g = 0.1"
    (assumed,) = analysis("S = 99 | I = 1 | A, U = 50 | W = 0", rates, flows, "infected: I, W")["assumptions"]
    for phi in (0.29, 0.31):
        assert evaluate(assumed["inequality"], {"phi": phi, "s": 0.1, "m": 0.2, "d": 0.1}) == (phi * 0.1 > 0.03)


def test_values_are_held_to_the_assumptions():
    m = model("S = 900 | I = 10", RATES, LOGISTIC, "assume: | 0 < mu < b and S(0) >= I(0)")
    for values, shown in (({"mu": 0.1}, "mu < b"), ({"I": 901}, "S(0) >= I(0)")):
        with pytest.raises(compartmc.SpecError) as caught:
            m.with_values(values)
        assert [(d.code, shown in d.message) for d in caught.value.diagnostics] == [("E306", True)]
    assert m.with_values(I=900).initial_values["I"] == 900


def test_an_index_runs_over_its_group():
    more = "groups: | age = young, old | assume: | b[a] > g"
    (found,) = errors(
        text("S[age], I[age] = 1", "b[age] = [3, 1] | g = 2", "S[a] -> I[a] @ b[a]*I[a] | I -> @ g", more)
    )
    assert "b[old] > g" in found.message


@pytest.mark.parametrize(
    "line",
    [
        "assume: | S > 1",
        "assume: | beta == mu",
        "assume: | beta > 0 or mu > 0",
        "assume: | beta > t",
        "assume: | 2 > 1",
        "region: | beta < 1",
        "region: | S*I <= 1",
        "region: | floor(S) <= 1",
    ],
)
def test_malformed_lines(line):
    assert [found.code for found in errors(text(*VITAL, line))] == ["E307"]


def test_the_new_words_are_still_names():
    assert model("S = 9 | I = 1", "assume = 1 | region = 2", "S -> I @ assume*I | I -> S @ region").r0.value == approx(
        5
    )


def test_equilibria_are_kept_inside_a_region_only_if_it_is_invariant():
    # The equilibria are 0, 1, 2 and 4. Solutions cannot pass x = 1.5, where x falls, but do pass x = 3.
    parts = "x = 0.5", "b = 1", "dx/dt = -b*x^4 + 7*b*x^3 - 14*b*x^2 + 8*b*x"
    true, false = (analysis(*parts, f"infected: x | region: | x <= {top}") for top in (1.5, 3))
    assert true["region"][0]["at_these_values"] != "refuted" and false["region"][0]["at_these_values"] == "refuted"
    assert [state["value"]["x"] for state in false["endemic"]] == approx([1, 2, 4])
    assert [state["value"]["x"] for state in true["endemic"]] == approx([1])


def test_assumptions_that_contradict_each_other_prove_nothing():
    flows = "-> S : L | S -> I @ b*I | S, I -> @ mu"
    assert [found.code for found in errors(text("S | I", "L | mu | b", flows, "assume: | b > mu | mu > b"))] == ["E306"]
