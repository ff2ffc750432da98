"""The endemic state x* attracts, by a Volterra function and LaSalle's principle (Guo, Li and Shuai 2006).

The "variables" are the core's coordinates and the names of the saturations. `cases` maps each variable that carries
infection to its infected compartment: such a compartment to itself, and a saturation to its argument.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...algebra.calculus import substitute
from ...algebra.expression import ZERO, Expr, symbol
from ...algebra.hurwitz import is_hurwitz, is_metzler
from ...algebra.rational import Ratio
from ..bounds import BoundedTotals
from ..context import Context, require
from ..method import Certificate, Method, proves
from ..monomials import Polynomial, polynomial, times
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
    shift: Expr = ZERO
    """Unless it is zero, the core has one uninfected compartment S, whose name in `rates` stands for S - shift.

    That absorbs a return to S, or a loss of births, in proportion to the force of infection (Korobeinikov 2004).
    """


def check(context: Context, certificate: Volterra) -> Decrease:
    """In u = x/x* the derivative is a sum of monomials z that vanishes to second order at u = 1.

    If every coefficient -k but the constant is non-positive, it is therefore the sum of k (1 - z + log z) <= 0.
    """
    saturations, core, signs = certificate.saturations, certificate.reduction.core, context.signs
    totals = check_reduction(context, certificate.reduction)
    require(certificate.weights.keys() == set(core), "the weights are not those of the core")
    variables, infected = [*core, *saturations], [name for name in core if name in context.infected]
    stars = {name: context.field(symbol(certificate.stars[name])) for name in variables}
    require(all(certificate.weights[name].op == "symbol" for name in infected), "an infected weight is not left free")
    free = [certificate.weights[name].name for name in infected]
    context.require_new([*saturations, *(certificate.stars[name] for name in variables), *free, *totals.limits])
    cases = {name: name for name in infected}
    cases |= {name: _saturates(context, function, infected) for name, function in saturations.items()}
    weights = {name: context.field(certificate.weights[name]) for name in core}
    rates = _polynomial_rates(context, certificate, weights, totals)
    if certificate.shift is not ZERO:
        require(not saturations, "a shift is not covered together with saturation")
        rates = _with_positive_excess(context, rates, stars)
    return require_decrease(FlowSystem(signs, rates, weights, stars, cases))


def _polynomial_rates(
    context: Context, certificate: Volterra, weights: Mapping[str, Ratio], totals: BoundedTotals
) -> dict[str, Polynomial]:
    """The core's rates in the variables, shown to be the limit system's, each with a positive constant weight."""
    reduction, saturations = certificate.reduction, certificate.saturations
    variables, rates, shift = [*reduction.core, *saturations], {}, certificate.shift
    require(context.is_parametric(shift), "the shift is not a constant")
    shifted = {name: symbol(name) + shift for name in reduction.core if name not in context.infected}
    for name, weight in weights.items():
        require(reduction.coordinates[name] is symbol(name), "a coordinate is not a compartment")
        require(context.is_constant(weight, *variables) and context.signs.positive(weight), NO_FUNCTION)
        rate = certificate.rates[name]
        require(rate.symbols <= context.names.union(variables), "a rate is not the model's")
        gap = substitute(rate, saturations) - substitute(reduction.rates[name], {**totals.limits, **shifted})
        require(not context.field(gap), "the rates with their saturations named are not the model's")
        rates[name] = polynomial(context, rate, variables)
    return rates


def _with_positive_excess(
    context: Context, rates: Mapping[str, Polynomial], stars: Mapping[str, Ratio]
) -> dict[str, Polynomial]:
    """The rates, with the inflow a of P = S - shift written in terms of the equilibrium, once P is shown positive.

    P' = a - P m(y) with m > 0, and y' = (A + P B) y with B >= 0 and A a stable Metzler matrix. At an endemic
    equilibrium P* <= 0 would give A y* >= 0, which such an A does not allow. So P* > 0 and a = P* m(y*) > 0. Then P
    rises at least at the rate a while it is not positive, so it is positive on every limit set.
    """
    field, signs = context.field, context.signs
    infected = [name for name in rates if name in context.infected]
    require(len(rates) == len(infected) + 1, "a shift needs exactly one uninfected compartment")
    (excess,) = rates.keys() - infected
    alone = {name: frozenset([(name, 1)]) for name in rates}
    contacts = {times(alone[name], **{excess: 1}): name for name in infected}
    losses = {powers: c for powers, c in rates[excess].items() if powers}
    holds = losses.keys() <= {alone[excess], *contacts} and all(signs.non_negative(-c) for c in losses.values())
    require(holds and alone[excess] in losses and signs.positive(-losses[alone[excess]]), NO_FUNCTION)
    for name in infected:
        gains = [c for powers, c in rates[name].items() if powers in contacts]
        linear = rates[name].keys() <= {*contacts, *(alone[other] for other in infected)}
        require(linear and all(map(signs.non_negative, gains)), NO_FUNCTION)
    moves = [[rates[name].get(alone[other], field.constant(0)) for other in infected] for name in infected]
    require(is_metzler(moves, signs) and is_hurwitz(moves, signs), NO_FUNCTION)
    inflow = -field.sum(math.prod((stars[name] for name, _ in powers), start=c) for powers, c in losses.items())
    return {**rates, excess: {**losses, frozenset(): inflow}}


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
