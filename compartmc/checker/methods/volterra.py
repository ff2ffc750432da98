"""The endemic state x* attracts, by a Volterra function and LaSalle's principle (Guo, Li and Shuai 2006).

The "variables" are the core's coordinates and the names of the saturations. `cases` maps each variable that carries
infection to its infected compartment: such a compartment to itself, and a saturation to its argument.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...algebra.calculus import substitute
from ...algebra.expression import ZERO, Expr, symbol
from ...algebra.rational import Ratio
from ..bounds import BoundedTotals
from ..context import Context, require
from ..method import Certificate, Method, proves
from ..monomials import Polynomial, polynomial
from ..problem import Named
from ..volterra_terms import Decrease, FlowSystem, require_decrease
from .limit_system import NO_FUNCTION, Reduction, check_reduction


@dataclass(frozen=True)
class Volterra(Certificate):
    """The function sum of c (x - x* - x* log(x/x*)) over the core.

    An infected compartment's weight is a new name, for its entry in the left null vector of the infected's matrix at
    the equilibrium. `saturations` names functions of one infected compartment, which stand in `rates` by that name.
    """

    reduction: Reduction
    rates: Named
    weights: Named
    stars: Mapping[str, str]
    """A new name for each variable's value at the endemic equilibrium."""
    saturations: Named


def check(context: Context, certificate: Volterra) -> Decrease:
    """In u = x/x* the derivative is a sum of monomials z that vanishes to second order at u = 1.

    If every coefficient -k but the constant is non-positive, it is therefore the sum of k (1 - z + log z) <= 0.
    """
    saturations, core, signs = certificate.saturations, certificate.reduction.core, context.signs
    totals = check_reduction(context, certificate.reduction)
    variables, infected = [*core, *saturations], [name for name in core if name in context.infected]
    stars = {name: context.field(symbol(certificate.stars[name])) for name in variables}
    require(all(certificate.weights[name].op == "symbol" for name in infected), "an infected weight is not left free")
    free = [certificate.weights[name].name for name in infected]
    context.require_new([*saturations, *(certificate.stars[name] for name in variables), *free, *totals.limits])
    cases = {name: name for name in infected}
    cases |= {name: _saturates(context, function, infected) for name, function in saturations.items()}
    weights = {name: context.field(certificate.weights[name]) for name in core}
    rates = _polynomial_rates(context, certificate, weights, totals)
    return require_decrease(FlowSystem(signs, rates, weights, stars, cases))


def _polynomial_rates(
    context: Context, certificate: Volterra, weights: Mapping[str, Ratio], totals: BoundedTotals
) -> dict[str, Polynomial]:
    """The core's rates in the variables, shown to be the limit system's, each with a positive constant weight."""
    reduction, saturations = certificate.reduction, certificate.saturations
    variables, rates = [*reduction.core, *saturations], {}
    for name, weight in weights.items():
        require(reduction.coordinates[name] is symbol(name), "a coordinate is not a compartment")
        require(context.is_constant(weight, *variables) and context.signs.positive(weight), NO_FUNCTION)
        rate = certificate.rates[name]
        require(rate.symbols <= context.names.union(variables), "a rate is not the model's")
        gap = substitute(rate, saturations) - substitute(reduction.rates[name], totals.limits)
        require(not context.field(gap), "the rates with their saturations named are not the model's")
        rates[name] = polynomial(context, rate, variables)
    return rates


def _saturates(context: Context, function: Expr, infected: Sequence[str]) -> str:
    """The compartment y of a function g that rises from g(0) = 0 while g/y does not rise."""
    names = sorted(function.symbols.intersection(context.states))
    require(
        len(names) == 1 and names[0] in infected and function.symbols <= context.names,
        "a rate saturates in something other than one infected compartment",
    )
    (rising,), (thinning,) = context.jacobian([function, -function / symbol(names[0])], names)
    holds = context.signs.positive(rising) and context.non_negative(thinning)
    require(
        holds and not context.field(substitute(function, {names[0]: ZERO})),
        f"a rate is not shown to rise with {names[0]} while falling for each case, as saturating incidence does",
    )
    return names[0]


METHOD = Method(Volterra, check, settles=proves("endemic_unique", "endemic_local", "endemic_global"), rests_on_r0=True)
