"""Writing a branch of equilibria as formulas that a paper could print."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ...algebra.calculus import substitute
from ...algebra.elimination import Branch
from ...algebra.evaluation import Point
from ...algebra.expression import HALF, Expr, symbol
from ...algebra.printing import positive_first
from ...algebra.rational import Ratio
from ...algebra.tidy import Formula
from ..setting import Setting
from .balance import State

MAX_FORMULA_SIZE = 4000
_SHORT = 16
"""Coefficients with no more nodes than this in all need no names."""


@dataclass(frozen=True)
class ClosedForm:
    """An equilibrium as a formula in the parameters for each compartment."""

    formulas: dict[str, Formula]
    exact: dict[str, Ratio] | None
    """The same as rational functions, where no square root is involved."""

    def at(self, point: Point) -> State | None:
        """The state, if it is real and non-negative at these parameter values."""
        state = {}
        for name, formula in self.formulas.items():
            value = point.get(formula.full)
            if value is None or value < 0:
                return None
            state[name] = value
        return state


def closed_forms(
    setting: Setting, branch: Branch, states: tuple[str, ...], write: Callable[[Ratio], Expr]
) -> Iterator[ClosedForm]:
    """One form for a branch that is solved outright, two for one that ends in a quadratic, and none otherwise."""
    solved = branch.solved()
    if not branch.remaining and not branch.equations:
        exact = {name: solved[symbol(name)] for name in states}
        yield ClosedForm({name: setting.shorthands.formula(write(value)) for name, value in exact.items()}, exact)
    elif len(branch.remaining) == 1 == len(branch.equations) and branch.equations[0].degree(branch.remaining[0]) == 2:
        yield from _roots_of_quadratic(setting, branch, solved, states, write)


def _roots_of_quadratic(
    setting: Setting, branch: Branch, solved: dict[Expr, Ratio], states: tuple[str, ...], write: Callable[[Ratio], Expr]
) -> Iterator[ClosedForm]:
    """The state at each root of a2 x^2 + a1 x + a0, signed so that a2 > 0. `solved` gives the other unknowns from x."""
    (unknown,), (polynomial,) = branch.remaining, branch.equations
    if (setting.tidy.probe.get(polynomial.coefficients(unknown)[2].expr) or 0) < 0:
        polynomial = -polynomial
    written = [write(coefficient) for coefficient in polynomial.coefficients(unknown)]
    short = sum(each.size for each in written) <= _SHORT
    a0, a1, a2 = (each if short else setting.shorthands.name(f"a{k}", each) for k, each in enumerate(written))
    forms = {name: write(solved[symbol(name)]) if symbol(name) in solved else unknown for name in states}
    for label, sign in (("x_plus", 1), ("x_minus", -1)):
        root = positive_first((-a1 + (a1**2 - a2 * a0 * 4) ** HALF * sign) / (a2 * 2))
        named = {unknown.name: root if short and len(solved) < 2 else setting.shorthands.name(label, root)}
        yield ClosedForm({n: setting.shorthands.formula(substitute(f, named)) for n, f in forms.items()}, None)


def same_state(first: State, second: State, tolerance: float = 1e-7) -> bool:
    return all(
        abs(value - second[name]) <= tolerance * float(max(value, second[name])) for name, value in first.items()
    )
