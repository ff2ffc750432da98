"""Finding the weights of a Volterra function for the endemic state."""

from __future__ import annotations

from collections.abc import Iterator

from ....algebra.calculus import Substitution
from ....algebra.expression import Expr, add, mul, symbol
from ....checker import Rejected
from ....checker.method import Goal
from ....checker.methods.limit_system import Reduction
from ....checker.methods.volterra import Volterra
from ....checker.monomials import polynomial
from ....compiler.terms import expand
from ..case import Case
from ..coordinates import LimitSystem
from ..flow_weights import balancing_weights, replacements
from ..search import Search


def candidates(search: Search, goal: Goal) -> Iterator[Volterra]:
    """One function for each way of replacing compartments by totals."""
    if goal.theorem != "endemic_global":
        yield from search.proof_by(Volterra, "endemic_global")  # it proves uniqueness and local stability too
        return
    case, system = search.case, LimitSystem(search)
    failures = []
    for replaced in replacements(system):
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
    weights = balancing_weights(case, polynomials, infected, carriers={*infected, *saturations})
    stars = {name: case.name(f"{name}_star") for name in variables}
    return Volterra(reduction, rates, {name: weights[name] for name in core}, stars, saturations)
