"""Finding the weights of a Volterra function for the endemic state."""

from __future__ import annotations

from collections.abc import Iterator

from ....algebra.calculus import Substitution
from ....algebra.expression import ZERO, Expr, add, mul, symbol
from ....checker import Rejected
from ....checker.method import Goal
from ....checker.methods.limit_system import Reduction
from ....checker.methods.volterra import Volterra
from ....checker.monomials import Polynomial, polynomial, times
from ....compiler.terms import expand
from ..case import Case
from ..flow_weights import Reductions, balancing_weights, collected
from ..search import Search


def candidates(search: Search, goal: Goal) -> Iterator[Volterra]:
    """One function for each way of replacing compartments by totals."""
    if goal.theorem != "endemic_global":
        yield from search.proof_by(Volterra, "endemic_global")  # it proves uniqueness and local stability too
        return
    case, system = search.case, Reductions(search)
    failures = []
    for reduction in system:
        try:
            yield _volterra(case, reduction, system.at_limits)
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
    variables, shift = [*core, *saturations], ZERO
    uninfected = [name for name in core if name not in infected]
    if len(uninfected) == 1 and not saturations:
        shift = _shift(case, polynomial(case.context, rates[uninfected[0]], variables), uninfected[0])
    if shift is not ZERO:
        shifted = Substitution({uninfected[0]: symbol(uninfected[0]) + shift})
        rates = {name: collected(case, shifted(rate)) for name, rate in rates.items()}
    polynomials = {name: polynomial(case.context, rate, variables) for name, rate in rates.items()}
    weights = balancing_weights(case, polynomials, infected, carriers={*infected, *saturations})
    stars = {name: case.name(f"{name}_star") for name in variables}
    return Volterra(reduction, rates, {name: weights[name] for name in core}, stars, saturations, shift)


def _shift(case: Case, rate: Polynomial, susceptible: str) -> Expr:
    """The level of the susceptibles at which an infected class returns as many to them as it infects, if any does."""
    for powers, returning in rate.items():
        contact = rate.get(times(powers, **{susceptible: 1}))
        if powers and susceptible not in dict(powers) and contact:
            return case.tidy(-returning / contact)
    return ZERO
