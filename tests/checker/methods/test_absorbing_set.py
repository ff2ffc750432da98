"""Chains of eventual bounds: hand-made ones that the checker must refuse, and found ones against simulation."""

from dataclasses import replace
from fractions import Fraction

import pytest
from scipy.integrate import solve_ivp

from compartmc.algebra.evaluation import Point
from compartmc.algebra.expression import ONE, ZERO, call, number, symbol
from compartmc.analysis.proofs.eventual import eventual_bounds
from compartmc.checker import Context, Rejected
from compartmc.checker.eventual import Chain, EventualBound, Identity, Product, check_absorbing_set
from compartmc.checker.eventual.premises import premises
from compartmc.checker.eventual.supposition import Supposition, require_exhaustive
from tests.checker.methods.attractors import check_afresh, proof_by, search_of
from tests.checker.test_checker import problem

x, y = map(symbol, "xy")
PLAIN, TENTH = Identity(ONE, ()), Fraction(1, 10)
CHAIN = problem({"x": 1 - x, "y": x * 2 - y})
"""Here x tends to 1, and y to 2."""
X_BELOW_2 = EventualBound(2 - x, Fraction(1), TENTH, PLAIN)
Y_BELOW_5 = EventualBound(5 - y, Fraction(1), TENTH, Identity(ONE, (Product(number(2), (0,)),)))


def holds(about, *bounds, given=(), **supposed):
    try:
        check_absorbing_set(Context(about), Chain(given, bounds), Supposition(**supposed))
    except Rejected:
        return False
    return True


def test_a_bound_rests_on_earlier_ones_only():
    assert check_absorbing_set(Context(CHAIN), Chain((), (X_BELOW_2, Y_BELOW_5))).ceilings == {"x": 2, "y": 5}
    assert not holds(CHAIN, Y_BELOW_5, X_BELOW_2)
    circular = EventualBound(-x - 1, Fraction(0), TENTH, Identity(ONE, (Product(ONE, (-1,)),)))
    assert not holds(CHAIN, X_BELOW_2, circular)


@pytest.mark.parametrize(
    "change",
    [
        {"slack": number(Fraction(9, 10)) - x},
        {"slack": 1 - x, "margin": Fraction(0)},
        {"slack": -x, "margin": Fraction(-1)},
        {"slack": 2 - x * x},
        {"slack": -x, "identity": Identity(-ONE, ())},
        {"slack": -x, "identity": Identity(ZERO, ())},
        {"slack": -x, "identity": Identity(ONE, (Product(number(-2)),))},
        {"slack": -x, "identity": Identity(ONE, (Product(ONE, root=call("exp", x)),))},
        {"identity": Identity(x, ())},
    ],
)
def test_a_tampered_bound_is_rejected(change):
    assert not holds(CHAIN, replace(X_BELOW_2, **change))


def test_a_negative_lag_would_bound_a_growing_population():
    assert not holds(problem({"x": x}), EventualBound(1 - x, Fraction(-1), TENTH, PLAIN))


def test_a_premise_must_be_known():
    assert not holds(CHAIN, given=(1 - x,))
    level = ({"x": Fraction(1), "y": Fraction(1)}, ONE)
    assert holds(problem({"x": y - x, "y": x - y}, levels=(level,)), given=(1 - x - y,))
    assert not holds(replace(CHAIN, levels=(level,)), given=(1 - x - y,))


def test_a_parameter_with_no_value_is_refused():
    assert not holds(problem({"x": 1 - x + symbol("b")}), X_BELOW_2)


def test_a_logistic_population_has_a_floor_only_if_it_is_there():
    logistic = problem({"x": x * (1 - x)})
    floor = EventualBound(x - number(Fraction(1, 2)), Fraction(1), TENTH, PLAIN, per_head=True)
    assert holds(logistic, floor, present=(("x",),))
    assert not holds(logistic, floor)
    present, absent = Supposition(present=(("x",),)), Supposition(absent=(("x",),))
    require_exhaustive(Context(logistic), [present, absent])
    for some in ([present], [absent], []):
        with pytest.raises(Rejected, match="left out"):
            require_exhaustive(Context(logistic), some)


def test_the_estimates_of_parts_that_are_not_rational_hold():
    parts = [call("exp", -x), call("tanh", x), call("log", x + 1), call("min", x, ONE), call("max", x, ONE)]
    for part in [*parts, (x + 1) ** number(Fraction(2, 3)), call("exp", number(-2))]:
        slacks = premises(Context(problem({"x": part - x}))).slacks
        values = [Point({"x": Fraction(k * k, 7)}).get(slack.expr) for slack in slacks for k in range(30)]
        assert values and min(values) >= -1e-40


def predation(_, state):
    S, I, P = state
    return [S * (1 - (S + I) / 100) - 0.02 * S * I, 0.02 * S * I - 0.05 * I * P - 0.4 * I, 0.15 * I * P - 0.3 * P]


PREDATION = (
    "S = 50 | I = 5 | P = 5",
    "K = 100 | beta = 0.02 | a = 0.05 | e = 3 | m = 0.3 | d = 0.4",
    "dS/dt = S*(1 - (S + I)/K) - beta*S*I | dI/dt = beta*S*I - a*I*P - d*I | dP/dt = e*a*I*P - m*P",
    "infected: I",
)


def test_predation_is_bounded_and_simulations_end_within_the_bounds():
    search = search_of(PREDATION, at_values=True, deep=True)
    certificate = proof_by("absorbing_set", search, "boundedness").certificate
    check_afresh(search, certificate)
    with pytest.raises(Rejected, match="bounded"):
        check_afresh(search, replace(certificate, chain=Chain()))
    slacks = check_absorbing_set(search.case.context, eventual_bounds(search.case)).slacks
    for start in ([500, 300, 90], [1, 1, 0.01], [3, 1e-9, 40]):
        run = solve_ivp(predation, (0, 150), start, rtol=1e-8, atol=1e-300)
        end = Point(dict(zip("SIP", map(Fraction, run.y[:, -1]))))
        assert all(end.get(slack.expr) >= 0 for slack in slacks)


def test_a_growing_population_is_not_bounded():
    growing = (
        "S = 9 | I = 1",
        "b = 0.02 | mu = 0.01 | beta = 0.1",
        "-> S : b*(S + I) | S -> I @ beta*I | S, I -> @ mu",
    )
    assert not proof_by("absorbing_set", search_of(growing, at_values=True, deep=True), "boundedness")
