"""Certificate files: what is written verifies, and what is changed is refused unless it is still a proof."""

import copy
import json
import random
import re
import subprocess
import sys
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import compartmc
from compartmc.algebra.expression import HALF, PI, add, call, mul, number, power, symbol, table
from compartmc.checker.file.notation import Unreadable, read_formula, read_number, write_formula, write_number
from tests.support import ROOT, SPECS, cli, evaluate


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certificates")

    @cache
    def source(name):
        compartmc.load(SPECS / f"{name}.cmp").analyze().write_certificates(folder / "proofs.json")
        return (folder / "proofs.json").read_text()

    return source


@pytest.fixture
def verify(tmp_path):
    def run(contents, encoding="utf-8"):
        source = contents if isinstance(contents, str) else json.dumps(contents)
        (tmp_path / "given.json").write_bytes(source.encode(encoding))
        return compartmc.verify(tmp_path / "given.json")

    return run


def claim_of(data, theorem):
    return next(claim for claim in data["claims"] if claim["theorem"] == theorem)


@pytest.mark.parametrize("path", sorted(SPECS.glob("*.cmp")), ids=lambda path: path.stem)
def test_every_verdict_is_in_the_file_and_verifies(path, tmp_path):
    analysis = compartmc.load(path).analyze()
    analysis.write_certificates(tmp_path / "proofs.json")
    result = compartmc.verify(tmp_path / "proofs.json")
    assert result.verified, result.diagnostics
    in_file = {claim["theorem"] for claim in result.to_dict()["claims"]}
    assert {name for name, each in analysis._study.theorems.items() if each.verdict in ("proved", "refuted")} <= in_file


def test_the_commands(tmp_path):
    path = tmp_path / "proofs.json"
    assert cli("analyze", SPECS / "tuberculosis.cmp", "--set", "beta=0.25", "--certificates", path).status == 0
    shown = cli("verify", path)
    assert (shown.status, shown.err) == (0, "") and "beta = 0.25" in shown.out and "T' = r*I" in shown.out
    path.write_text(path.read_text().replace('"0.25"', '"0.26"'))
    refused = cli("verify", path, "--json")
    assert refused.status == 1 and "E708" in refused.err and json.loads(refused.out)["verified"] is False
    path.write_bytes(bytes(range(256)))
    assert cli("verify", path).status == 1
    assert cli("verify", tmp_path / "absent.json").status == 2
    for bad in (tmp_path / "absent" / "proofs.json", tmp_path / "model.cmp"):
        assert cli("analyze", SPECS / "sir.cmp", "--certificates", bad).status == 2
    assert [each.name for each in tmp_path.iterdir()] == ["proofs.json"]


def test_verifying_loads_no_search(written, tmp_path):
    (tmp_path / "proofs.json").write_text(written("tuberculosis"))
    script = (
        "import sys, compartmc; from compartmc.cli.main import main\n"
        "assert compartmc.verify(sys.argv[1]).verified and main(['verify', sys.argv[1]]) == 0\n"
        "print(*sys.modules, file=sys.stderr)"
    )
    run = subprocess.run([sys.executable, "-c", script, tmp_path / "proofs.json"], capture_output=True, cwd=ROOT)
    loaded = set(run.stderr.decode().split())
    assert run.returncode == 0 and "compartmc.checker" in loaded
    assert loaded.isdisjoint(["compartmc.analysis", "compartmc.compiler", "compartmc.language", "lark", "sympy"])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_file_saved_again_still_verifies(written, verify, encoding):
    assert verify(written("sirs").replace("\n", "\r\n"), encoding).verified


def test_a_claim_cannot_be_reworded_or_widened(written, verify):
    original = json.loads(written("tuberculosis"))
    changes = [
        {"statement": claim_of(original, "endemic_unique")["statement"].replace("If R0 > 1, t", "T")},
        {"statement": claim_of(original, "endemic_unique")["statement"].replace("at the values given", "always")},
        {"verdict": "refuted"},
        {"theorem": "endemic_global"},
    ]
    for change in changes:
        data = copy.deepcopy(original)
        claim_of(data, "endemic_unique").update(change)
        assert "E708" in [diagnostic.code for diagnostic in verify(data).diagnostics]


