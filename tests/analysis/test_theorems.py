import dataclasses

import numpy as np
import pytest

from compartmc.algebra.expression import ONE, ZERO, symbol
from compartmc.analysis.proofs.case import Case
from compartmc.checker import Rejected, check
from compartmc.checker.methods.region import Region
from tests.support import VITAL, analysis, bundled, evaluate, model

GLOBAL = ("disease_free_global", "endemic_global")
LEAKY = (
    "S = 500 | V = 100 | I = 400",
    "Lambda = 10 | mu = 0.01 | beta = 0.004 | gamma = 1 | phi = 0.3 | theta = 0.01 | sigma = 0.15 in [0, 1]",
    "-> S : Lambda | S -> V @ phi | V -> S @ theta | S -> I @ beta * I | V -> I @ sigma * beta * I | I -> S @ gamma"
    "| S, V, I -> @ mu",
)


def verdicts(m):
    return {name: (t["verdict"], t["scope"]) for name, t in m.analyze().to_dict()["theorems"].items()}


def multi_group(n):
    names = [f"{x}{i}" for i in range(n) for x in "SIR"]
    rates = [f"{p}{i} = 0.{i + 1}" for i in range(n) for p in ("L", "m", "g")]
    rates += [f"b{i}_{j} = 0.3" for i in range(n) for j in range(n)]
    flows = [f"S{i} -> I{i} @ " + " + ".join(f"b{i}_{j} * I{j}" for j in range(n)) for i in range(n)]
    flows += [f"-> S{i} : L{i} | I{i} -> R{i} @ g{i} | S{i}, I{i}, R{i} -> @ m{i}" for i in range(n)]
    return ", ".join(names) + " = 1", "|".join(rates), "|".join(flows)


def staged(n, back=False):
    stages = [f"I{i}" for i in range(n)]
    rates = [
        "L = 1 | mu = 0.1",
        *(f"b{i} = 0.3 | g{i} = 0.5 | d{i} = 0.1" + f"| r{i} = 0.2" * (back and i > 0) for i in range(n)),
    ]
    flows = [
        f"-> S : L | S, R, {', '.join(stages)} -> @ mu | S -> I0 @ " + " + ".join(f"b{i} * I{i}" for i in range(n))
    ]
    flows += [f"I{i} -> {[*stages, 'R'][i + 1]} @ g{i} | I{i} -> @ d{i}" for i in range(n)]
    flows += [f"I{i} -> I{i - 1} @ r{i}" for i in range(1, n) if back]
    return f"S, R, {', '.join(stages)} = 1", "|".join(rates), "|".join(flows)


@pytest.mark.parametrize(
    "parts",
    [
        multi_group(2),
        multi_group(10),
        staged(10),
        staged(10, back=True),
        (VITAL[0], VITAL[1] + "| r = 0.05", VITAL[2] + "| R -> I @ r"),
        (VITAL[0], VITAL[1] + "| a = 0.05", VITAL[2].replace("beta * I", "beta * I / (1 + a * I)")),
        (VITAL[0], VITAL[1] + "| w = 0.05 | d = 0.1", VITAL[2] + "| R -> S @ w | I -> @ d"),
        ("S = 9 | I = 1", "beta = 1 | gamma = 0.2", "S -> I @ beta * I | I -> S @ gamma"),
        (
            "S, E, I = 1",
            "L = 1 | mu = 0.1 | b = 1 | k = 0.3 | p = 0.2 in [0, 1]",
            "-> S : L | S -> E @ (1 - p) * b * I | S -> I @ p * b * I | E -> I @ k | S, E, I -> @ mu",
        ),
    ],
    ids=["2 groups", "10 groups", "10 stages", "amelioration", "relapse", "saturation", "SIRS", "SIS", "fast and slow"],
)
def test_families_are_proved_for_all_parameters(parts):
    assert set(verdicts(model(*parts)).values()) == {("proved", "all parameters")}


@pytest.mark.parametrize("name", ["measles_sveir", "measles_severity", "measles_ghana", "host_vector", "sirs"])
def test_published_global_results(name):
    assert set(verdicts(bundled(name)).values()) == {("proved", "all parameters")}


def test_a_backward_bifurcation_and_its_condition():
    got = analysis(*LEAKY)
    assert got["bifurcation"]["direction"] == "backward" and got["bifurcation"]["b"] > 0
    assert [got["theorems"]["disease_free_global"][key] for key in ("verdict", "scope")] == ["refuted", "these values"]
    rng = np.random.default_rng(0)
    for gamma, phi, theta, mu, sigma in 10 ** rng.uniform(-3, 0, (200, 5)):
        values = {"gamma": gamma, "phi": phi, "theta": theta, "mu": mu, "sigma": sigma}
        # Kribs-Zaleta and Velasco-Hernandez (2000)
        published = (mu + gamma) * sigma * (1 - sigma) * phi > (mu + theta + sigma * phi) ** 2 + mu * sigma * (
            1 - sigma
        ) * phi
        assert (evaluate(got["bifurcation"]["backward_if_positive"], values) > 0) == published


def test_a_false_theorem_is_refuted_elsewhere_when_its_condition_fails_here():
    theorem = model(*LEAKY).with_values(beta=0.1).analyze().to_dict()["theorems"]["disease_free_global"]
    assert theorem["verdict"] == "refuted"
    there = model(*LEAKY).with_values(theorem["certificate"]["parameters"]).analyze().to_dict()
    assert there["r0"]["value"] < 1 and there["endemic"]


def test_far_below_the_fold_extinction_is_proved_at_those_values():
    assert verdicts(model(*LEAKY).with_values(beta=0.0005))["disease_free_global"] == ("proved", "these values")


