"""A flow's name in a rate, a definition or an event stands for that flow's rate."""

import pytest
from pytest import approx

from tests.support import errors, model, text

AGES = ("S[age] = 100 | I[age] = [1, 2] | C[age] = 0 | D = 0", "b[age, age] = [[1, 2], [3, 4]] | g = 5")
GROUPS = "groups: | age = young, old"


def rates_at_the_start(m):
    values = {**m.parameters, **m.initial_values}
    return {
        name: float(rate.subs({s: values[s.name] for s in rate.free_symbols})) for name, rate in m.equations.items()
    }


def test_a_counter_of_a_flow_holds_its_share_of_those_who_moved():
    flows = "-> C : reported | S -> I @ b * I as infection | I -> @ g"
    m = model("S = 990 | I = 10 | C = 0", "b = 0.0005 | g = 0.2", flows, "definitions: | reported = infection / 4")
    run = m.simulate()
    assert run["C"] == approx((990 - run["S"]) / 4, abs=1e-6)
    assert m.r0.value == approx(0.0005 * 990 / 0.2, rel=0.02)
    assert not m.diagnostics


@pytest.mark.parametrize(
    "infection",
    ["S[a] -> I[a] @ sum(b[a, c] * I[c] for c in age) as infection", "S[a] -> I[a] @ b[a, c] * I[c] as infection"],
)
def test_a_flow_is_indexed_as_its_ends_are(infection):
    flows = f"{infection} | -> C[a] : half[a] | -> D : sum(infection) + infection[old]"
    rates = rates_at_the_start(model(*AGES, flows, f"{GROUPS} | definitions: | half[a] = infection[a] / 2"))
    assert (rates["C[young]"], rates["C[old]"], rates["D"]) == (250, 550, 500 + 1100 + 1100)


def test_flows_that_share_a_name_are_added():
    flows = "S, I -> @ g as death | C[a] -> @ g as death | -> D : death[old]"
    assert rates_at_the_start(model(*AGES, flows, GROUPS))["D"] == 5 * 102


def test_a_declared_name_wins():
    m = model("A = 2 | B = 0", "loss = 7", "A -> @ 3 as loss | -> B : loss")
    assert rates_at_the_start(m)["B"] == 7


def test_a_member_of_a_group_wins():
    rates = rates_at_the_start(model(*AGES, "S -> I @ g as old | -> C[a] : if(a == old, 7, 0)", GROUPS))
    assert (rates["C[young]"], rates["C[old]"]) == (0, 7)


def test_an_event_may_watch_a_flow():
    m = model("A = 1", "r = 1", "-> A : r * A as birth", "events: | when birth > 8: r = 0", time="0 to 5")
    assert m.simulate()["A"][-1] == approx(8)


def test_a_cycle_is_listed():
    (problem,) = errors(text("A = 1 | B = 1", "k = 1", "A -> @ x as f | B -> @ k * f as h", "definitions: | x = h"))
    assert problem.code == "E203"
    assert set(problem.message.partition(": ")[2].split(" -> ")) == {"f", "x", "h"}


def test_a_fault_in_a_used_flow_is_reported_once():
    assert [problem.code for problem in errors(text("A = 1", "k = 1", "A -> @ kk as f | -> A : f"))] == ["E103"]
