"""The random numbers that exact runs draw in line."""

import numpy as np
import pytest
from scipy import stats

from compartmc.simulation.native import draws, loader

SOURCE = """
from compartmc.simulation.native import draws
from compartmc.simulation.native.runtime import jit
seeded, uniform, exponential = draws.tools()

@jit("void(Generator, float64[::1], float64[::1])")
def fill(random, uniforms, waits):
    state = seeded(random)
    for k in range(len(uniforms)):
        uniforms[k], state = uniform(state)
    for k in range(len(waits)):
        waits[k], state = exponential(random, state)
"""


def drawn(uniforms, waits, native=True):
    found = np.empty(uniforms), np.empty(waits)
    with np.errstate(over="ignore"):
        loader.load(SOURCE, native=native).fill(np.random.default_rng(1), *found)
    return found


@pytest.mark.parametrize("native", [False, True])
def test_uniforms_are_those_of_numpys_sfc64_from_the_same_state(native):
    bits, words = np.random.SFC64(), np.random.default_rng(1).random(3) * 2.0**53
    bits.state = bits.state | {"state": {"state": np.array([*words, 1], dtype=np.uint64)}}
    bits.random_raw(12)
    np.testing.assert_array_equal(drawn(1000, 0, native)[0], np.random.Generator(bits).random(1000))


def test_exponentials_are_the_same_compiled_or_not():
    np.testing.assert_array_equal(drawn(0, 20_000, native=False)[1], drawn(0, 20_000)[1])


def test_the_ziggurats_layers_have_one_area_and_end_at_the_curves_top():
    areas = draws.EDGES[1:-1] * np.diff(np.exp(-draws.EDGES[1:]))
    np.testing.assert_allclose(areas, 0.0039496598225815571993, rtol=1e-9)  # Marsaglia and Tsang's v


def test_exponentials_follow_their_law_in_the_body_and_in_the_tail():
    waits = drawn(0, 8_000_000)[1]
    counts, _ = np.histogram(np.exp(-waits), bins=200, range=(0, 1))
    assert stats.chisquare(counts).pvalue > 0.001
    tail = waits[waits > 7] - 7
    assert stats.binomtest(len(tail), len(waits), np.exp(-7)).pvalue > 0.001
    assert stats.kstest(tail, "expon").pvalue > 0.001
