"""Finding growth bounds, and a weighted total that bounds each population."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

from ...algebra.calculus import derivative, substitute
from ...algebra.expression import ZERO, Expr, add, call, mul, number, symbol
from ...algebra.graphs import strong_components
from ...algebra.rational import Ratio, monomial_expr
from ...checker import Rejected, region
from ...checker.certificates import Bound, WellPosed
from ...checker.context import total_of
from ...compiler.conservation import weighted_total
from .case import Case


def majorant(case: Case, rate: Expr) -> list[tuple[Expr, dict[Expr, int]]]:
    """Monomials in the compartments whose sum is at least the rate: each positive term over a term that divides it."""
    value, states = case.field(rate), [*map(symbol, case.states)]
    if case.signs.sign(value.denominator) == -1:
        above, below = -value.numerator, -value.denominator
    else:
        above, below = value.numerator, value.denominator
    found = []
    divisors = sorted(below.collect(states).items(), key=lambda item: -sum(k for _, k in item[0]))
    for monomial, coefficient in above.collect(states).items():
        powers = dict(monomial)
        if (gain := _positive_part(case, coefficient)) is not ZERO:
            for divisor, scale in divisors:
                if all(powers.get(atom, 0) >= k for atom, k in divisor):
                    left = {atom: k for atom in powers if (k := powers[atom] - dict(divisor).get(atom, 0))}
                    found.append((gain / case.tidy(scale), left))
                    break
    return found


def _positive_part(case: Case, value: Ratio) -> Expr:
    if sign := case.signs.sign(value):
        return case.tidy(value) if sign == 1 else ZERO
    return (
        add(*[term for term in value.numerator.expr.terms if case.field(term).leading_coefficient > 0])
        / value.denominator.expr
    )


def _net_flows(case: Case, total: Expr) -> list[Expr]:
    changes = (add(*[derivative(total, name) * k for name, k in flow.change.items()]) for flow in case.system.flows)
    return [change * flow.rate for change, flow in zip(changes, case.system.flows) if change is not ZERO]


def well_posed(case: Case) -> Iterator[WellPosed]:
    decays = []
    for divisor in region.denominators(case.context):
        parts = []
        for rate in _net_flows(case, divisor):
            for coefficient, powers in majorant(case, -rate):
                if member := next((atom for atom in powers if atom.name in divisor.symbols), None):
                    share = coefficient / derivative(divisor, member.name) / member
                    parts.append(mul(share, *[atom**k for atom, k in powers.items()]))
        decays.append((divisor, add(*dict.fromkeys(parts))))
    for weights in _weightings(case, case.states):
        total = weighted_total(weights)
        gains = [c for rate in _net_flows(case, total) for c, _ in majorant(case, rate)]
        growth = add(*gains) / number(min(weights.values())) if case.field(case.context.along(total)) else ZERO
        yield WellPosed(tuple(decays), total, growth)
        square = _below_tangents(case, total)
        if square is not ZERO:
            gains = [c for c, _ in majorant(case, case.context.along(total) + square)]
            yield WellPosed(tuple(decays), total, add(*gains) / number(min(weights.values())), square)


def _below_tangents(case: Case, total: Expr) -> Expr:
    """How far growth of degree three or more, as with an Allee effect, is below its disease-free tangent."""
    change, gaps = case.field(case.context.along(total)), []
    if not case.disease_free or not case.context.is_constant(change.denominator):
        return ZERO
    for name, rest in case.disease_free.items():
        if change.degree(symbol(name)) > 2:
            growth = substitute(change.expr, {other: ZERO for other in case.states if other != name})
            slope = substitute(derivative(growth, name), {name: rest})
            gaps.append(case.tidy.expr(substitute(growth, {name: rest}) + slope * (symbol(name) - rest) - growth))
    return add(*gaps)


def _weightings(case: Case, members: Sequence[str]) -> Iterator[dict[str, Fraction]]:
    """Equal weights; then weights that halve downstream, so that moving on counts as a loss."""
    yield dict.fromkeys(members, Fraction(1))
    graph = case.system.transfers
    groups = strong_components({name: graph[name] for name in members})
    if len(groups) > 1:
        base = max([2, *(sum(k for _, k in flow.targets) for flow in case.system.flows)])
        level = {name: k for k, group in enumerate(groups) for name in group}
        yield {name: Fraction(base) ** (len(groups) - 1 - level[name]) for name in members}


def holds(case: Case, bounds: Sequence[Bound]) -> bool:
    try:
        with case.context.effort():
            region.bounds(case.context, bounds)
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


def population_bounds(case: Case) -> tuple[Bound, ...]:
    """As many as can be proved, each after those that it needs."""
    found: list[Bound] = []
    for level in case.context.problem.levels:
        if min(level[0].values()) > 0:
            name = _total_name(case, total_of(level))
            found.append(Bound("conserved", {name: total_of(level)}, {name: level[1]}))
    while True:
        held = {name for bound in found for total in bound.totals.values() for name in total.symbols}
        before = len(found)
        for members in case.system.populations:
            if not held.issuperset(members):
                with suppress(Rejected), case.context.effort():
                    for bound in _candidates(case, members, found):
                        uses = {name for rate in bound.rates.values() for name in rate.symbols}
                        if holds(case, [*needed(found, uses), bound]):
                            found.append(bound)
                            break
        if len(found) == before:
            return tuple(found)


def _total_name(case: Case, total: Expr) -> str:
    members = [name for name in case.states if name in total.symbols]
    return case.name("T" if len(members) == len(case.states) else f"T_{members[0]}", total)


def _candidates(case: Case, members: Sequence[str], earlier: Sequence[Bound]) -> Iterator[Bound]:
    for weights in _weightings(case, members):
        total = weighted_total(weights)
        name = _total_name(case, total)
        if case.context.non_negative(-case.field(case.context.along(total))):
            yield Bound("falling", {name: total}, {name: substitute(total, case.context.problem.start)})
        yield from _logistic(case, total, name, members[0])
        for source, loss, square in _linear_bounds(case, weights, symbol(name), earlier):
            limits = {other: limit for bound in earlier for other, limit in bound.limits.items()}
            parts = {name: total}, {name: case.tidy.expr(substitute(source, limits) / loss)}
            rates = {name: source - loss * symbol(name)}
            yield Bound("limit", *parts, rates)
            yield Bound("upper", *parts, rates, {name: square} if square is not ZERO else {})


def _logistic(case: Case, total: Expr, name: str, member: str) -> Iterator[Bound]:
    """Where the total's rate, with everyone in one compartment, is r x - c x^2."""
    change = case.field(case.context.along(total))
    if change.degree(symbol(member)) == 2 and case.context.is_constant(change.denominator):
        terms, x = change.collect(map(symbol, case.states)), symbol(member)
        if ((x, 1),) in terms and ((x, 2),) in terms:
            r, c = terms[(x, 1),] / change.denominator, -terms[(x, 2),] / change.denominator
            rate = symbol(name) * (case.tidy(r) - case.tidy(c) * symbol(name))
            yield Bound("logistic", {name: total}, {name: case.tidy(r / c)}, {name: rate})


