"""Existence at given values."""

from compartmc.analysis.theorems.searches import Searches
from tests.support import model


def test_two_rates_with_one_value_both_drain_a_denominator():
    """N' >= -(mu + d) N, whether or not d = mu."""
    flows = "-> S : L | S -> I @ beta * I / (S + I) | I -> @ d | S, I -> @ mu"
    study = model("S = 9 | I = 1", "L = 1 | beta = 1 | mu = 0.1 | d = 0.1", flows)._study
    assert Searches(study.endemic).at_values.proves("well_posed")
