"""How a spec's text and values are read. Specs that only show a diagnostic are files in tests/specs/bad."""

import pytest

import compartmc
from tests.support import SPECS, VITAL, cli, model, text


def test_text_pasted_from_a_paper_is_the_same_model():
    pasted = model("S(t) = 990 | I = 10 | R = 0", "β = 5×10^−4 | γ₁ = 0.2", "S → I : β·S(t)·I(t) | I → R @ gamma1**1")
    assert pasted.parameters == {"beta": 0.0005, "gamma1": 0.2}
    assert pasted.r0.value == pytest.approx(2.5)


def test_keywords_and_pi_are_ordinary_names():
    m = model("in = 1 | as = 0", "pi = 2 | per = 3 | time = 4 | e = 5 | to = 1", "in -> as @ pi * per * time * e * to")
    assert str(m.equations["as"]) == "e*in*per*pi*time*to"
    assert model("A = 1", "k = pi", "A -> @ k").parameters["k"] == pytest.approx(3.14159265359)


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("-2^2 + 5", 1),
        ("2^3^2", 512),
        ("8 / 2 / 2", 2),
        ("2^-1", 0.5),
        ("mod(7, 3) + floor(2.5) + abs(-1) + min(3, 4) + max(3, 4)", 11),
        ("if(1 < 2 and not (3 <= 2) or 1 == 2, 3, 4)", 3),
        ("1 per year", 1 / 365.25),
        ("2 weeks", 14),
        ("1 per hour", 24),
        ("1 month", 365.25 / 12),
        ("(1 +|2) *|3", 9),
    ],
)
def test_values(written, value):
    assert model("A = 1", f"k = {written}", "A -> @ k").parameters["k"] == pytest.approx(value)


def test_derived_values_follow_overrides_and_scenarios():
    m = model(
        "S = N - I | I = 10",
        "N = 100 | R = 2 | gamma = 0.5 | beta = R * gamma",
        "S -> I @ beta * I / N | I -> S @ gamma",
        "scenario worse: | R = 4 | I = 20",
    )
    assert m.with_values(gamma=1, N=200).parameters["beta"] == 2
    assert m.with_values({"N": 200}).initial_values["S"] == 190
    assert m.with_scenario("worse").initial_values["S"] == 80
    assert m.with_scenario("worse").r0.value == pytest.approx(4)
    assert m.r0.value == pytest.approx(2)


def test_the_severity_papers_stray_factor_is_pointed_at_from_both_ends():
    source = (SPECS / "measles_severity.cmp").read_text().replace("+ gamma2 * I_L -", "+ gamma2 * I_L * n1 -")
    (warning,) = compartmc.parse(source).diagnostics
    assert warning.code == "W404"
    assert "gamma2 * I_L * n1" in warning.span.text
    assert "I_L" in warning.related[0][0].text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_a_spec_reads_the_same_however_it_was_saved(tmp_path, encoding, ending):
    source = "model “Café”\n" + text(*VITAL).replace("mu", "µ").replace(" = ", "\u00a0=\t")
    path = tmp_path / "saved.cmp"
    path.write_bytes(source.replace("\n", ending).encode(encoding))
    assert compartmc.load(path).title == "Café"
    assert compartmc.load(path).equations == model(*VITAL).equations


@pytest.mark.parametrize(("content", "code"), [(None, "E002"), (b"", "E004"), (b"\x89PNG\x00\x01\x02", "E003")])
def test_a_file_that_is_no_spec(tmp_path, content, code):
    if content is not None:
        (tmp_path / "a.cmp").write_bytes(content)
    outcome = cli("analyze", tmp_path / "a.cmp")
    assert (outcome.status, outcome.out) == (2, "") and code in outcome.err
