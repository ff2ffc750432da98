"""The direction of the bifurcation is for a real parameter at its threshold, and general claims pass the checker."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import fsolve

import compartmc
from compartmc.algebra.expression import ONE, symbol
from compartmc.algebra.printing import text
from compartmc.checker import Context, Rejected
from compartmc.checker.methods import centre_manifold, characteristic
from compartmc.checker.methods.characteristic import BlockFactor
from tests.support import SHARED, VITAL, analysis, bundled, evaluate, model, needs_shared

REINFECTION = (
    "S = 900 | E = 90 | I = 10 | T = 0",
    "Lambda = 20 | mu = 0.02 | beta = 50 | k = 0.01 | r = 1.5 | p = 0.1 | sigma = 0.8 | f = 0.1 in [0, 1]",
    "-> S : Lambda | S -> E @ (1 - f)*force | S -> I @ f*force | E -> I @ k + p*force | I -> T @ r"
    "| T -> E @ sigma*force | S, E, I, T -> @ mu",
    "definitions: | force = beta*I/(S + E + I + T) | infected: E, I",
)
VECTORS = (
    "S = 990 | I = 10 | U = 5000 | V = 0",
    "Lambda = 10 | mu = 0.01 | beta_h = 0.1 | beta_v = 0.2 | gamma = 0.1 | d = 0.05 | A = 500 | m = 0.1",
    "-> S : Lambda | S -> I @ beta_h*V/(S + I) | I -> S @ gamma | I -> @ d | S, I -> @ mu"
    "| -> U : A | U -> V @ beta_v*I/(S + I) | U, V -> @ m",
)
BITES = (VECTORS[0], VECTORS[1] + "| c = 1", VECTORS[2].replace("@ beta", "@ c*beta"))
TWO_ROUTES = (
    "S = 990 | I = 10 | W = 0",
    "Lambda = 10 | mu = 0.01 | beta = 0.0003 | w = 0.00001 | gamma = 0.1 | c = 0.2 | h = 0.01 | xi = 0.5",
    "-> S : Lambda | S -> I @ beta*I + w*W | I -> S : gamma*I + c*I/(1 + h*I) | S, I -> @ mu | -> W : xi*I | W -> @ xi",
)


def side_of_small_endemic_state(built, values, parameter, threshold):
    """R0 - 1 at the equilibrium with a few cases, found by continuation in their number."""
    rates = built._study.compiled.system.function
    names, states = built._study.compiled.system.parameters, list(built._study.compiled.system.states)
    healthy = built._study.threshold.y

    def residual(unknowns, cases):
        p = np.array([(values | {parameter: threshold * unknowns[-1]})[name] for name in names], dtype=float)
        y = healthy + cases * unknowns[:-1]
        return [*rates(0, y, p) / cases, unknowns[states.index("I")] - 1]

    found = np.ones(len(states) + 1)
    for cases in (1e-8, 1e-7):
        found, *_ = fsolve(residual, found, (cases * healthy.max(),), xtol=1e-13, full_output=True)
    assert np.abs(residual(found, 1e-7 * healthy.max())).max() < 1e-7
    return built.with_values(**{parameter: threshold * found[-1]})._study.r0 - 1


@pytest.mark.parametrize("parts", [REINFECTION, VECTORS, BITES, TWO_ROUTES])
def test_direction_and_condition_against_continuation(parts):
    rng, base, seen = np.random.default_rng(1), model(*parts), set()
    given = base.analyze().to_dict()["parameters"]
    for _ in range(8):
        values = {name: float(f"{value * 10 ** rng.uniform(-0.9, 0.9):.3g}") for name, value in given.items()}
        built = base.with_values(**values)
        found = built._study.direction
        side = side_of_small_endemic_state(built, values, found.parameter, found.threshold)
        assert abs(side) < 0.01 and found.direction == ("backward" if side < 0 else "forward")
        condition = text(found.condition)
        assert (evaluate(condition, values | {found.parameter: np.nan}) > 0) == (side < 0)
        seen.add(found.direction)
    assert seen == {"forward", "backward"}


def test_reinfection_against_the_published_condition_at_any_beta():
    """Feng et al. (2000): backward if p > (1 + Q) D/(1 - D), with D = k/(mu + k), Q = k/(mu + r)."""
    flows = REINFECTION[2].replace("(1 - f)*", "").replace("| S -> I @ f*force", "").replace("sigma*", "")
    parameters = "Lambda = 20 | mu = 0.02 | beta = 50 | k = 0.01 | r = 1.5 | p = 0.1"
    base = model(REINFECTION[0], parameters, flows, REINFECTION[3])
    least = (1 + 0.01 / 1.52) * 0.01 / 0.02
    for beta in (0.5, 50):
        for p, direction in ((0.99 * least, "forward"), (1.01 * least, "backward")):
            got = base.with_values(beta=beta, p=p).analyze().to_dict()["bifurcation"]
            assert (got["parameter"], got["threshold"]) == ("beta", approx(1.52 * 3))
            assert got["direction"] == direction
    for beta in (0.001, 0.9):
        assert bundled("tuberculosis").with_values(beta=beta)._study.direction.direction == "backward"


@pytest.mark.parametrize("beta", ["beta = 2.5*gamma/1000", "Rc = 2 | beta = Rc*(gamma + mu)/1000"])
def test_a_derived_transmission_parameter_is_the_one_varied(beta):
    got = analysis(VITAL[0], f"Lambda = 10 | mu = 0.01 | gamma = 0.2 | {beta}", VITAL[2])["bifurcation"]
    assert (got["parameter"], got["threshold"], got["always_forward"]) == ("beta", approx(0.00021), True)


def test_the_threshold_respects_ranges_and_assumptions():
    for parameters, more in (
        (VITAL[1].replace("0.0005", "0.0005 in [0.0004, 1]"), ""),
        (VITAL[1], "assume: | beta > 0.0004"),
    ):
        got = analysis(VITAL[0], parameters, VITAL[2], more)["bifurcation"]
        assert (got["parameter"], got["threshold"], got["direction"]) == ("gamma", approx(0.49), "forward")
        assert got["b"] < 0


@pytest.mark.parametrize("rate", ["beta*I*(1 + sqrt(I))", "beta*I*(1 + abs(R - I))"])
def test_no_direction_without_second_derivatives(rate):
    got = analysis(VITAL[0], VITAL[1], VITAL[2].replace("beta * I", rate), "infected: I")["bifurcation"]
    assert (got["direction"], got["always_forward"], got["backward_if_positive"]) == (None, False, None)


def test_values_just_below_the_threshold_keep_the_assumptions():
    built = model(*REINFECTION[:3], REINFECTION[3] + "| assume: | p < 3*sigma")
    found = list(built._study.direction.just_below())
    assert found
    for values in found:
        assert values["p"] < 3 * values["sigma"]
        there = built._study.with_numbers({name: values[name] for name in built._study.spec.parameters})
        assert 0.98 < there.r0 < 1 and there.direction.direction == "backward"


def test_a_tampered_direction_is_rejected():
    (checked,) = model(*REINFECTION)._study.direction.checked
    good = checked.claim.certificate
    vectors = good.vectors
    centre_manifold.direction(Context(checked.problem), good)
    for bad in (
        replace(good, condition=-ONE),
        replace(good, condition=-good.condition),
        replace(good, vectors=replace(vectors, parameter="p")),
        replace(good, vectors=replace(vectors, parameter="mu")),
        replace(good, vectors=replace(vectors, infectivity={**vectors.infectivity, "E": ONE})),
        replace(good, vectors=replace(vectors, right={**vectors.right, "E": ONE})),
        replace(good, vectors=replace(vectors, left={**vectors.left, "I": ONE})),
        replace(good, vectors=replace(vectors, entry={**vectors.entry, "I": -ONE})),
    ):
        with pytest.raises(Rejected):
            centre_manifold.direction(Context(checked.problem), bad)


def test_characteristic_factors_have_the_numeric_eigenvalues():
    for got in (analysis(*REINFECTION), analysis(*VECTORS), analysis(*TWO_ROUTES)):
        factors = [[1, *(evaluate(a, got["parameters"]) for a in f["coefficients"])] for f in got["characteristic"]]
        roots = np.concatenate([np.roots(factor) for factor in factors])
        assert sorted(roots.real) == approx(sorted(real for real, _ in got["disease_free"]["eigenvalues"]))


def test_tampered_characteristic_factors_are_rejected():
    (checked,) = model(*REINFECTION)._study.characteristic.checked
    good = checked.claim.certificate
    first, *others = good.factors
    characteristic.characteristic_factors(Context(checked.problem), good)
    for factors in (
        others,
        [*others, first],
        [replace(first, coefficients=(first.coefficients[0], symbol("mu"))), *others],
        [*(BlockFactor((name,), ()) for name in first.compartments), *others],
    ):
        with pytest.raises(Rejected):
            characteristic.characteristic_factors(Context(checked.problem), replace(good, factors=tuple(factors)))


@needs_shared
def test_the_directions_of_the_reference_cases():
    expected = {path: json.loads(path.read_text()).get("bifurcation") for path in (SHARED / "cases").glob("*.json")}
    assert "backward" in expected.values()
    for path, direction in expected.items():
        if direction:
            assert compartmc.load(path.with_suffix(".cmp"))._study.direction.direction == direction, path.name
