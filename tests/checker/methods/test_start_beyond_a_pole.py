"""Bounds that hold in the end say nothing of a solution that stops at a pole of the rates."""

from fractions import Fraction

import pytest

from compartmc.algebra.expression import ONE, number, symbol
from compartmc.checker import Context, Rejected, check
from compartmc.checker.eventual import Chain, EventualBound, Identity, Product
from compartmc.checker.methods.extinction_in_bounds import Descent, ExtinctionInBounds
from compartmc.checker.methods.well_posed import WellPosed
from tests.checker.methods.attractors import search_of
from tests.support import cli, text

S, I = map(symbol, "SI")
N = S + I


def with_a_pole():
    """N' = 10 - N. From N < 5 the solution reaches N = 5 in a finite time, with everyone infected, and ends there."""
    flows = "-> S : 10 | S -> I @ b*I/(S + I - 5)^2 | S, I -> @ 1"
    return Context(search_of(("S = 9 | I = 1", "b = 0.1", flows), at_values=True).case.context.problem)


def extinction():
    """In the end N >= 9. Then (N - 5)^2 (-I' - I/2) = I ((N - 9)^2/2 + 3.9 (N - 9) + 7.1 + I/10) >= 0."""
    exists = WellPosed(((N - 5, ONE),), N, number(10))
    floor = EventualBound(N - 9, Fraction(1), Fraction(1), Identity(ONE, ()))
    identity = Identity((N - 5) ** 2, (Product(I / 2, (0, 0)), Product(I * 39 / 10, (0,))))
    return ExtinctionInBounds(exists, (Descent(Chain((), (floor,)), I, I / 2, identity),))


def test_extinction_is_refused_where_a_start_may_have_a_negative_denominator():
    with pytest.raises(Rejected, match="may be negative at the start"):
        check(with_a_pole(), extinction())


@pytest.mark.parametrize("force", ["b*I/(S + I - 5)^2", "b*I/(S + I - 5)"])
def test_no_method_proves_a_global_theorem_across_a_pole(force, tmp_path):
    path = tmp_path / "model.cmp"
    path.write_text(text("S = 9 | I = 1", "b = 3", f"-> S : 10 | S -> I @ {force} | S, I -> @ 1"))
    shown = " ".join(cli("analyze", path).out.split())
    proved = shown.partition("proved for all parameters:")[2].partition("undecided")[0]
    assert "positivity" in proved and "_global" not in proved
