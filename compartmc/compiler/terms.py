"""The shape of a rate in the compartments: its terms, its degree, and what drives it.

Everything here reads an expression as it is written, with no exact algebra, and so stays quick on large models.
"""

from __future__ import annotations

from collections.abc import Hashable, Set
from fractions import Fraction
from typing import NamedTuple

from ..algebra.calculus import held, substitute
from ..algebra.expression import ONE, ZERO, Expr, TooLarge, add, call, mul, split_power, symbol
from ..algebra.printing import is_negative

_MAX_TERMS = 20_000
"""A product that would multiply out to more terms than this is kept whole."""


def expand(expr: Expr, variables: Set[str], whole: Set[Hashable] = frozenset()) -> list[tuple[Expr, Expr]]:
    """Multiply out the sums that hold a variable, except those whose fingerprint is in `whole`.

    Each term comes as a pair: its coefficient, which is free of the variables, and its shape, which is the rest.
    """
    if variables.isdisjoint(expr.symbols):
        return [] if expr is ZERO else [(expr, ONE)]
    if expr.op == "+" and not (whole and fingerprint(expr) in whole):
        return [term for arg in expr.args for term in expand(arg, variables, whole)]
    if expr.op != "*":
        return [(ONE, expr)]
    terms = [(ONE, ONE)]
    for factor in expr.args:
        parts = expand(factor, variables, whole)
        if len(terms) * len(parts) > _MAX_TERMS:
            return [(ONE, expr)]
        terms = [(coefficient * scale, shape * part) for coefficient, shape in terms for scale, part in parts]
    return terms


def fingerprint(expr: Expr) -> Hashable:
    """Equal for expressions that differ only in the order of their terms and factors."""
    if expr.op in ("+", "*"):
        return expr.op, frozenset(map(fingerprint, expr.args))
    return (expr.op, *map(fingerprint, expr.args)) if expr.args else expr


def degree(expr: Expr, variables: Set[str]) -> Fraction | None:
    """The d for which f(c*x) = c^d f(x) for all c > 0, with x the variables; None if the form shows no such d."""
    if variables.isdisjoint(expr.symbols):
        return Fraction(0)
    if expr.op == "symbol":
        return Fraction(1)
    found = [degree(arg, variables) for arg in expr.args]
    known = [d for d in found if d is not None]
    if len(known) < len(found):
        return None
    if expr.op == "*":
        return sum(known, Fraction(0))
    if expr.op == "^" and expr.args[1].is_number:
        return known[0] * expr.args[1].value
    if expr.op == "if":
        branches = {d for d, arg in zip(known[1:], expr.args[1:]) if arg is not ZERO}
        return branches.pop() if known[0] == 0 and len(branches) == 1 else None
    if expr.op in ("+", "min", "max", "abs"):
        return known[0] if len(set(known)) == 1 else None
    return None if any(known) else Fraction(0)


class _Dependence(NamedTuple):
    """An expression's drivers, and whether it vanishes without them (beta*I + imports does not)."""

    drivers: frozenset[str]
    vanishes: bool


_UNDRIVEN = _Dependence(frozenset(), vanishes=False)


class Drivers:
    """The compartments without which a rate is zero: I and A in beta*(I + eta*A)/N, but not the rest of N."""

    def __init__(self, states: Set[str]) -> None:
        self.states = states
        self._done: dict[Expr, _Dependence] = {}

    def __call__(self, expr: Expr) -> frozenset[str]:
        return self._find(expr).drivers

    def _find(self, expr: Expr) -> _Dependence:
        if expr not in self._done:
            if expr.args:
                self._done[expr] = self._of_operation(expr)
            elif expr.op == "symbol" and expr.name in self.states:
                self._done[expr] = _Dependence(expr.symbols, vanishes=True)
            else:
                self._done[expr] = _Dependence(frozenset(), vanishes=expr is ZERO)
        return self._done[expr]

    def _of_operation(self, expr: Expr) -> _Dependence:
        if expr.op == "^":
            base, exponent = expr.args
            if not self.states.isdisjoint(exponent.symbols):  # as in (1 - p)^I
                return _Dependence(expr.symbols.intersection(self.states), vanishes=False)
            return _UNDRIVEN if is_negative(exponent) else self._find(base)
        args = expr.args[1:] if expr.op == "if" else expr.args
        parts = [self._find(arg) for arg in args]
        every = frozenset().union(*[part.drivers for part in parts])
        if expr.op in ("*", "min"):
            cancelled = _cancelled_totals(args)
            vanishing = [part.drivers for arg, part in zip(args, parts) if part.vanishes and arg not in cancelled]
            if vanishing:
                return _Dependence(frozenset().union(*vanishing), vanishes=True)
            return _Dependence(every, vanishes=False)
        if expr.op in ("+", "if", "max") and all(part.vanishes for part in parts):
            return _Dependence(every, vanishes=True)
        if every and is_zero_without(expr, every):
            return _Dependence(every, vanishes=True)
        if expr.op == "+":
            of_gains = [part.drivers for arg, part in zip(args, parts) if not is_negative(arg)]
            return _Dependence(frozenset().union(*of_gains), vanishes=False)
        return _Dependence(every, vanishes=False)


