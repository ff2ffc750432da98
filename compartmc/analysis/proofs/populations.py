"""Finding a weighted total that bounds each population."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from ...algebra.calculus import substitute
from ...algebra.expression import ZERO, Expr, add, symbol
from ...checker import Rejected
from ...checker.bounds import Bound, check_bounds, overshooting
from ...checker.context import total_of
from ...checker.methods.region import Region
from ...compiler.conservation import weighted_total
from .case import Case
from .crowding import at_capacity, crowded_bounds
from .food_chain import species, with_prey
from .growth import weightings
from .linear_bounds import linear_bounds


def bounded_region(case: Case) -> Region:
    """The bounds on the populations, as a certificate. It may leave some compartments unbounded."""
    bounds = population_bounds(case)
    return Region(bounds, overshooting(case.context, bounds))


def population_bounds(case: Case) -> tuple[Bound, ...]:
    """As many bounds as can be proved, each after those that it needs."""
    found: list[Bound] = []
    for weights, value in case.context.problem.levels:
        if min(weights.values()) > 0:
            total = total_of((weights, value))
            name = _total_name(case, total)
            found.append(Bound("conserved", {name: total}, {name: value}))
    while True:
        held = {name for bound in found for total in bound.totals.values() for name in total.symbols}
        before = len(found)
        loose = [members for members in case.system.populations if not held.issuperset(members)]
        for members in loose:
            found += _first_bound(case, _candidates(case, members, found), found)
        if loose and len(found) == before:
            found += _first_bound(case, _further_candidates(case, held, found), found)
        if len(found) == before:
            return tuple(found)


def untouched_apart(case: Case) -> tuple[Bound, ...]:
    """Limits for the compartments that infection never acts on, and then a bound on the rest of each population."""
    found: list[Bound] = []
    settled: set[str] = set()
    for _ in case.states:
        for name in case.context.uninfected:
            if name not in settled and case.system.rhs[name].symbols.intersection(case.states) <= {name, *settled}:
                found += _first_bound(case, total_bounds(case, symbol(name), found), found)
                settled.add(name)
    for members in case.system.populations if found else ():
        rest = [symbol(name) for name in members if name not in settled]
        if rest:
            found += _first_bound(case, total_bounds(case, add(*rest), found), found)
    return tuple(found)


def _first_bound(case: Case, guesses: Iterable[Bound], earlier: Sequence[Bound]) -> list[Bound]:
    """The first of the guesses that holds, or none."""
    with suppress(Rejected), case.context.effort():
        for bound in guesses:
            if follows_from(case, earlier, bound):
                return [bound]
    return []


def follows_from(case: Case, earlier: Sequence[Bound], bound: Bound) -> bool:
    """Whether the checker accepts a bound, after the earlier ones that its rates use."""
    uses = {name for rate in bound.rates.values() for name in rate.symbols}
    try:
        with case.context.effort():
            check_bounds(case.context, [*needed(earlier, uses), bound])
    except Rejected:
        return False
    return True


def needed(bounds: Sequence[Bound], names: set[str]) -> tuple[Bound, ...]:
    """The bounds that introduce these names, with those that they rest on."""
    kept, names = [], set(names)
    for bound in reversed(bounds):
        if not names.isdisjoint(bound.totals):
            kept.append(bound)
            names.update(*[rate.symbols for rate in bound.rates.values()])
    return tuple(kept[::-1])


def _total_name(case: Case, total: Expr) -> str:
    members = [name for name in case.states if name in total.symbols]
    return case.name("T" if len(members) == len(case.states) else f"T_{members[0]}", total)


def _candidates(case: Case, members: Sequence[str], earlier: Sequence[Bound]) -> Iterator[Bound]:
    """Guesses for each weighting of the members."""
    for weights in weightings(case, members):
        yield from total_bounds(case, weighted_total(weights), earlier)


def _further_candidates(case: Case, held: set[str], earlier: Sequence[Bound]) -> Iterator[Bound]:
    """Where no whole population has a bound: the part not yet `held`, a stage with a capacity, or one with its prey."""
    groups = species(case)
    for members in groups:
        rest = [name for name in members if name not in held]
        if not rest:
            continue
        if rest not in case.system.populations:
            yield from _candidates(case, rest, earlier)
        for member in rest:
            yield from at_capacity(case, member)
        for total in with_prey(case, members, groups):
            yield from total_bounds(case, total, earlier)


def total_bounds(case: Case, total: Expr, earlier: Sequence[Bound]) -> Iterator[Bound]:
    """Guesses that the total falls, is logistic, is held down by crowding, or has a linear bound."""
    name = _total_name(case, total)
    if case.context.non_negative(-case.field(case.context.along(total))):
        yield Bound("falling", {name: total}, {name: substitute(total, case.context.problem.start)})
    yield from logistic_bounds(case, total, name)
    crowded = list(crowded_bounds(case, total, name))
    # A polynomial with no constant term has its tangent among the linear bounds, which is as sharp and plainer.
    yield from (bound for bound in crowded if not _is_polynomial_growth(case, bound.rates[name], name))
    limits = {other: limit for bound in earlier for other, limit in bound.limits.items()}
    for source, loss, square in linear_bounds(case, total, symbol(name), earlier):
        limit = {name: case.tidy.expr(substitute(source, limits) / loss)}
        rates = {name: source - loss * symbol(name)}
        yield Bound("limit", {name: total}, limit, rates)
        yield Bound("upper", {name: total}, limit, rates, {name: square} if square is not ZERO else {})
    yield from (bound for bound in crowded if _is_polynomial_growth(case, bound.rates[name], name))


def _is_polynomial_growth(case: Case, rate: Expr, name: str) -> bool:
    value = case.field(rate)
    return name not in value.denominator.symbols and not value.coefficients(symbol(name))[0]


def logistic_bounds(case: Case, total: Expr, name: str) -> Iterator[Bound]:
    """Where the total's rate, with everyone in one compartment, is r x - c x^2."""
    change = case.field(case.context.along(total))
    member = next(member for member in case.states if member in total.symbols)
    if change.degree(symbol(member)) == 2 and case.context.is_constant(change.denominator):
        terms, x = change.collect(map(symbol, case.states)), symbol(member)
        if ((x, 1),) in terms and ((x, 2),) in terms:
            r, c = terms[(x, 1),] / change.denominator, -terms[(x, 2),] / change.denominator
            rate = symbol(name) * (case.tidy(r) - case.tidy(c) * symbol(name))
            yield Bound("logistic", {name: total}, {name: case.tidy(r / c)}, {name: rate})