def test_a_missing_range_is_suggested():
    parts = VITAL[0], VITAL[1] + "| p = 0.2", VITAL[2].replace("S : Lambda", "S : (1 - p) * Lambda | -> R : p * Lambda")
    theorem = analysis(*parts)["theorems"]["positivity"]
    assert theorem["scope"] == "these values" and "p 'in [0, 1]'" in theorem["reason"]


def test_a_start_that_goes_negative():
    got = verdicts(model(*VITAL[:2], VITAL[2] + "| I -> R : 1"))
    assert got["positivity"][0] == "refuted" and got["disease_free_global"][0] != "proved"


def test_a_parameter_at_zero_does_not_borrow_the_general_proof():
    assert verdicts(model(*VITAL).with_values(mu=0))["boundedness"][0] != "proved"


def test_the_ghana_thesis_endemic_cubic():
    m = bundled("measles_ghana").with_values(Lambda=0.01, mu=0.01, beta=0.9)
    got, mu, onset, alpha, r0 = m.analyze().to_dict(), 0.01, 0.125, 0.14286, m.r0.value
    cubic = [
        1,
        onset + alpha + (2 + r0) * mu,
        mu * r0 * (2 * mu + onset + alpha),
        mu * (r0 - 1) * (mu + onset) * (mu + alpha),
    ]
    assert np.poly([complex(*z) for z in got["endemic"][0]["eigenvalues"]]) == pytest.approx(np.polymul(cubic, [1, mu]))


def test_the_severity_papers_quartic_ends_in_a_positive_coefficient():
    got = bundled("measles_severity").analyze().to_dict()
    product = np.prod([complex(*z) for z in got["endemic"][0]["eigenvalues"]]) / (0.602 * 0.002)
    assert product == pytest.approx((0.492 * 0.682 - 0.2 * 0.4) * 0.002 * 0.24 * (got["r0"]["value"] - 1))


def test_the_mseir_papers_lyapunov_function():
    got = bundled("measles_mseir").analyze().to_dict()
    weights = {
        n: evaluate(w, got["parameters"]) for n, w in got["theorems"][GLOBAL[0]]["certificate"]["weights"].items()
    }
    assert weights["E"] / weights["I"] == pytest.approx(0.0013 / (0.0013 + 0.0000323))


def changed(record, **changes):
    return dataclasses.replace(record, **changes)


def scaled(named, name, factor=2):
    return {**named, name: named[name] * factor}


def lower_ceiling(x):
    bound = x.bounds[-1]
    return changed(x, bounds=(*x.bounds[:-1], changed(bound, limits={n: v / 2 for n, v in bound.limits.items()})))


@pytest.mark.parametrize(
    ("spec", "theorem", "tamper"),
    [
        ("measles_catarrh", "well_posed", lambda x: changed(x, denominators=())),
        ("measles_catarrh", "well_posed", lambda x: changed(x, denominators=((x.denominators[0][0], ZERO),))),
        ("measles_catarrh", "well_posed", lambda x: changed(x, growth=ZERO)),
        ("measles_catarrh", "well_posed", lambda x: changed(x, total=symbol("S"))),
        ("measles_sveir", "boundedness", lower_ceiling),
        ("measles_sveir", "boundedness", lambda x: Region((changed(x.bounds[0], kind="limit"),))),
        ("measles_sveir", "boundedness", lambda x: Region((changed(x.bounds[0], kind="conserved"),))),
        ("host_vector", "boundedness", lambda x: Region(x.bounds[:1])),
        ("measles_sveir", GLOBAL[0], lower_ceiling),
        ("measles_sveir", GLOBAL[0], lambda x: changed(x, bounds=())),
        ("measles_sveir", GLOBAL[0], lambda x: changed(x, majorant=((x.majorant[0][0], ZERO), x.majorant[1]))),
        ("measles_sveir", GLOBAL[0], lambda x: changed(x, majorant=((ZERO, x.majorant[0][1]), x.majorant[1]))),
        ("measles_ghana", GLOBAL[0], lambda x: changed(x, weights=scaled(x.weights, "E"))),
        ("measles_sveir", GLOBAL[1], lambda x: changed(x, weights=scaled(x.weights, "V"))),
        ("measles_sveir", GLOBAL[1], lambda x: changed(x, weights={**x.weights, "I": x.weights["E"]})),
        ("measles_sveir", GLOBAL[1], lambda x: changed(x, rates=scaled(x.rates, "I"))),
        ("measles_sveir", GLOBAL[1], lambda x: changed(x, stars={**x.stars, "S": "mu"})),
        ("measles_sveir", GLOBAL[1], lambda x: changed(x, reduction=changed(x.reduction, core=("S", "E", "I")))),
        ("sirs", GLOBAL[1], lambda x: changed(x, weights={**x.weights, "R": ONE})),
        ("measles_catarrh", "endemic_unique", lambda x: changed(x, rates=scaled(x.rates, "E"))),
        ("measles_catarrh", "endemic_local", lambda x: changed(x, shows="unstable")),
        ("two_strain", "endemic_unique", lambda x: changed(x, states=x.states[:1] * 2)),
        ("two_strain", "endemic_unique", lambda x: changed(x, shows="one", states=x.states[:1])),
        ("two_strain", "endemic_unique", lambda x: changed(x, shows="persists")),
    ],
)
def test_the_checker_rejects_a_tampered_certificate(spec, theorem, tamper):
    study = bundled(spec)._study
    found = study.theorems[theorem]
    context = Case(study.setting, study.threshold, study.spec.values if found.scope == "these values" else None).context
    check(context, found.certificate)
    with pytest.raises(Rejected):
        check(context, tamper(found.certificate))
