"""Results depend on a model's equations, not on how its spec spells them.

COMPARTMC_SEEDS=FIRST:LAST selects a longer run.
"""

import random
from dataclasses import replace

import pytest

import compartmc
from tests.generated.generator import FEATURES, elsewhere, generate, seeds
from tests.generated.oracle import Oracle, same_state
from tests.generated.report import Report
from tests.generated.spelling import Spelling, eliminable, spec_text

DEFAULT_SEEDS = range(len(FEATURES), 2 * len(FEATURES), 2)


def respellings(epidemic, rng):
    """One with other names, order and units, and one with other algebra."""
    names = [*epidemic.compartments, *epidemic.parameters, *(each.total for each in epidemic.populations)]
    new_names = [f"{rng.choice('aqzAQZ')}_{k}" for k in rng.sample(range(len(names)), len(names))]
    yield Spelling(
        names=dict(zip(names, new_names)),
        order=rng.randrange(1000),
        arguments_swapped=True,
        time_unit=rng.choice([0.001, 0.1, 8, 400]),
        phase=rng.choice([1, 2.5, 4]),
    )
    equations = Spelling(rng.choice(["equations", "multiplied out", "collected"]), order=rng.randrange(1000))
    choices = [equations, replace(equations, total_has_equation=True)]
    if eliminable(epidemic, rng):
        choices += 2 * [replace(equations, eliminated=eliminable(epidemic, rng))]
    yield rng.choice(choices)


def analysed(epidemic, spelling):
    return Report(epidemic, spelling, compartmc.parse(spec_text(epidemic, spelling)).analyze().to_dict())


def different_numbers(one, other):
    tolerance = 1e-5 if one.epidemic.period else 1e-6
    numbers = {
        "R0": [each.json["r0"]["value"] for each in (one, other)],
        "herd immunity": [each.json["herd_immunity"] for each in (one, other)],
        "final size": [(each.json["final_size"] or {}).get("infections") for each in (one, other)],
    }
    for name, (first, second) in numbers.items():
        expected = None if first is None else pytest.approx(first, rel=tolerance, abs=1e-9)
        if second != expected:
            yield f"{name}: {first} became {second}"


def different_formulas(one, other, points):
    formulas = [each.json["r0"]["formula"] for each in (one, other)]
    for point in points if all(formulas) else []:
        if one.covers(point) and other.covers(point) and Oracle(point).r0 is not None:
            first, second = one.evaluate(formulas[0], point), other.evaluate(formulas[1], point)
            if second != pytest.approx(first, rel=1e-6, abs=1e-9):
                yield f"R0: {formulas[0]} became {formulas[1]}, which differ at {point.values}"


def different_equilibria(one, other):
    """A list that is not called complete may lack a state."""
    for first, second in ((one, other), (other, one)):
        for kind, is_complete in (("disease_free_states", False), ("endemic", second.json["endemic_complete"])):
            for entry in first.json[kind]:
                twins = [each for each in second.json[kind] if _same(first, entry, second, each)]
                if is_complete and not twins:
                    yield f"only one spelling has the equilibrium {entry['value']}"
                if any({entry["local"], twin["local"]} == {"stable", "unstable"} for twin in twins):
                    yield f"{entry['value']} is stable in one spelling and unstable in the other"
    free = [each.json["disease_free"] for each in (one, other)]
    if any(free) and not (all(free) and _same(one, free[0], other, free[1])):
        yield f"the disease-free state: {[each and each['value'] for each in free]}"


def _same(one, entry, other, other_entry):
    first, second = one.state(entry["value"]), other.state(other_entry["value"])
    return first is not None and second is not None and same_state(first, second)


def different_verdicts(one, other):
    """A search may succeed in one spelling alone, but two answers must agree."""
    first, second = (each.json["bifurcation"] for each in (one, other))
    same_parameter = other.spelling.name(first["parameter"]) == second["parameter"]
    if same_parameter and {first["direction"], second["direction"]} == {"forward", "backward"}:
        yield f"the direction: {first} became {second}"
    for theorem in one.json["theorems"].keys() & other.json["theorems"].keys():
        for scope in ("for_all_parameters", "at_these_values"):
            if {one.verdict(theorem, scope), other.verdict(theorem, scope)} == {"proved", "refuted"}:
                yield f"{theorem}, {scope}: proved in one spelling and refuted in the other"


def differences(one, other, points):
    return [
        *different_numbers(one, other),
        *different_formulas(one, other, points),
        *different_equilibria(one, other),
        *different_verdicts(one, other),
        *(f"withheld: {each}" for each in other.json["withheld"]),
    ]


@pytest.mark.parametrize("seed", seeds(DEFAULT_SEEDS))
def test_results_do_not_depend_on_spelling(seed):
    rng, epidemic = random.Random(seed), generate(seed)
    if "false assumption" in epidemic.features:
        epidemic = replace(epidemic, assumptions=())
    plain = analysed(epidemic, Spelling())
    points = [] if epidemic.period else [elsewhere(epidemic, rng, target) for target in (0.7, 3)]
    for spelling in respellings(epidemic, rng):
        found = differences(plain, analysed(epidemic, spelling), points)
        assert not found, "\n".join([*found, spec_text(epidemic, Spelling()), spec_text(epidemic, spelling)])


def test_another_model_is_told_apart():
    epidemic = generate(FEATURES.index("bistable"))
    faster = epidemic.with_values({"beta": 2 * epidemic.values["beta"]})
    found = differences(analysed(epidemic, Spelling()), analysed(faster, Spelling()), [])
    assert {"R0", "herd", "only"} <= {each.split()[0].strip(":") for each in found}