def _cancelled_totals(factors: tuple[Expr, ...]) -> set[Expr]:
    """The divisors inside a product of several sums. In N * (b*I/N + c*R/N) the total cancels, and drives nothing."""
    sums = [factor for factor in factors if factor.op == "+"]
    if len(sums) < 2:
        return set()
    powers = (split_power(factor) for total in sums for term in total.args for factor in term.factors)
    return {base for base, exponent in powers if exponent < 0}


def is_zero_without(expr: Expr, names: Set[str]) -> bool:
    """Whether setting the names to zero plainly gives zero."""
    try:
        return substitute(expr, dict.fromkeys(names & expr.symbols, ZERO)) is ZERO
    except (ZeroDivisionError, TooLarge):
        return False


def per_case(rate: Expr, infected: Set[str], done: dict[Expr, Expr]) -> Expr:
    """The rate with all but one infected factor of each term held, so that its slope is the flow for each case.

    A held factor counts as a constant in differentiation. This makes beta*S*I/N give beta*S/N at any state, where the
    true derivative also counts the I in N. `done` remembers the results from one call to the next.
    """
    if rate not in done:
        result, involved = rate, sorted(rate.symbols & infected)
        if rate.op == "if" and (infected.isdisjoint(rate.args[0].symbols) or not _vanishes_as_a_whole(rate, infected)):
            result = call("if", rate.args[0], *[per_case(branch, infected, done) for branch in rate.args[1:]])
        elif rate.op != "*" and rate.args and involved and _vanishes_as_a_whole(rate, infected):
            cases = add(*map(symbol, involved))
            result = call("if", call(">", cases, ZERO), held(rate / cases) * cases, rate)
        elif rate.op == "+":
            result = add(*[per_case(term, infected, done) for term in rate.args])
        elif rate.op == "*":
            result = _product_per_case(rate, infected, done)
        done[rate] = result
    return done[rate]


def _product_per_case(product: Expr, infected: Set[str], done: dict[Expr, Expr]) -> Expr:
    """Let the first factor that vanishes with the infected vary, and hold the others that depend on them."""
    involved = [factor for factor in product.args if not infected.isdisjoint(factor.symbols)]
    vanishing = (factor for factor in involved if split_power(factor)[1] > 0 and is_zero_without(factor, infected))
    varying = next(vanishing, None)
    factors = []
    for factor in product.args:
        if factor is varying:
            factors.append(per_case(factor, infected, done))
        elif factor in involved:
            factors.append(_hold(factor))
        else:
            factors.append(factor)
    return mul(*factors)


def _vanishes_as_a_whole(rate: Expr, infected: Set[str]) -> bool:
    """Whether the rate vanishes with the infected, but is no sum of terms that each do: I^2, or 1 - exp(-I)."""
    is_one_piece = any(term is rate or infected.isdisjoint(term.symbols) for term in rate.terms)
    return is_one_piece and is_zero_without(rate, infected)


def _hold(factor: Expr) -> Expr:
    """The factor held constant. A divisor is held inside its power, so that it still reads as a divisor."""
    return held(factor.args[0]) ** factor.args[1] if split_power(factor)[1] < 0 else held(factor)
