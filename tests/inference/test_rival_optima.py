"""An interval takes in every optimum that fits nearly as well as the best."""

import math

import pytest

from tests.support import model


@pytest.mark.slow
def test_two_equal_optima_are_both_inside_the_interval():
    """Four values of 4 with deviation 0.1 put (a - 3)^2 within 4 +/- 1.96 * 0.05, on either side of a = 3."""
    observed = "observations: | y ~ normal((a - 3)^2, 0.1)"
    fitted = model("X = 1", "a = 4 in [0, 6] | k = 1", "X -> @ k", observed).fit({"t": [1, 2, 3, 4], "y": [4] * 4}, "a")
    reach = math.sqrt(4 + 1.96 * 0.05)
    assert fitted.intervals["a"] == pytest.approx((3 - reach, 3 + reach), abs=1e-3)
    assert "fits nearly as well" in " ".join(str(fitted).split())
