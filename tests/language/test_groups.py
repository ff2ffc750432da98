"""Groups and indices, against the same models written out, and arrays read from tables."""

import numpy as np
import pytest
from pytest import approx

import compartmc
from tests.support import SHARED, cli, model, needs_shared, text

AGES = "groups: | age = child, adult | stage = 1 .. 2"
GROUPED = (
    "S[age] = [2000, 6000] | I[age, stage] = 0 | I[adult, 1] = 10 | R[age] = 0",
    "C[age, age] = [[3, 3], [1, 2]] | beta = 0.1 | gamma = 0.2",
    "S[a] -> I[a, 1] @ beta * sum(C[a, b] * I[b, k] / N[b] for b in age, k in stage)"
    "| I[a, k] -> I[a, k + 1] @ 2 * gamma | I[a, 2] -> R[a] @ 2 * gamma",
    AGES + "| infected: I | definitions: | N[a] = S[a] + sum(I[a, k] for k in stage) + R[a]",
)


def test_groups_agree_with_the_model_written_out():
    share = "{} * (I1 + I2) / (S + I1 + I2 + R) + {} * (J1 + J2) / (T + J1 + J2 + Q)"
    flows = f"S -> I1 @ beta * ({share.format(3, 3)}) | T -> J1 @ beta * ({share.format(1, 2)})"
    flows += "| I1 -> I2 @ 0.4 | J1 -> J2 @ 0.4 | I2 -> R @ 0.4 | J2 -> Q @ 0.4"
    full, grouped = (
        model("S = 2000 | T = 6000 | I1, I2 = 0 | J1 = 10 | J2, R, Q = 0", "beta = 0.1", flows),
        model(*GROUPED),
    )
    assert grouped.compartments[1:4] == ("S[adult]", "I[child,1]", "I[child,2]") and not grouped.diagnostics
    assert grouped.r0.value == approx(full.r0.value) == (5 + 13**0.5) / 4
    assert grouped.simulate().values == approx(full.simulate().values, abs=1e-4)


def test_elements_and_whole_arrays_can_be_set(tmp_path):
    path = tmp_path / "a.cmp"
    path.write_text(text(*GROUPED))
    assert cli("analyze", path, "--set", "C=1", "--set", "C[child,adult]=0", "--json").json["r0"]["value"] == approx(
        0.5
    )
    assert model(*GROUPED).with_values(C=np.eye(2) * 4).r0.value == approx(2)


def test_ageing_and_equations_leave_out_what_runs_off_the_end():
    head, groups = ("A[age] = [1, 0, 0]", "k = 1"), "groups: | age = 0-4, 5-9, 10+"
    flows = model(*head, "A[a] -> A[a + 1] @ k | A['10+'] -> @ k".replace("'", '"'), groups)
    equations = model(*head, "dA[a]/dt = k * A[a - 1] - k * A[a]", groups)
    for m in (flows, equations):
        assert m.simulate(times=[2]).values[0] == approx(np.exp(-2) * np.array([1, 2, 2]))


def test_each_source_has_its_own_indices():
    m = model("A[age] = 1 | B[age, stage] = 1", "k = 1", "A[a], B[a, j] -> @ k", AGES)
    assert m.simulate(times=[1]).values[0] == approx(np.exp(-1))


def from_file(tmp_path, declaration, content):
    (tmp_path / "c.csv").write_text(content)
    (tmp_path / "a.cmp").write_text(
        text("A = 1", f'{declaration} = file "c.csv" "its description"', "A -> @ sum(C)", AGES)
    )
    return list(compartmc.load(tmp_path / "a.cmp").parameters.values())


@pytest.mark.parametrize(
    "content",
    [
        "1.5,2\n3,4",
        ",adult,child\nadult,4,3\nchild,2,1.5",
        "Contacts a day\n\nage;Child; Adult\nchild;1,5;2\nadult;3;4\n",
        "child,adult\n1.5,2\n3,4",
        "child adult\nchild 1.5 2\nadult 3 4",
        ",0,1\n0,1.5,2\n1,3,4",
        "from,to,n\nadult,adult,4\nchild,child,1.5\nchild,adult,2\nadult,child,3",
    ],
)
def test_matrices_as_people_publish_them(tmp_path, content):
    assert from_file(tmp_path, "C[age, age]", content) == [1.5, 2, 3, 4]


@pytest.mark.parametrize(
    "content", ["1\n2", "1,2", "size\n1\n2", "age,n\nadult,2\nchild,1", "adult,child\n2,1", "adult,2\nchild,1"]
)
def test_vectors_as_people_publish_them(tmp_path, content):
    assert from_file(tmp_path, "C[age]", content) == [1, 2]


@needs_shared
def test_the_published_contact_matrix():
    folder = SHARED / "data/outbreaks"
    sizes = (folder / "population_GBR_2020.csv").read_text(encoding="utf-8").strip().split(",")[-21:]
    sizes = [*sizes[:15], "+".join(sizes[15:])]
    m = model(
        f"S[age] = [{', '.join(sizes)}] | I[age] = 0.001 | R[age] = 0",
        f'C[age, age] = file "{folder}/contacts_prem2021_GBR.csv" | beta = 0.03 | gamma = 0.2',
        "S[a] -> I[a] @ beta * sum(C[a, b] * I[b] / (S[b] + I[b] + R[b]) for b in age) | I[a] -> R[a] @ gamma",
        "groups: | age = 1 .. 16",
    )
    assert m.r0.value == approx(14.38089 * 0.15) and not m.diagnostics
    assert "14.38089*beta/gamma" in m.analyze().summary() and len(m.analyze().summary().splitlines()) < 40


@pytest.mark.parametrize("patches", [30, 300])
def test_a_large_model_against_its_closed_form(patches):
    m = model(
        "S[patch] = 100 | I[patch] = 1 | R[patch] = 0",
        "L = 1 | mu = 0.01 | beta = 0.002 | gamma = 0.2",
        "-> S[p] : L | S[p] -> I[p] @ beta * I[p] | I -> R @ gamma | S, I, R -> @ mu"
        "| S[p] -> I[p] @ beta * I[p - 1] / 2 | S[p] -> I[p] @ beta * I[p + 1] / 2",
        f"groups: | patch = 1 .. {patches}",
    )
    got = m.analyze().to_dict()
    r0 = 0.2 / 0.21 * (1 + np.cos(np.pi / (patches + 1)))
    assert got["r0"]["value"] == approx(r0)
    assert got["disease_free"]["eigenvalues"][0][0] == approx(0.21 * (r0 - 1))
    assert [got["elasticities"][n]["value"] for n in ("beta", "L", "mu")] == approx([1, 1, -1 - 1 / 21], abs=1e-5)
    assert got["endemic"][0]["value"][f"S[{patches // 2}]"] == approx(0.21 / 0.004, rel=1e-4)
    one = model("S = 100 | I = 1", "", "-> S : 1 | S -> I @ 0.004 * I | I -> @ 0.2 | S, I -> @ 0.01").simulate(
        times=[10]
    )
    for method in ("auto", "stiff"):
        assert m.simulate(times=[10], method=method)[f"I[{patches // 2}]"] == approx(one["I"], rel=1e-5)
