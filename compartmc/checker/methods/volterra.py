"""The endemic state x* attracts, by a Volterra function and LaSalle's principle (Guo, Li and Shuai 2006).

The "variables" are the core's coordinates and the names of the saturations. `cases` maps each variable that carries
infection to its infected compartment: such a compartment to itself, and a saturation to its argument.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ...algebra.calculus import substitute
from ...algebra.expression import ZERO, Expr, symbol
from ...algebra.hurwitz import is_irreducible
from ...algebra.linear import null_space
from ...algebra.rational import Ratio
from ..bounds import BoundedTotals
from ..context import Context, require
from ..method import Certificate, Method, proves
from ..monomials import Polynomial, Powers, polynomial, times
from ..problem import Named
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


class Term(NamedTuple):
    """The term -flow (z - 1 - log z) of the function's derivative, where z is a monomial in u = x/x*."""

    flow: Ratio
    powers: dict[str, int]


class Decrease(NamedTuple):
    terms: list[Term]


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
    _require_positive_equilibria(context, rates, cases)

    slope = _derivative(context, rates, weights, stars, cases)
    for name in saturations:
        _bound_saturation(context, slope, name, cases[name])
    flows = {powers: -coefficient for powers, coefficient in slope.items() if powers and coefficient}
    for powers, flow in flows.items():
        where = " and ".join(sorted({cases.get(name, name) for name, _ in powers}))
        require(
            signs.non_negative(flow), f"no Lyapunov function was found that balances the flows that depend on {where}"
        )
    _require_lasalle(context, rates, [powers for powers, flow in flows.items() if signs.positive(flow)], variables)
    return Decrease([Term(flow, dict(sorted(powers))) for powers, flow in flows.items()])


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


def _derivative(
    context: Context,
    rates: Mapping[str, Polynomial],
    weights: Mapping[str, Ratio],
    stars: Mapping[str, Ratio],
    cases: Mapping[str, str],
) -> Polynomial:
    """The sum of c (1 - 1/u) x' over the core, by monomials in u."""
    slope: Polynomial = defaultdict(lambda: context.field.constant(0))
    for name, rate in rates.items():
        for powers, coefficient in rate.items():
            flow = coefficient * weights[name]
            for variable, k in powers:
                flow *= stars[variable] ** k
            slope[powers] += flow
            slope[times(powers, **{name: -1})] -= flow
            if name in cases:  # these terms sum to zero, since the weights are a left null vector
                slope[frozenset((cases[v], 1) for v, _ in powers if v in cases)] -= flow
    return slope


def _bound_saturation(context: Context, slope: Polynomial, name: str, compartment: str) -> None:
    """Bound the term in v = g/g* alone. As g rises and g/y does not, v <= u + 1 - u/v for u = y/y*."""
    flow = slope.pop(frozenset([(name, 1)]), context.field.constant(0))
    require(
        context.signs.non_negative(flow),
        f"the known Lyapunov functions do not cover an outflow that saturates in {compartment}",
    )
    u = frozenset([(compartment, 1)])
    slope[u] += flow
    slope[times(u, **{name: -1})] -= flow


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


def _require_positive_equilibria(context: Context, rates: Mapping[str, Polynomial], cases: Mapping[str, str]) -> None:
    """The uninfected fill up, and then any infection reaches all: y' = A y with A Metzler and irreducible."""
    signs, filled = context.signs, set[str]()
    infected = [name for name in rates if name in cases]
    links = [[context.field.constant(0) for _ in infected] for _ in infected]
    for name, terms in rates.items():
        for powers, c in terms.items():
            carriers = [cases[v] for v, k in powers if v in cases for _ in range(k)]
            require(name not in infected or len(carriers) == 1, f"d{name}/dt is not linear in the infected")
            inflow = carriers[0] != name if name in infected else name not in dict(powers)
            require(not inflow or signs.non_negative(c), f"an inflow of {name} may be negative")
            if name in infected and inflow:
                links[infected.index(name)][infected.index(carriers[0])] += c
    require(is_irreducible(links, signs), "the infection is not one cycle of transmission")
    waiting = [name for name in rates if name not in infected]
    while waiting:
        fed = [n for n in waiting if any(dict(p).keys() <= filled and signs.positive(c) for p, c in rates[n].items())]
        require(
            fed,
            f"{waiting[0]} acts on the infection but has no steady inflow, which the known Lyapunov functions need",
        )
        filled.update(fed)
        waiting = [name for name in waiting if name not in filled]


def _require_lasalle(
    context: Context, rates: Mapping[str, Polynomial], ones: list[Powers], variables: Sequence[str]
) -> None:
    """The derivative is zero only where these monomials are 1; a solution that stays there must be the equilibrium.

    A coordinate that they fix has a zero rate. If that rate's varying terms are alike, they are fixed as well.
    """
    while True:
        free = null_space([{name: Fraction(k) for name, k in powers} for powers in ones], variables)
        loose = {name for direction in free for name in direction}
        if loose.isdisjoint(rates):
            return
        found = []
        for name in rates.keys() - loose:
            # How each monomial's logarithm changes along the free directions. Alike ones keep their ratio.
            kinds = {p: tuple(sum(d.get(v, 0) * k for v, k in p) for d in free) for p in rates[name]}
            moving = [powers for powers, kind in kinds.items() if any(kind)]
            sides = {context.signs.sign(rates[name][powers], strict=True) for powers in moving}
            if len({kinds[powers] for powers in moving}) == 1 and sides in ({1}, {-1}):
                found += moving
        require(found, "the Lyapunov function that was found may be constant on more than the equilibrium")
        ones = [*ones, *found]


METHOD = Method(Volterra, check, settles=proves("endemic_unique", "endemic_local", "endemic_global"), rests_on_r0=True)
