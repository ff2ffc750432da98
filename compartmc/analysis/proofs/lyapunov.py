"""Finding a Lyapunov function for the endemic state."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress

from ...algebra.calculus import Substitution, derivative, substitute
from ...algebra.expression import ONE, ZERO, Expr, add, mul, symbol, walk
from ...algebra.graphs import reachable
from ...algebra.linear import solve
from ...checker import Rejected
from ...checker.certificates import Bound, Quadratic, Reduction, Region, Volterra, WellPosed
from ...checker.endemic import polynomial
from ...compiler.infection.infected import cycles
from ...compiler.terms import expand
from .case import Case
from .extinction import eliminations


def lyapunov(case: Case, well_posed: WellPosed, region: Region) -> Iterator[Volterra | Quadratic]:
    exact = [bound for bound in region.bounds if bound.exact]
    limits = Substitution({name: limit for bound in exact for name, limit in bound.limits.items()})
    plain = {name: symbol(name) for name in case.states}
    failures = []
    totals = {case.field(total): symbol(name) for bound in exact for name, total in bound.totals.items()}
    named = {}
    for node in [node for node in walk(case.system.rhs.values()) if node.op == "+"]:
        people = [term for term in node.args if term.symbols and term.symbols <= plain.keys()]
        if total := totals.get(case.field(add(*people))):
            named[node] = add(total, *[term for term in node.args if term not in people])
    every = eliminations(case, exact)
    followers = {name: value for name, value in every.items() if name not in case.setting.susceptible}
    for replaced in {tuple(option): option for option in ({}, followers, every)}.values():
        try:
            yield _volterra(case, _reduced(case, well_posed, region, plain, replaced, named), limits)
        except Rejected as failure:
            failures.append(failure)
    # With its susceptibles written as the total less the others, a model with waning has linear equations.
    moving = {case.name("P", total): total for b in region.bounds if not b.exact for total in b.totals.values()}
    bounds = [*exact, *(Bound("upper", {name: total}, {}) for name, total in moving.items())]
    replaced = eliminations(case, bounds, susceptible_first=True)
    with suppress(ZeroDivisionError):
        yield _quadratic(case, _reduced(case, well_posed, region, plain | moving, replaced, named), limits)
    if failures:
        raise failures[-1]


def _reduced(
    case: Case,
    well_posed: WellPosed,
    region: Region,
    forms: Mapping[str, Expr],
    replaced: Mapping[str, Expr],
    named: Mapping[Expr, Expr],
) -> Reduction:
    fill, rates = Substitution(replaced), {}
    coordinates = {name: form for name, form in forms.items() if name not in replaced}
    for name, form in coordinates.items():
        terms = [c * fill(shape) for c, shape in expand(substitute(case.context.along(form), named), set(case.states))]
        rates[name] = add(*terms)
        if case.field(rates[name]).symbols & coordinates.keys() != rates[name].symbols & coordinates.keys():
            rates[name] = case.tidy(case.field(rates[name]))
    uses = {name: rate.symbols & coordinates.keys() for name, rate in rates.items()}
    new = case.context.problem.new
    groups = [group for group in cycles(case.system, new) if any(new[name] is not ZERO for name in group)]
    core = reachable(uses, [name for group in groups for name in group])
    return Reduction(well_posed, region, coordinates, rates, tuple(name for name in coordinates if name in core))


def _volterra(case: Case, reduction: Reduction, limits: Substitution) -> Volterra:
    """A susceptible compartment weighs what its infection makes; any other, what its members move on to."""
    core, field = reduction.core, case.field
    sick = [name for name in core if name in case.context.infected]
    saturations: dict[str, Expr] = {}

    def named(shape: Expr) -> Expr:
        for name in sick:
            own = [factor for factor in shape.factors if factor.symbols.intersection(core) == {name}]
            if own and (function := mul(*own)) is not symbol(name):
                saturations[label := case.name(f"g_{name}", function)] = function
                shape = shape / function * symbol(label)
        return shape

    rates = {n: add(*[c * named(shape) for c, shape in expand(limits(reduction.rates[n]), set(core))]) for n in core}
    variables = [*core, *saturations]
    terms = {name: polynomial(case.context, rate, variables) for name, rate in rates.items()}
    weights = {name: symbol(case.name(f"c_{name}")) for name in sick}
    healthy, zero, matrix, right = [name for name in core if name not in sick], field.constant(0), [], []
    for name in healthy:
        contacts = [p for p in terms[name] if name in dict(p) and not dict(p).keys().isdisjoint([*sick, *saturations])]
        cancelled = contacts[0] if contacts else frozenset([(name, 1)])
        matrix.append([terms[other].get(cancelled, zero) for other in healthy])
        right.append(-field.sum(terms[other].get(cancelled, zero) * field(weights[other]) for other in sick))
    try:
        weights |= dict(zip(healthy, map(case.tidy, solve(matrix, right))))
    except ZeroDivisionError:
        raise Rejected("no Lyapunov function was found that balances the flows") from None
    stars = {name: case.name(f"{name}_star") for name in variables}
    return Volterra(reduction, rates, {name: weights[name] for name in core}, stars, saturations)


def _quadratic(case: Case, reduction: Reduction, limits: Substitution) -> Quadratic:
    """Each weight cancels the cross term between its coordinate and the infected one."""
    weights = dict.fromkeys(reduction.core, ONE)
    for sick in [name for name in reduction.core if name in case.context.infected][:1]:
        growth = limits(reduction.rates[sick]) / symbol(sick)
        for name in reduction.core:
            if name != sick and (back := case.field(derivative(limits(reduction.rates[name]), sick))):
                weights[name] = case.tidy(-case.field(derivative(growth, name)) / back)
    return Quadratic(reduction, weights)
