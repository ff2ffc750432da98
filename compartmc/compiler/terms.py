"""The shape of a rate in the compartments: its terms, its degree, and what drives it."""

from __future__ import annotations

from collections.abc import Hashable, Set
from fractions import Fraction

from ..algebra.calculus import held, substitute
from ..algebra.expression import ONE, ZERO, Expr, TooLarge, add, call, mul, split_power, symbol
from ..algebra.printing import is_negative

_MAX_TERMS = 20_000


def expand(expr: Expr, variables: Set[str], whole: Set[Hashable] = frozenset()) -> list[tuple[Expr, Expr]]:
    """Multiply out the sums that hold a variable, except those whose fingerprint is in `whole`.

    Each term is a coefficient free of the variables, and the rest.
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
        terms = [(a * c, b * d) for a, b in terms for c, d in parts]
    return terms


def fingerprint(expr: Expr) -> Hashable:
    """Equal for expressions that differ only in the order of their terms and factors."""
    if expr.op in ("+", "*"):
        return expr.op, frozenset(map(fingerprint, expr.args))
    return (expr.op, *map(fingerprint, expr.args)) if expr.args else expr


def degree(expr: Expr, variables: Set[str]) -> Fraction | None:
    """The degree, if the expression is homogeneous in the variables."""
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


class Drivers:
    """The compartments without which a rate is zero: I and A in beta*(I + eta*A)/N, but not the rest of N."""

    def __init__(self, states: Set[str]) -> None:
        self.states = states
        self._done: dict[Expr, tuple[frozenset[str], bool]] = {}

    def __call__(self, expr: Expr) -> frozenset[str]:
        return self._find(expr)[0]

    def _find(self, expr: Expr) -> tuple[frozenset[str], bool]:
        """The drivers, and whether the expression vanishes without them (beta*I + imports does not)."""
        if expr.op == "symbol":
            return (expr.symbols, True) if expr.name in self.states else (frozenset(), False)
        if expr not in self._done:
            self._done[expr] = self._compound(expr) if expr.args else (frozenset(), expr is ZERO)
        return self._done[expr]

    def _compound(self, expr: Expr) -> tuple[frozenset[str], bool]:
        if expr.op == "^" and not self.states.isdisjoint(expr.args[1].symbols):
            return expr.symbols.intersection(self.states), False  # as in (1 - p)^I
        if expr.op == "^":
            return self._find(expr.args[0]) if not is_negative(expr.args[1]) else (frozenset(), False)
        args = expr.args[1:] if expr.op == "if" else expr.args
        parts = [self._find(arg) for arg in args]
        every = frozenset().union(*[names for names, _ in parts])
        if expr.op in ("*", "min"):
            # In N * (b*I/N + c*R/N) the total cancels, and drives nothing.
            sums = [arg for arg in args if arg.op == "+"]
            divisors = (
                {split_power(f)[0] for s in sums for term in s.args for f in term.factors if split_power(f)[1] < 0}
                if len(sums) > 1
                else ()
            )
            vanishing = [names for arg, (names, vanishes) in zip(args, parts) if vanishes and arg not in divisors]
            return (frozenset().union(*vanishing), True) if vanishing else (every, False)
        if expr.op in ("+", "if", "max") and all(vanishes for _, vanishes in parts):
            return every, True
        if every and is_zero_without(expr, every):
            return every, True
        if expr.op == "+":
            return frozenset().union(*[self(arg) for arg in args if not is_negative(arg)]), False
        return every, False


def is_zero_without(expr: Expr, names: Set[str]) -> bool:
    """Whether setting the names to zero plainly gives zero."""
    try:
        return substitute(expr, dict.fromkeys(names & expr.symbols, ZERO)) is ZERO
    except (ZeroDivisionError, TooLarge):
        return False


def per_case(rate: Expr, infected: Set[str], done: dict[Expr, Expr]) -> Expr:
    """The rate with all but one infected factor of each term held, so that its slope is the flow for each case.

    This makes beta*S*I/N give beta*S/N at any state, where the true derivative also counts the I in N.
    """
    if rate not in done:
        result, carriers = rate, sorted(rate.symbols & infected)
        if rate.op == "if" and (infected.isdisjoint(rate.args[0].symbols) or not _is_curve(rate, infected)):
            result = call("if", rate.args[0], *[per_case(branch, infected, done) for branch in rate.args[1:]])
        elif rate.op != "*" and rate.args and carriers and _is_curve(rate, infected):
            cases = add(*map(symbol, carriers))
            result = call("if", call(">", cases, ZERO), held(rate / cases) * cases, rate)
        elif rate.op == "+":
            result = add(*[per_case(term, infected, done) for term in rate.args])
        elif rate.op == "*":
            involved = [factor for factor in rate.args if not infected.isdisjoint(factor.symbols)]
            live = next((f for f in involved if split_power(f)[1] > 0 and is_zero_without(f, infected)), None)
            parts = [per_case(f, infected, done) if f is live else _hold(f) if f in involved else f for f in rate.args]
            result = mul(*parts)
        done[rate] = result
    return done[rate]


def _is_curve(rate: Expr, infected: Set[str]) -> bool:
    """Whether it vanishes with the infected only as a whole, as I^2 and 1 - exp(-I) do."""
    return any(term is rate or infected.isdisjoint(term.symbols) for term in rate.terms) and is_zero_without(
        rate, infected
    )


def _hold(factor: Expr) -> Expr:
    return held(factor.args[0]) ** factor.args[1] if split_power(factor)[1] < 0 else held(factor)
