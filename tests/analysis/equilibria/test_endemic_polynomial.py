"""The polynomial in the force of infection: its roots against equilibria found numerically, and its fold."""

import numpy as np
import pytest

from compartmc.analysis.endemic.numeric_search import search_for_endemic_states
from compartmc.analysis.force_of_infection import fold, linear_coefficient_decides
from compartmc.report.analysis import endemic_polynomial as report
from compartmc.report.analysis.page import Page
from tests.analysis.strains.models import COINFECTION, RESERVOIR, study
from tests.support import evaluate, text

VACCINE = text(
    "S = 0.9|V = 0|I = 0.1",
    "beta = 3.5|mu = 0.01|g = 1|phi = 0.2|theta = 0.02|s = 0.2",
    "-> S : mu|S -> I @ beta*I|V -> I @ s*beta*I|S -> V @ phi|V -> S @ theta|I -> S @ g|S, V, I -> @ mu",
)
"""That of Kribs-Zaleta and Velasco-Hernandez (2000), here with a backward bifurcation."""
VECTOR = text(
    "S = 900|I = 10|R = 0|U = 2000|W = 10",
    "A = 10|mu = 0.01|g = 0.1|d = 0.05|w = 0.02|B = 300|m = 0.1|a = 0.3|c = 0.2",
    "-> S : A|S -> I @ a*W/N|I -> R @ g|I -> @ d|R -> S @ w|S, I, R -> @ mu|-> U : B|U -> W @ c*I/N|U, W -> @ m",
    "definitions:|N = S + I + R",
)
REINFECTION = text(
    "S = 900|E = 10|I = 10|R = 0",
    "A = 10|mu = 0.02|b = 4|k = 0.01|p = 0.5|r = 1|d = 0.1|s = 0.7",
    "-> S : A|S -> E @ b*I/N|E -> I @ k + p*b*I/N|I -> R @ r|R -> E @ s*b*I/N|I -> @ d|S, E, I, R -> @ mu",
    "definitions:|N = S + E + I + R",
)
NO_DEATHS = text(
    "S = 900|I = 10|R = 0",
    "A = 10|mu = 0.01|b = 0.5|g = 0.1|w = 0.05",
    "-> S : A|S -> I @ b*I/(S + I + R)|I -> R @ g|R -> S @ w|S, I, R -> @ mu",
)


def polynomial(found):
    """Its JSON, and its coefficients at the spec's values."""
    given = report.json(Page(found, []))["endemic_polynomial"]
    values = {name: float(value) for name, value in found.spec.values.items()}
    return given, values, [evaluate(each, values) for each in given["coefficients"]]


@pytest.mark.parametrize(
    ("source", "degree"),
    [
        (VACCINE, 2),
        (VECTOR, 2),
        (REINFECTION.replace("b = 4", "b = 3").replace("p = 0.5", "p = 3"), 3),
        (NO_DEATHS, 1),
        (RESERVOIR, 2),
    ],
    ids=["vaccine", "vector", "reinfection", "no deaths", "reservoir"],
)
def test_the_positive_roots_are_the_forces_at_the_equilibria(source, degree, tmp_path):
    found = study(source, tmp_path, deep=True)
    given, values, coefficients = polynomial(found)
    states = search_for_endemic_states(found.setting, found.threshold, found.endemic.constraints, found.setting.typical)
    forces = [evaluate(given["definition"], values | state) for state in states if all(state.values())]
    roots = [root.real for root in np.roots(coefficients[::-1]) if root.real > 0 and not root.imag]
    assert len(coefficients) == degree + 1 and given["absent"] == []
    assert forces and sorted(roots) == pytest.approx(sorted(forces))


def test_that_of_a_boundary_state_says_what_is_absent(tmp_path):
    found = study(COINFECTION.replace("b = 0.1", "b = 0.01"), tmp_path)
    given, _, (constant, linear) = polynomial(found)
    assert given["absent"] == ["Y", "C"]
    assert -constant / linear == pytest.approx(0.5 - 0.22)


def test_the_fold_is_where_the_discriminant_vanishes(tmp_path):
    mu, g, phi, theta, s = 0.01, 1, 0.2, 0.02, 0.2
    beta = (s * (mu + g) - (mu + theta + s * phi) + 2 * (s * (1 - s) * (mu + g) * phi) ** 0.5) / s
    found = study(VACCINE, tmp_path)
    assert linear_coefficient_decides(found)
    assert fold(found).value == pytest.approx(beta)
    assert fold(found).r0 == pytest.approx(beta / (mu + g) * (mu + theta + s * phi) / (mu + theta + phi))
    printed = " ".join(line for lines in report.terminal(Page(found, [], full=True)) for line in lines)
    assert "(1 - R0)" in printed and "critical value" in printed


def test_a_forward_bifurcation_has_no_fold(tmp_path):
    found = study(VACCINE.replace("s = 0.2", "s = 0.95"), tmp_path)
    assert found.direction.direction == "forward" and fold(found) is None
    assert not any(report.terminal(Page(found, [])))
