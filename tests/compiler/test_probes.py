from fractions import Fraction

import pytest

from compartmc.algebra.expression import symbol
from compartmc.compiler.trial_values import is_admissible, random_values, typical_values
from compartmc.model import Inequality
from tests.support import SIR, model

NARROW = "assume: | b > 50 * mu | p + q <= 1 | p + q > 0.98"


@pytest.mark.parametrize("given", ["b = 1 | mu = 0.0199 | p = 0.5 | q = 0.49", "b | mu = 2 | p | q"])
def test_probes_keep_to_narrow_assumptions(given):
    spec = model(SIR[0], f"{SIR[1]} | {given}", SIR[2], NARROW)._spec
    drawn = [typical_values(spec), *(random_values(spec, seed, spread=2) for seed in range(20))]
    assert all(v["b"] > 50 * v["mu"] and Fraction("0.98") < v["p"] + v["q"] <= 1 for v in drawn)
    assert len({v["p"] for v in drawn}) > 10
    assert not is_admissible(spec, drawn[0] | {"b": drawn[0]["mu"]})


def test_probes_keep_to_a_further_inequality():
    spec, more = model(*SIR)._spec, [Inequality("beta > gamma", symbol("beta") - symbol("gamma"), True)]
    assert is_admissible(spec, spec.values) and not is_admissible(spec, spec.values, more)
    assert all(v["beta"] > v["gamma"] for v in (random_values(spec, seed, assumed=more) for seed in range(10)))