def _linear_bounds(
    case: Case, weights: Mapping[str, Fraction], name: Expr, earlier: Sequence[Bound]
) -> Iterator[tuple[Expr, Expr, Expr]]:
    """Guesses at total' <= source - loss*total, each with the square that it gives away."""
    field, total = case.field, weighted_total(weights)
    ceilings = {
        member: symbol(other) / derivative(form, member)
        for bound in reversed(earlier)
        for other, form in bound.totals.items()
        for member in form.symbols.intersection(case.states)
    }
    sources, squares = [], []
    linear = {member: field.constant(0) for member in weights}
    crowding = dict(linear)
    rates = _net_flows(case, total)
    square = _below_tangents(case, total)
    if square is not ZERO:
        squares.append(square)
        straightened = field(case.context.along(total) + square)
        terms = straightened.collect(map(symbol, case.states)).items()
        rates = [case.tidy(c / straightened.denominator) * monomial_expr(monomial) for monomial, c in terms]
    for rate in rates:
        value = field(rate)
        if plain := case.context.is_constant(value.denominator):
            for monomial, c in value.collect(map(symbol, case.states)).items():
                if len(monomial) == 1 and (member := monomial[0][0].name) in weights and monomial[0][1] <= 2:
                    (linear if monomial[0][1] == 1 else crowding)[member] -= c / value.denominator
        for gain, powers in majorant(case, rate):
            if all(atom.name in ceilings and atom.name not in weights for atom in powers):
                sources.append(mul(gain, *[ceilings[atom.name] ** k for atom, k in powers.items()]))
            elif not plain and sum(powers.values()) == 1 and (member := next(iter(powers)).name) in weights:
                linear[member] -= field(gain)
    crowded = [member for member in weights if case.signs.positive(crowding[member])]
    if crowded and case.disease_free and (size := case.tidy.expr(substitute(total, case.disease_free))) is not ZERO:
        q = case.tidy(crowding[crowded[0]])  # the tangent to logistic growth at the carrying capacity
        yield q * size**2, q * size, q * (name - size) ** 2
    for member in crowded:
        if not case.signs.positive(linear[member]) and (r := _positive_part(case, -linear[member])) is not ZERO:
            q = case.tidy(crowding[member])  # r x - q x^2 <= r^2/q - r x
            sources.append(r**2 / q)
            squares.append((r - q * symbol(member)) ** 2 / q)
            linear[member] += field(r) * 2
    exits = list(dict.fromkeys(linear[member] / weights[member] for member in weights))
    if len(squares) < 2 and all(map(case.signs.positive, exits)):
        least = [a for a in exits if not any(b is not a and case.signs.non_negative(a - b) for b in exits)]
        yield case.tidy.expr(add(*sources)), call("min", *map(case.tidy, least)), add(*squares)
