"""Which disease-free state a closed model is analysed at."""

import pytest

from tests.support import analysis


@pytest.mark.parametrize("waning", ["", "| R[p] -> S[p] @ w"])
def test_cases_that_travel_go_back_to_their_own_patch(waning):
    """The patches are alike, so R0 is that of one alone: beta N/g."""
    flows = "S[p] -> I[p] @ beta * I[p] | I[p] -> R[p] @ g | I[p] -> I[p + 1] @ m | I[p] -> I[p - 1] @ m" + waning
    compartments = "S[patch] = 90 | I[patch] = 10 | R[patch] = 0"
    found = analysis(compartments, "beta = 0.003 | g = 0.1 | m = 0.01 | w = 0.02", flows, "groups: | patch = 1 .. 3")
    assert [found["disease_free"]["value"][f"S[{k}]"] for k in (1, 2, 3)] == pytest.approx([100] * 3)
    assert found["r0"]["value"] == pytest.approx(3)