def test_a_formula_cannot_be_changed_even_with_its_wording(written, verify):
    data = json.loads(written("sirs"))
    direction, factors = claim_of(data, "bifurcation"), claim_of(data, "characteristic")
    assert direction["statement"].endswith("forward.")
    direction["certificate"]["condition"] = "1"
    backward = "backward where 1 is positive, and forward where it is negative"
    direction["statement"] = direction["statement"].replace("forward", backward)
    factors.update(json.loads(json.dumps(factors).replace("omega", "gamma")))
    found = verify(data).to_dict()
    assert "sign of the condition" in claim_of(found, "bifurcation")["refusal"]
    assert "is not that block's" in claim_of(found, "characteristic")["refusal"]


def test_a_claim_at_values_rests_on_the_general_equations(written, verify):
    data = json.loads(written("tuberculosis"))
    data["models"][0]["rhs"]["I"] += " - mu*I"
    assert not claim_of(verify(data).to_dict(), "endemic_unique")["verified"]


def test_boxes_are_the_ones_that_are_tested(written, verify):
    data = json.loads(written("tuberculosis"))
    certificate = claim_of(data, "endemic_unique")["certificate"]
    (box,), (state,) = certificate["boxes"], certificate["states"]
    box["S"] = [str(Fraction(end) + 1) for end in box["S"]]
    state["S"] = box["S"][0]
    assert "could not be enclosed" in claim_of(verify(data).to_dict(), "endemic_unique")["refusal"]


def test_a_list_with_an_equilibrium_left_out_is_refused(written, verify):
    data = json.loads(written("tuberculosis"))
    claim = claim_of(data, "endemic_unique")
    claim.update(verdict="refuted", statement=claim["statement"].replace("Proved", "Refuted"))
    claim["certificate"].update(shows="none", states=[], boxes=[])
    assert "not whole" in claim_of(verify(data).to_dict(), "endemic_unique")["refusal"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "version: this compartmc reads only"),
        ('"version": 1', '"version": true', "version: expected a whole number"),
        ('"version": 1', '"version": NaN', "version: expected a whole number"),
        ('"version": 1', '"version": ' + "9" * 5000, "too long a number"),
        ('"version": 1', '"version": 1, "version": 1', "'version' is given twice"),
        ('"version": 1', '"version": 1, "note": ""', "unknown field 'note'"),
        ('"version": 1', '"version": ' + "[" * 100_000, "nested too deeply"),
        ('"version": 1', '"version": 1,,', "line 3, column"),
        ('"model": 1', '"model": 0', "problems[0].model: there is no such model"),
        ('"model": 1', '"model": 1, "rhs": {}', "problems[0]: unknown field 'rhs'"),
        ('"kind": "WellPosed"', '"kind": "Context"', "claims[0].certificate.kind: expected one of"),
        ('"kind": "WellPosed"', '"kind": ["WellPosed"]', "claims[0].certificate.kind: expected one of"),
        ('"theorem": "well_posed",', "", "claims[0]: the field 'theorem' is missing"),
        ('"S": "', '"S": "__import__(1) + ', "models[0].rhs.S: unknown function"),
        ('"S": "', '"S": "t + ', "may not depend on the time"),
        ('"S": "', '"S\\u001b[2J": "', "cannot be printed"),
        ('"0",', "0.0,", "expected text"),
    ],
    ids=lambda value: value[:30],
)
def test_a_malformed_file_is_refused_with_its_place(written, verify, old, new, message):
    (diagnostic,) = verify(written("sirs").replace(old, new, 1)).diagnostics
    assert diagnostic.code == "E707" and message in diagnostic.message


def test_a_file_without_its_claims_is_refused(written, verify):
    assert not verify(json.loads(written("sirs")) | {"claims": []}).verified
    assert not any(verify(source).verified for source in ("", "{}", "[]", "null"))


@pytest.mark.parametrize(
    "source",
    [
        *("", "a b", "a +", "a ** 2", "a^b^c", "1/0", "log(0)", "exp(a, b)", "held(a)", "1e99999", "9^9999999", "a.b"),
        *("(a^1000)^1000", "(" * 500 + "a" + ")" * 500, "a" + " or a" * 500, "9" * 5000, "interpolate(a, 1, 0, 1, 2)"),
    ],
    ids=lambda source: source[:20],
)
def test_bad_formulas_are_refused(source):
    with pytest.raises(Unreadable):
        read_formula(source)


