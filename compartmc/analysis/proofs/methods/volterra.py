"""Finding the weights of a Volterra function for the endemic state."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from ....algebra.calculus import Substitution
from ....algebra.expression import Expr, add, mul, symbol
from ....algebra.linear import solve
from ....checker import Rejected
from ....checker.method import Goal
from ....checker.methods.limit_system import Reduction
from ....checker.methods.volterra import Volterra
from ....checker.monomials import Polynomial, polynomial
from ....compiler.terms import expand
from ..case import Case
from ..coordinates import LimitSystem, eliminations
from ..search import Search


def candidates(search: Search, goal: Goal) -> Iterator[Volterra]:
    """Totals replace no compartment; then only those that are not susceptible; then one member each."""
    if goal.theorem != "endemic_global":
        yield from search.proof_by(Volterra, "endemic_global")  # it proves uniqueness and local stability too
        return
    case, system = search.case, LimitSystem(search)
    every = eliminations(case, system.exact)
    not_susceptible = {name: value for name, value in every.items() if name not in case.setting.susceptible}
    distinct = {tuple(option): option for option in ({}, not_susceptible, every)}
    failures = []
    for replaced in distinct.values():
        try:
            yield _volterra(case, system.reduction(replaced, added={}), system.at_limits)
        except Rejected as failure:
            failures.append(failure)
    if failures:
        raise failures[-1]


def _volterra(case: Case, reduction: Reduction, at_limits: Substitution) -> Volterra:
    core = reduction.core
    infected = [name for name in core if name in case.context.infected]
    saturations: dict[str, Expr] = {}

    def with_saturations_named(shape: Expr) -> Expr:
        for name in infected:
            own = [factor for factor in shape.factors if factor.symbols.intersection(core) == {name}]
            function = mul(*own)
            if own and function is not symbol(name):
                label = case.name(f"g_{name}", function)
                saturations[label] = function
                shape = shape / function * symbol(label)
        return shape

    rates = {}
    for name in core:
        terms = expand(at_limits(reduction.rates[name]), set(core))
        rates[name] = add(*[coefficient * with_saturations_named(shape) for coefficient, shape in terms])
    variables = [*core, *saturations]
    polynomials = {name: polynomial(case.context, rate, variables) for name, rate in rates.items()}
    weights = _weights(case, polynomials, infected, carriers={*infected, *saturations})
    stars = {name: case.name(f"{name}_star") for name in variables}
    return Volterra(reduction, rates, {name: weights[name] for name in core}, stars, saturations)


def _weights(
    case: Case, rates: Mapping[str, Polynomial], infected: Sequence[str], carriers: set[str]
) -> dict[str, Expr]:
    """A susceptible compartment weighs what its infection makes; any other, what its members move on to.

    The weights of the infected are left as names. Each other weight makes one monomial cancel in the weighted sum of
    the rates: that compartment's contact with one of the `carriers` of infection, or else the compartment itself.
    """
    field, zero = case.field, case.field.constant(0)
    weights = {name: symbol(case.name(f"c_{name}")) for name in infected}
    uninfected = [name for name in rates if name not in infected]
    matrix, right = [], []
    for name in uninfected:
        contacts = [powers for powers in rates[name] if name in dict(powers) and not carriers.isdisjoint(dict(powers))]
        cancelled = contacts[0] if contacts else frozenset([(name, 1)])
        matrix.append([rates[other].get(cancelled, zero) for other in uninfected])
        right.append(-field.sum(rates[other].get(cancelled, zero) * field(weights[other]) for other in infected))
    try:
        return weights | dict(zip(uninfected, map(case.tidy, solve(matrix, right))))
    except ZeroDivisionError:
        raise Rejected("no Lyapunov function was found that balances the flows") from None
