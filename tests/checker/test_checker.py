"""Hand-made problems and certificates that the checker must refuse, each beside one that it accepts."""

from dataclasses import replace
from fractions import Fraction

import pytest

from compartmc.algebra.expression import HALF, ONE, ZERO, call, number, symbol
from compartmc.checker import Claim, Context, Rejected, check_claim
from compartmc.checker.bounds import Bound
from compartmc.checker.methods.at_most_one import AtMostOne
from compartmc.checker.methods.burnout import Burnout
from compartmc.checker.methods.escape import Escape
from compartmc.checker.methods.exit import Exit
from compartmc.checker.methods.positivity import Positivity
from compartmc.checker.methods.region import Region
from compartmc.checker.methods.threshold import Threshold
from compartmc.checker.methods.well_posed import WellPosed
from compartmc.checker.problem import Problem

S, I, R, J, C, V, T, U, b, g, m, k = map(symbol, "SIRJCVTUbgmk")
UNIT = Fraction(1)


def problem(rhs, **more):
    given = {"ranges": {}, "start": dict.fromkeys(rhs, ONE), "levels": (), "new": {}, "disease_free": None}
    return Problem(rhs, **{**given, "healthy_levels": (), **more})


def accepts(about, theorem, certificate, verdict="proved"):
    try:
        check_claim(Context(about), Claim(theorem, verdict, certificate))
    except Rejected:
        return False
    return True


def is_threshold(about, **changes):
    return accepts(replace(about, **changes), "disease_free_local", Threshold())


OPEN = problem(
    {"S": m - b * S * I - m * S, "I": b * S * I - (g + m) * I},
    new={"I": b * S * I},
    disease_free={"S": ONE, "I": ZERO},
)
LEVEL = ({"S": UNIT, "I": UNIT}, ONE)
SIS = replace(OPEN, rhs={"S": g * I - b * S * I, "I": b * S * I - g * I}, levels=(LEVEL,))
SIS = replace(SIS, healthy_levels=(({"S": UNIT}, ONE),))


def test_a_certificate_settles_only_its_own_theorem():
    assert accepts(OPEN, "positivity", Positivity())
    assert not accepts(OPEN, "endemic_global", Positivity())
    assert not accepts(OPEN, "positivity", Positivity(), "refuted")


def test_a_bound_driven_by_a_falling_function_is_not_invariant():
    """From C = 0 and V = 1/2, V' = 1/2."""
    about = problem({"C": 1 - C, "V": ONE / (C + 1) - V})
    first = Bound("limit", {"T": C}, {"T": ONE}, {"T": 1 - T})
    second = Bound("limit", {"U": V}, {"U": HALF}, {"U": ONE / (T + 1) - U})
    assert not accepts(about, "boundedness", Region((first, second)))
    assert accepts(about, "boundedness", Region((first, second), only_in_the_limit=("U",)))
    rising = replace(second, rates={"U": T / (T + 1) - U})
    assert accepts(problem({"C": 1 - C, "V": C / (C + 1) - V}), "boundedness", Region((first, rising)))


def test_a_bound_cannot_give_a_parameter_a_value():
    about, bound = problem({"C": k - C}), Bound("limit", {"T": C}, {"T": k}, {"T": k - T})
    assert accepts(about, "boundedness", Region((bound,)))
    assert not accepts(about, "boundedness", Region((replace(bound, limits={"T": ONE, "k": ONE}),)))


def test_a_logistic_total_has_its_own_capacity():
    about, bound = problem({"C": C * (k - C)}), Bound("logistic", {"T": C}, {"T": k}, {"T": T * (k - T)})
    assert accepts(about, "boundedness", Region((bound,)))
    assert not accepts(about, "boundedness", Region((replace(bound, limits={"T": k / 2}),)))
    assert not accepts(problem({"C": C * (C - k)}), "boundedness", Region((replace(bound, rates={"T": T * (T - k)}),)))


def two_hosts(onto_i, onto_j):
    return problem(
        {"I": onto_i - I, "J": onto_j - J}, new={"I": onto_i, "J": onto_j}, disease_free={"I": ZERO, "J": ZERO}
    )


SPREAD = ((b - g) ** 2 + k * m * 4) ** HALF
CYCLE = {"I": b * J, "J": g * R, "R": k * I}


