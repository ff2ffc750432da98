"""Complete lists of equilibria where the rates hold irrational constants, and where roots nearly meet."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import brentq

import compartmc
from compartmc.algebra.elimination import triangulate
from compartmc.algebra.expression import HALF, ONE, PI, TooLarge, add, call, mul, number, symbol
from compartmc.algebra.rational import Field
from compartmc.algebra.roots import candidates, solutions
from compartmc.algebra.signs import Signs
from compartmc.checker import Context, Rejected
from compartmc.checker.methods import equilibria
from compartmc.checker.methods.equilibria import Equilibria
from compartmc.checker.methods.force_equation import ForceEquation
from compartmc.checker.problem import Problem

x, y = symbol("x"), symbol("y")
LOG2, E, ROOT2 = call("log", number(2)), call("exp", ONE), number(2) ** HALF
HIDDEN_ZERO = E * call("exp", -ONE) - 1


def tiny(digits):
    return number(Fraction(1, 10**digits))


def branches(*equations):
    field = Field()
    unknowns = [unknown for unknown in (x, y) if any(unknown.name in each.symbols for each in equations)]
    return triangulate([*map(field, equations)], unknowns, Signs(field, {}))


def solve(*equations):
    return sorted(
        tuple(float(found[name]) for name in sorted(found)) for b in branches(*equations) for found in solutions(b)
    )


def test_only_a_rational_number_has_a_constant_value():
    with pytest.raises(ValueError, match="rational"):
        _ = Field()(LOG2 * 3).constant


@pytest.mark.parametrize("centre", [ONE, LOG2, PI * tiny(40), E / tiny(40)])
@pytest.mark.parametrize("digits", [10, 100, 300])
def test_roots_that_nearly_meet(centre, digits):
    gap = centre**2 * tiny(digits) * 3
    assert len(solve((x - centre) ** 2 - gap)) == 2
    assert solve((x - centre) ** 2 + gap) == []


def test_a_near_miss_is_no_solution():
    system = [x**2 + y**2 - 5, x**2 * y**2 - 6]
    small, large = math.sqrt(2), math.sqrt(3)
    assert np.allclose(solve(*system, x**4 + y**4 - 13), [(small, large), (large, small)])
    assert solve(*system, x**4 + y**4 - 13 - tiny(200)) == []


def test_a_barely_negative_value_is_told_from_zero():
    assert solve(x**2 - 2, y - x**2 + 2) == [(math.sqrt(2), 0)]
    assert solve(x**2 - 2, y - x**2 + 2 + tiny(80)) == []
    assert solve(x**2 - LOG2, y - x**2 + LOG2 - tiny(80)) == [(pytest.approx(math.log(2) ** 0.5), 1e-80)]


def test_two_unknowns_with_constants():
    total, product = math.pi, math.log(2)
    u, v = (math.sqrt((total + side * math.sqrt(total**2 - 4 * product)) / 2) for side in (-1, 1))
    assert np.allclose(solve(x**2 + y**2 - PI, x**2 * y**2 - LOG2), [(u, v), (v, u)])


@pytest.mark.parametrize(
    "equation",
    [
        HIDDEN_ZERO * (x - 1),
        HIDDEN_ZERO * x - 1,
        HIDDEN_ZERO * x**2 + x - 1,
        x**2 - x * 2 + 1 + HIDDEN_ZERO,
        x**2 - ROOT2 * x * 2 + 2,
    ],
)
def test_related_constants_give_no_false_list(equation):
    with pytest.raises(TooLarge):
        solve(equation)


def test_a_root_in_doubt_still_counts_towards_the_bound():
    found = [each for branch in branches(x**2 - 3, y - HIDDEN_ZERO * x**2 - x**2 + 3) for each in candidates(branch)]
    assert [each.values for each in found] == [None]


@pytest.mark.parametrize("seed", range(3))
def test_random_polynomials_agree_with_numpy(seed):
    rng = random.Random(seed)
    constants = {ONE: 1, LOG2: math.log(2), PI: math.pi, E: math.e, ROOT2: math.sqrt(2)}
    for _ in range(30):
        terms = [(rng.choice([-9, -4, -1, 2, 3, 7]), rng.choice(list(constants))) for _ in range(rng.randint(3, 7))]
        polynomial = add(*[mul(number(c), constant, x**k) for k, (c, constant) in enumerate(terms)])
        roots = np.roots([c * constants[constant] for c, constant in reversed(terms)])
        expected = sorted(root.real for root in roots if not root.imag and root.real > 0)
        assert [root for (root,) in solve(polynomial)] == pytest.approx(expected)


TREATED = """
compartments:
  S = 900
  I = 100
  R = 0
parameters:
  beta = 0.002
  mu = 0.02
flows:
  -> S : 1000 * mu
  S -> I @ {infection} * I
  I -> R @ {recovery} + 3 / (2 + I)
  S, I, R -> @ mu
"""


@pytest.mark.parametrize(
    ("infection", "recovery", "beta", "gamma"),
    [
        ("beta", "log(2) / 5", 0.002, math.log(2) / 5),
        ("beta * exp(-9 * mu)", "sqrt(3) / 10", 0.002 * math.exp(-0.18), math.sqrt(3) / 10),
        ("beta * pi / 4", "2^(-2.3)", 0.002 * math.pi / 4, 2**-2.3),
        ("beta * exp(mu) * exp(-mu)", "-log(0.9)", 0.002, -math.log(0.9)),
        ("beta * 1e30 * log(2)", "1e-30 * pi", 2e27 * math.log(2), 1e-30 * math.pi),
    ],
)
def test_equilibria_with_constants_in_the_rates(infection, recovery, beta, gamma):
    def growth(cases):
        return beta * 20 / (0.02 + beta * cases) - gamma - 0.02 - 3 / (2 + cases)

    grid = np.geomspace(1e-6, 1e4, 400)
    expected = [brentq(growth, a, b) for a, b in itertools.pairwise(grid) if growth(a) * growth(b) < 0]
    found = compartmc.parse(TREATED.format(infection=infection, recovery=recovery)).analyze().to_dict()
    assert expected and found["endemic_complete"]
    assert [state["value"]["I"] for state in found["endemic"]] == pytest.approx(expected)


def endemic_claim(shows, states, region):
    """SIS with births: the total tends to 1, and the one endemic equilibrium is S = log(2)/3."""
    S, cases = symbol("S"), symbol("I")
    new, loss = S * cases * 3, cases * LOG2
    rhs = {"S": (1 - S - cases) / 10 - new + loss, "I": new - loss}
    start = {"S": ONE, "I": number(0)}
    problem = Problem(rhs, {}, start, (), {"I": new}, start, (), region=tuple(region(S, cases)))
    return equilibria.check(Context(problem), Equilibria(shows, states, ForceEquation({}, rhs)))


def test_equilibria_are_counted_within_the_region():
    near = ({"S": Fraction("0.23105"), "I": Fraction("0.76895")},)
    endemic_claim("one", near, lambda S, cases: [1 - S - cases])  # it lies on this edge
    endemic_claim("none", (), lambda S, cases: [HALF - cases])
    with pytest.raises(Rejected, match="in the region"):
        endemic_claim("one", near, lambda S, cases: [HALF - cases])
    with pytest.raises(Rejected, match="not whole"):
        endemic_claim("none", (), lambda S, cases: [1 - S - cases])