def test_numbers_and_formulas_are_read_back_exactly():
    rng = random.Random(0)
    numbers = [Fraction(n, d) for n in (1, -3, 10**70 + 1) for d in (1, 7, 8, 10**40, 2**300)]
    assert [read_number(write_number(value)) for value in numbers] == numbers
    names = ["a", "β", "I[0-4,f]", "S(0)", "force 0", "exp", "exp(0)", "or", "x`y", "I[a b]"]
    leaves = [*map(symbol, names), *map(number, numbers), PI]
    curve = table("a table", ((Fraction(-1), Fraction(2, 3)), (Fraction(5), Fraction(1))))

    def formula(depth):
        if not depth:
            return rng.choice(leaves)
        x, y, z = (formula(rng.randrange(depth)) for _ in range(3))
        condition = call("or", call("not", call("<=", x, y)), call("and", call("!=", y, z), call(">", x, z)))
        choices = [add(x, -y, z), mul(x, y**-1, z), power(symbol("a") + x, y / symbol("b")), (x * symbol("a")) ** -HALF]
        choices += [call("if", condition, x, z), call("min", x, y), call("exp", -x), call("interpolate", x, curve)]
        return rng.choice(choices)

    compared = 0
    for _ in range(400):
        try:
            expr = formula(3)
        except ZeroDivisionError:
            continue
        compared += 1
        assert read_formula(write_formula(expr)) is expr, write_formula(expr)
    assert compared > 300


def places(data):
    """Each (container, key) below this one."""
    for key in data if isinstance(data, dict) else range(len(data)):
        yield data, key
        if isinstance(data[key], dict | list):
            yield from places(data[key])


def mutate(data, rng):
    every = list(places(data))
    (container, key), (other, other_key) = rng.sample(every, 2)
    value, choice = container[key], rng.random()
    if choice < 0.15:
        del container[key]
    elif choice < 0.3 or not isinstance(value, str):
        container[key] = copy.deepcopy(rng.choice([other[other_key], None, [], {}, 1, 2, "0", "2"]))
    else:
        swapped = re.sub(r"[-+]", lambda sign: "+" if sign[0] == "-" else "-", value, count=1)
        container[key] = rng.choice([f"2*({value})", f"-({value})", f"{value} + 1", value + "1", "-1", swapped])


def hold_against_numerics(data, rng):
    """Positivity, the disease-free state, and that a few cases settle, at parameters in the ranges of the file."""
    for problem in data["problems"]:
        model = data["models"][problem["model"] - 1]
        names, values = list(model["rhs"]), {}
        for name, (low, high) in model["ranges"].items():
            least = float(Fraction(low or -2))
            values[name] = rng.uniform(least, float(Fraction(high or least + 2)))
        values |= {
            name: rng.uniform(0, 2)
            for name in re.findall(r"\w+", " ".join(model["rhs"].values()))
            if name not in values
        }
        values |= {name: float(Fraction(value)) for name, value in problem.get("values", {}).items()}

        def rates(_, state, model=model, values=values, names=names):
            return [evaluate(rate, values | dict(zip(names, state))) for rate in model["rhs"].values()]

        for k in range(len(names)):
            assert rates(0, [0 if j == k else rng.uniform(0, 500) for j in range(len(names))])[k] >= 0
        free = np.array([evaluate(problem["disease_free"][name], values) for name in names], dtype=float)
        assert np.allclose(rates(0, free), 0)
        moves = np.eye(len(names)) - np.eye(len(names))[0]
        end = solve_ivp(rates, (0, 3000), free + moves[1], "LSODA", rtol=1e-8, atol=1e-10).y[:, -1]
        assert np.allclose(rates(0, end), 0, atol=1e-3) and end.min() > -1e-6


@pytest.mark.parametrize("name", ["sirs", "cholera", "tuberculosis", "sir"])
def test_a_changed_file_is_refused_or_still_true(written, verify, name):
    rng, original, refused = random.Random(name), json.loads(written(name)), 0
    said = {(claim["problem"], claim["statement"]) for claim in original["claims"]}
    for _ in range(120):
        data = copy.deepcopy(original)
        mutate(data, rng)
        result = verify(data)
        assert result.summary()
        if not result.verified:
            refused += 1
            continue
        assert {(claim["problem"], claim["statement"]) for claim in data["claims"]} <= said
        if data["models"] != original["models"]:
            hold_against_numerics(data, rng)
    assert refused > 60