@pytest.mark.parametrize(
    ("about", "right", "wrong"),
    [
        (OPEN, b / (g + m), [b / g, ZERO, (b / (g + m)) ** HALF]),
        (two_hosts(b * J, g * I), (b * g) ** HALF, [b * g, -((b * g) ** HALF)]),
        (two_hosts(b * I + k * J, m * I + g * J), (b + g + SPREAD) / 2, [(b + g - SPREAD) / 2, b + g]),
        (two_hosts(b * I, g * J), call("max", b, g), [b, call("min", b, g), call("max", b, g, k)]),
        (two_hosts(I * 2, J * 3), number(3), [number(2), number(4)]),
        (
            problem({n: x - symbol(n) for n, x in CYCLE.items()}, new=CYCLE, disease_free=dict.fromkeys(CYCLE, ZERO)),
            (b * g * k) ** number(Fraction(1, 3)),
            [b * g * k, (b * g * k) ** HALF],
        ),
    ],
    ids=["rational", "square root", "quadratic", "max", "max of numbers", "cube root"],
)
def test_the_printed_r0_is_the_spectral_radius(about, right, wrong):
    assert is_threshold(about, r0=right)
    assert not any(is_threshold(about, r0=formula) for formula in wrong)


def test_the_disease_free_state_has_the_stated_totals():
    assert is_threshold(SIS)
    assert not is_threshold(SIS, disease_free={"S": HALF, "I": ZERO})
    assert not is_threshold(SIS, disease_free={"S": HALF, "I": ZERO}, healthy_levels=(({"S": UNIT}, HALF),))


@pytest.mark.parametrize(
    "changes",
    [
        {"new": {"I": b * S * I + S}},
        {"new": {"I": b * S * I - k * I}},
        {"new": {"I": b * S * I, "J": ZERO}},
        {"disease_free": {"S": ONE, "I": ZERO, "b": ZERO}},
        {"ranges": {"S": (Fraction(0), UNIT)}},
        {"levels": (LEVEL,)},
        {"identities": (LEVEL,)},
        {"assumptions": (1 - S,)},
        {"values": {"b": UNIT}},
        {"values": {"p": Fraction(2)}, "ranges": {"p": (Fraction(0), UNIT)}},
        {"values": {"p": Fraction(2)}, "assumptions": (1 - symbol("p"),)},
        {"region": (HALF - S - I,)},
        {"region": (-I,)},
        {"region": (1 - S * S,)},
    ],
    ids=str,
)
def test_an_ill_made_problem_is_refused(changes):
    assert is_threshold(OPEN) and is_threshold(OPEN, region=(1 - S - I,))
    assert not is_threshold(OPEN, **changes)


def test_a_face_is_evaluated_where_a_compartment_is_a_base():
    assert accepts(problem({"S": k - S**g}), "positivity", Positivity())
    assert not accepts(problem({"S": -k - S**g}), "positivity", Positivity())
    assert not accepts(problem({"S": -k / S}), "positivity", Positivity())


def test_an_escape_lies_on_the_totals_that_define_a_compartment():
    about = problem({"S": 1 - I - S * 2, "I": I + S * 2 - 1}, levels=(LEVEL,))
    escape = Escape("S", {"S": Fraction(0), "I": Fraction(2)})
    assert accepts(about, "positivity", escape, "refuted")
    assert not accepts(replace(about, identities=(LEVEL,)), "positivity", escape, "refuted")
    assert accepts(replace(about, identities=(LEVEL,)), "positivity", Positivity())


def test_an_exit_starts_on_the_boundary_and_leaves():
    about = problem({"C": 1 - C}, region=(HALF - C,))
    assert accepts(about, "region", Exit(HALF - C, {"C": Fraction(1, 2)}), "refuted")
    assert not accepts(about, "region", Exit(HALF - C, {"C": Fraction(1, 4)}), "refuted")
    assert not accepts(about, "region", Positivity())
    assert not accepts(replace(about, region=(2 - C,)), "region", Exit(2 - C, {"C": Fraction(2)}), "refuted")


def test_an_epidemic_with_births_is_not_shown_to_end():
    closed = replace(OPEN, rhs={"S": -b * S * I, "I": b * S * I - g * I})
    burnout = Burnout(WellPosed((), S + I, ZERO), (S + I) / g, {"I": g * I})
    assert accepts(closed, "endemic_unique", burnout, "not applicable")
    assert not accepts(closed, "endemic_unique", replace(burnout, total=I / g), "not applicable")
    assert not accepts(
        OPEN, "disease_free_global", replace(burnout, well_posed=WellPosed((), S + I, m), outflows={"I": (g + m) * I})
    )
    assert not accepts(OPEN, "endemic_unique", AtMostOne(), "not applicable")
