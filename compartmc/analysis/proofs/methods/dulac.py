"""Finding a Dulac function, and two balances that show the endemic equilibrium to be unique."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from ....algebra.calculus import derivative, substitute
from ....algebra.expression import ONE, ZERO, Expr, mul, symbol, walk
from ....algebra.printing import is_negative
from ....checker import Rejected
from ....checker.method import Goal
from ....checker.methods.attractor_system import AttractorSystem
from ....checker.methods.dulac import Dulac, Row, balances, divergence, orientation
from ..case import Case
from ..constant_totals import on_attractor
from ..search import Search
from . import equilibria, force_equation

_MOST_DENOMINATORS = 2
"""How many of the rates' denominators are tried as factors of the function."""
_PLAIN_MIXINGS = 9
"""How many pairs of balances are tried without a deep search."""
_TRIAL_WORK = 60_000
"""The allowance for one test of sign."""


def candidates(search: Search, goal: Goal) -> Iterator[Dulac]:
    if goal.theorem != "endemic_global":
        yield from search.proof_by(Dulac, "endemic_global")  # it proves uniqueness and local stability too
        return
    for elimination, system in on_attractor(search, most_infected=2):
        if len(system.rates) == 1:
            yield from _with_one_equilibrium(search, Dulac(elimination, None))
        function = _dulac_function(search, system) if len(system.rates) == 2 else None
        if function is not None:
            yield from _with_balances(search, system, Dulac(elimination, function))
            yield from _with_one_equilibrium(search, Dulac(elimination, function))


def _dulac_function(search: Search, system: AttractorSystem) -> Expr | None:
    functions = _simplest_functions(search.case, system)
    if search.deep:
        search.progress("Dulac functions")
        functions += _products_of_powers(search.case, system)
    for within_bounds in (False, True) if search.deep else (False,):
        for function in dict.fromkeys(functions):
            if _is_positive(search.case, system, -divergence(system.rates, function), within_bounds):
                return function
    return None


def _with_balances(search: Search, system: AttractorSystem, certificate: Dulac) -> Iterator[Dulac]:
    case = search.case
    mixings = list(_mixings(case, system))
    for mixing in mixings if search.deep else mixings[:_PLAIN_MIXINGS]:
        if _is_positive(case, system, orientation(system.rates, mixing), within_bounds=search.deep):
            yield replace(certificate, mixing=mixing)


def _with_one_equilibrium(search: Search, certificate: Dulac) -> Iterator[Dulac]:
    """The other methods are asked directly, since the search for uniqueness may be waiting for this one."""
    unique = Goal("endemic_unique", "proved")
    for listed in equilibria.candidates(search, unique):
        yield replace(certificate, equilibria=listed)
    with suppress(Rejected):
        for equation in force_equation.candidates(search, unique):
            yield replace(certificate, force_equation=equation)


def _is_positive(case: Case, system: AttractorSystem, expr: Expr, within_bounds: bool) -> bool:
    with suppress(Rejected), case.context.effort(_TRIAL_WORK):
        return system.sign(expr, strict=True, within_bounds=within_bounds) == 1
    return False


def _sizes(system: AttractorSystem) -> dict[str, Expr]:
    """The two compartments of the plane, and those that they determine."""
    known = {*system.rates, *system.limits}
    determined = {name: size for name, size in system.formulas.items() if size.symbols <= known}
    return {name: symbol(name) for name in system.rates} | {n: s for n, s in determined.items() if s.op != "symbol"}


def _incidences(case: Case, system: AttractorSystem) -> list[Expr]:
    """Each rate of new infections without its constant factors, and the same for each susceptible."""
    found, moving = [], set(case.states)
    for name in system.rates:
        inflow = case.context.problem.new.get(name, ZERO)
        if inflow is not ZERO:
            whole = mul(*[factor for factor in inflow.factors if factor.symbols & moving])
            force = mul(*[factor for factor in whole.factors if not factor.symbols.isdisjoint(case.context.infected)])
            found += [substitute(rate, system.formulas) for rate in (force, whole)]
    return [rate for rate in found if rate.symbols & moving <= system.rates.keys()]


def _simplest_functions(case: Case, system: AttractorSystem) -> list[Expr]:
    infected = mul(*[symbol(name) for name in system.rates if name in case.context.infected])
    divisors = [infected, mul(*map(symbol, system.rates)), *_incidences(case, system), ONE]
    return [ONE / divisor for divisor in divisors]


def _products_of_powers(case: Case, system: AttractorSystem) -> list[Expr]:
    """Each compartment to the power 0 or -1, times each denominator or the population to the power 0, 1 or -1."""
    first, second = map(symbol, system.rates)
    powers = [node for node in walk(system.rates.values()) if node.op == "^" and is_negative(node.args[1])]
    below = [node.args[0] for node in powers if node.args[0].symbols.intersection(case.states)]
    outside = set(case.states) - system.rates.keys()
    sums = [each for each in dict.fromkeys([*below, first + second]) if outside.isdisjoint(each.symbols)]
    choices: list[tuple[Expr, ...]] = [(ONE, ONE / size) for size in _sizes(system).values()]
    choices += [(ONE, each, ONE / each) for each in sums[:_MOST_DENOMINATORS]]
    return sorted((mul(*factors) for factors in itertools.product(*choices)), key=lambda function: function.size)


def _mixings(case: Case, system: AttractorSystem) -> Iterator[tuple[Row, ...]]:
    """An infected compartment's rate for each case, with the rate of a compartment or of their sum, scaled or not."""
    core = list(system.rates)
    cases = [symbol(name) for name in core if name in case.context.infected]
    entered = next(name for name in core if case.context.problem.new.get(name, ZERO) is not ZERO)

    def row(size: Expr, divisor: Expr) -> Row:
        return tuple(derivative(size, name) / divisor for name in core)

    others = [symbol(core[0]) + symbol(core[1]), *(size for name, size in _sizes(system).items() if name != entered)]
    others.sort(key=lambda size: case.field(balances(system.rates, (row(size, ONE),))[0]).size)
    for divisor in dict.fromkeys([*cases[::-1], *_incidences(case, system)]):
        for size in others:
            if derivative(size, core[1 - core.index(entered)]) is not ZERO:
                for scale in dict.fromkeys([ONE, size, cases[-1]]):
                    yield row(symbol(entered), divisor), row(size, scale)
