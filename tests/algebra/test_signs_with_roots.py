"""Holds the signs that are decided for expressions with a square root against arithmetic."""

import random

from compartmc.algebra.expression import HALF, ONE, ZERO, add, symbol
from compartmc.algebra.printing import text
from compartmc.algebra.rational import Field
from compartmc.algebra.signs import Signs
from tests.support import evaluate


def test_signs_with_a_square_root_agree_with_arithmetic():
    rng, (x, y) = random.Random(0), map(symbol, "xy")
    root, decided = ((x - y) ** 2 + x * 4) ** HALF, 0
    for _ in range(1500):
        signs = Signs(Field(), {})
        signs.field(root)
        signs.admit_roots()
        a, b = (add(*[term * rng.randint(-1, 1) for term in (ONE, x, y)]) for _ in "ab")
        expr = (a + b * root) * root ** rng.randint(-1, 2)
        if sign := signs.sign(signs.field(expr), strict=True):
            decided += sign * (b is not ZERO) != 0
            points = ({name: 10 ** rng.uniform(-2, 2) for name in "xy"} for _ in range(40))
            assert all(sign * evaluate(text(expr), point) > 0 for point in points)
    assert decided > 50
