"""Certificates whose inequalities hold wherever they are defined, and whose conclusions are false."""

import pytest

from compartmc.algebra.expression import ONE, call, number, symbol
from compartmc.checker import Claim, Context, Rejected, check_claim
from compartmc.checker.bounds import Bound
from compartmc.checker.file.statements import statement
from compartmc.checker.methods.extinction import Extinction
from compartmc.checker.methods.region import Region
from compartmc.checker.methods.well_posed import WellPosed
from compartmc.checker.problem import Problem
from tests.checker.methods.general import proved_by, search_of

X, N, A, T, a, b = map(symbol, "XNATab")
POSITIVE_CROWDING, CROWDING_THAT_MAY_VANISH = (a + b) ** 2, (a - b) ** 2


def is_proved(rhs, theorem, certificate):
    problem = Problem(rhs, {}, dict.fromkeys(rhs, ONE), (), {}, None, ())
    try:
        check_claim(Context(problem), Claim(theorem, "proved", certificate))
    except Rejected:
        return False
    return True


@pytest.mark.parametrize(("c", "holds"), [(POSITIVE_CROWDING, True), (CROWDING_THAT_MAY_VANISH, False)])
def test_a_growth_rate_must_be_finite_for_all_parameters(c, holds):
    """At c = 0 the solution from 1 is 1/(1 - t)."""
    certificate = WellPosed((), X, ONE / (c * 4), square=X * (1 - c * X * 2) ** 2 / (c * 4))
    assert is_proved({"X": X**2 - c * X**3}, "well_posed", certificate) == holds


@pytest.mark.parametrize("kind", ["crowded", "stages"])
@pytest.mark.parametrize(("c", "holds"), [(POSITIVE_CROWDING, True), (CROWDING_THAT_MAY_VANISH, False)])
def test_a_ceiling_must_be_finite_for_all_parameters(kind, c, holds):
    """At c = 0 the solution from 1 is exp(t)."""
    rate = ONE / c - T if kind == "crowded" else T - c * T**2
    bound = Bound(kind, {"T": X}, {"T": ONE / c}, {"T": rate}, directions={"T": ONE})
    assert is_proved({"X": X - c * X**2}, "boundedness", Region((bound,))) == holds


@pytest.mark.parametrize(("divisor", "at_limit", "holds"), [((N + 1) ** 2, 9, True), ((1 - N) ** 2, 1, False)])
def test_a_driven_total_must_have_a_finite_drive_on_the_way(divisor, at_limit, holds):
    """From N = 0, N passes 1 with slope 1, and there the integral of 1/(1 - N)^2 is infinite."""
    drive = ONE / (A + 1) ** 2 if holds else ONE / (1 - A) ** 2
    driver = Bound("limit", {"A": N}, {"A": number(2)}, {"A": 2 - A})
    driven = Bound("limit", {"T": X}, {"T": ONE / at_limit}, {"T": drive - T})
    certificate = Region((driver, driven), ("T",))
    assert is_proved({"N": 2 - N, "X": ONE / divisor - X}, "boundedness", certificate) == holds


def test_a_rate_that_jumps_is_not_linear():
    """X tends to 2, and the two jumps cancel while both names stand for X."""
    true = Bound("limit", {"A": X}, {"A": number(2)}, {"A": 2 - A})
    jumps = call("floor", T / 2) - call("floor", A / 2)
    false = Bound("limit", {"T": X}, {"T": ONE}, {"T": 2 - T + jumps})
    assert is_proved({"X": 2 - X}, "boundedness", Region((true,)))
    assert not is_proved({"X": 2 - X}, "boundedness", Region((true, false), ("T",)))


def stated(equations, theorem, kind):
    search = search_of(equations)
    return statement(search.case.context.problem, Claim(theorem, "proved", proved_by(search, theorem, kind)))


def test_a_file_names_the_starts_that_a_falling_total_covers():
    """With J = 0 this is a closed SIS model, which is endemic from any start with S + I > g/b."""
    equations = "S' = -b*S*I - c*S*J + g*I | I' = b*S*I - g*I | J' = c*S*J - d*J"
    assert stated(equations, "disease_free_global", Extinction).endswith("every start with S + I + J <= 92.")


def test_a_file_names_what_must_be_positive_for_uniqueness():
    """From I = 0, a rate in the square root of I has more than one solution."""
    equations = "S' = L - b*S*I^0.5 - m*S | I' = b*S*I^0.5 - m*I"
    said = stated(equations, "well_posed", WellPosed)
    assert "I > 0" in said
