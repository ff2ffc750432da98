"""Signs under assumptions, and of constants: what must be shown, and that arithmetic never contradicts it."""

import math
import random
from fractions import Fraction

import pytest

from compartmc.algebra.evaluation import Point
from compartmc.algebra.expression import HALF, ONE, PI, ZERO, add, call, mul, number, symbol
from compartmc.algebra.rational import Field
from compartmc.algebra.signs import Signs

a, b, c, p, q, x, S = map(symbol, "abcpqxS")
RANGES = {"p": (Fraction(0), Fraction(1)), "x": (None, None)}
LOG2 = call("log", number(2))


def exp(expr):
    return call("exp", expr)


def sign(expr, assumed=(), strict=True):
    signs = Signs(Field(), RANGES, ["S"], assumed)
    return signs.sign(signs.field(expr), strict=strict)


@pytest.mark.parametrize(
    ("expr", "assumed", "expected"),
    [
        (b - a, [b - a], 1),
        (a * a - b * b - c, [b - a], -1),
        (b * 2 - a + S, [b / a - 1], 1),
        (b * 2 - a, [c * b * (b - a)], 1),
        (c - a, [b - a, c - b], 1),
        (1 - p * q - q * q, [1 - p - q], 1),
        (17 - a * a, [4 - a], 1),
        (15 - a * a, [4 - a], None),
        (c - p, [(b - a) * (c - p), b - a], 1),
        ((b - a) * (c - p) * q, [(b - a) * (c - p)], 1),
        (c - p, [(b - a) * (c - p)], None),
        (a * a + b * b - c * c, [a * a + b * b - c * c], 1),
        (x + a * 2, [x + a], 1),
        (x, [x + a], None),
        (S * (b - a), [b - a], None),
        (1 - exp(a - b), [b - a], 1),
        (b - a, [b * exp(-c) - a], 1),
        (a - HALF, [a - LOG2], 1),
        (LOG2 - HALF, [], 1),
        (call("log", HALF) * a - b, [], -1),
        ((PI - 3) * a + (2 - number(3) ** HALF) * b, [], 1),
        (exp(number(Fraction(-1, 20))) - number(Fraction(19, 20)), [], 1),
        (exp(ONE) * exp(-ONE) - 1, [], None),
        (exp(a) - 1, [], 1),
        (exp(S) - 1, [], None),
        (call("log", p), [], -1),
        (a**x, [], 1),
        (S**q, [], None),
        (ZERO**q, [], 0),
        (ZERO ** (q - 1), [], None),
        (ZERO ** (q - 1), [q - 1], 0),
    ],
)
def test_strict_signs(expr, assumed, expected):
    assert sign(expr, assumed) == expected


@pytest.mark.parametrize("seed", range(4))
def test_arithmetic_contradicts_no_sign(seed):
    rng, used = random.Random(seed), 0
    atoms = [a, b, c, p, x, S, ONE, ONE, LOG2, call("log", HALF), exp(-a), exp(b - a), call("log", p), call("cos", S)]

    def polynomial(pool, size):
        return add(*[mul(*rng.choices(pool, k=rng.randint(1, 2))) * rng.choice([-2, -1, 1, 1, 3]) for _ in range(size)])

    def draw():
        values = {name: 10 ** rng.uniform(-1.5, 1.5) for name in "abc"}
        values |= {"p": rng.random(), "x": rng.gauss(0, 3), "S": rng.choice([0, rng.expovariate(1)])}
        return Point({name: Fraction(value) for name, value in values.items()})

    points = [draw() for _ in range(40)]
    for _ in range(120):
        pool = rng.sample(atoms, 4)
        assumed = [polynomial(pool, rng.randint(2, 3)) for _ in range(rng.randint(1, 2))]
        expr = add(*[polynomial(pool, 1) * each for each in assumed], polynomial(pool, rng.randint(0, 1)))
        strict = rng.random() < 0.5
        shown = sign(expr, assumed, strict)
        inside = [point for point in points if shown and all(point(each) > 1e-60 for each in assumed)]
        used += bool(inside) and sign(expr, (), strict) is None
        least = min((shown * point(expr) for point in inside), default=math.inf)
        assert least > 0 if strict else least >= -1e-60, (expr, assumed)
    assert used >= 10
