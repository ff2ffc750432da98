"""Checks of Lyapunov functions for the endemic state."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction

from ..algebra.calculus import Substitution, substitute
from ..algebra.expression import ZERO, Expr, symbol
from ..algebra.hurwitz import is_hurwitz, is_irreducible
from ..algebra.linear import determinant, null_space, submatrix
from ..algebra.rational import Ratio
from . import region
from .certificates import Quadratic, Reduction, Volterra
from .context import Context, Evidence, require
from .threshold import matrices

Powers = frozenset[tuple[str, int]]
Polynomial = dict[Powers, Ratio]
_NO_FUNCTION = "no Lyapunov function of the known forms is shown to decrease"


def _limit_system(context: Context, reduction: Reduction) -> region.Known:
    """If this passes and R0 > 1, infection persists, an endemic state exists, and it attracts if the core's does.

    Solutions are bounded, so each ends in a chain-transitive set of the system with its totals at their limits. Without
    infection that system tends to the disease-free state, which repels infection because F - V is irreducible.
    """
    field, signs, coordinates, core = context.field, context.signs, reduction.coordinates, reduction.core
    whole = matrices(context)["F - V"]
    context.once(region.well_posed, reduction.well_posed)
    context.once(region.bounded, reduction.region)
    known = region.bounds(context, reduction.region.bounds)
    names, rates = list(coordinates), reduction.rates
    used = [name for name in known.exact if any(name in rate.symbols for rate in rates.values())]
    context.require_new([*(name for name in names if coordinates[name] is not symbol(name)), *known.limits])
    forms = [*coordinates.values(), *(known.exact[name] for name in used if len(names) < len(context.states))]
    require(len(set(core)) == len(core), "the core repeats a coordinate")
    require(len(forms) == len(context.states) and set(core) <= set(names), "the coordinates do not give the state")
    require(all(map(context.weights, forms)), "a coordinate is zero")
    require(signs.sign(determinant(context.jacobian(forms, context.states)), strict=True), "the coordinates overlap")
    require(all(coordinates[name] is symbol(name) for name in context.infected), "an infected coordinate is changed")
    fill, allowed = (
        Substitution({**coordinates, **known.exact}),
        (context.names - set(context.states)).union(names, used),
    )
    for name in names:
        holds = rates[name].symbols <= allowed and not field(fill(rates[name]) - context.along(coordinates[name]))
        require(holds, "the reduced system is not the model")
    for name in used:
        at_rest = substitute(known.exact[name], context.problem.disease_free or {})
        require(field(at_rest) == field(known.limits[name]), "the population does not tend to its disease-free size")
    limit = {name: known.at_limits(context, rates[name], *names) for name in names}
    followers = [name for name in names if name not in core]
    require(all(field(limit[name]).symbols.isdisjoint(followers) for name in core), "the core feels a follower")
    healthy = [name for name in names if name not in context.infected]
    for group, given, failure in (
        (
            followers,
            [limit[name] for name in followers],
            "the compartments that do not transmit are not shown to settle when the infection does",
        ),
        (
            healthy,
            [context.healthy(limit[name]) for name in healthy],
            "without infection the equations are not linear and stable, as the known Lyapunov functions need",
        ),
    ):
        block = context.jacobian(given, group)
        require(all(context.is_constant(e, *names) for row in block for e in row) and is_hurwitz(block, signs), failure)
    sick = [k for k, name in enumerate(context.infected) if name in core]
    require(is_irreducible(submatrix(whole, sick), signs), "the infection is not one cycle of transmission")
    return known


def quadratic(context: Context, certificate: Quadratic) -> Evidence:
    """The function's derivative is u' D B u, where u = x - x* and B is constant."""
    reduction, field = certificate.reduction, context.field
    at, core = Substitution(_limit_system(context, reduction).limits), reduction.core
    require(
        sum(name in context.infected for name in core) == 1,
        "no Lyapunov function was found for several infected compartments that transmit",
    )
    rates = [at(reduction.rates[name]) / (symbol(name) if name in context.infected else 1) for name in core]
    slopes = context.jacobian(rates, core)
    require(
        all(context.is_constant(e, *core) for row in slopes for e in row),
        "the known Lyapunov functions need mass-action rates",
    )
    weights = [field(certificate.weights[name]) for name in core]
    require(all(context.is_constant(w, *core) and context.signs.positive(w) for w in weights), _NO_FUNCTION)
    size = range(len(core))
    form = [[(weights[i] * slopes[i][j] + weights[j] * slopes[j][i]) / 2 for j in size] for i in size]
    require(is_hurwitz(form, context.signs), _NO_FUNCTION)
    return {"form": form}


def polynomial(context: Context, rate: Expr, variables: Sequence[str]) -> Polynomial:
    value = context.field(rate)
    terms = {m: c / value.denominator for m, c in value.collect(map(symbol, variables)).items()}
    holds = all(context.is_constant(c, *variables) for c in terms.values())
    require(holds, "a rate is neither mass action nor saturating in one infected compartment")
    return {frozenset((atom.name, k) for atom, k in monomial): c for monomial, c in terms.items()}


def _times(powers: Powers, **more: int) -> Powers:
    product = Counter(dict(powers))
    product.update(more)
    return frozenset(item for item in product.items() if item[1])


def volterra(context: Context, certificate: Volterra) -> Evidence:
    """In u = x/x* the derivative is a sum of monomials z that vanishes to second order at u = 1.

    If every coefficient -k but the constant is non-positive, it is therefore the sum of k (1 - z + log z) <= 0.
    """
    reduction, saturations, field, signs = certificate.reduction, certificate.saturations, context.field, context.signs
    known, core = _limit_system(context, reduction), reduction.core
    variables, sick = [*core, *saturations], [name for name in core if name in context.infected]
    stars = {name: field(symbol(certificate.stars[name])) for name in variables}
    require(all(certificate.weights[name].op == "symbol" for name in sick), "an infected weight is not left free")
    free = [certificate.weights[name].name for name in sick]
    context.require_new([*saturations, *(certificate.stars[name] for name in variables), *free, *known.limits])
    cases = {name: name for name in sick} | {name: _saturates(context, g, sick) for name, g in saturations.items()}
    weights, rates = {name: field(certificate.weights[name]) for name in core}, {}
    for name in core:
        require(reduction.coordinates[name] is symbol(name), "a coordinate is not a compartment")
        require(context.is_constant(weights[name], *variables) and signs.positive(weights[name]), _NO_FUNCTION)
        require(certificate.rates[name].symbols <= context.names.union(variables), "a rate is not the model's")
        gap = substitute(certificate.rates[name], saturations) - substitute(reduction.rates[name], known.limits)
        require(not field(gap), "the rates with their saturations named are not the model's")
        rates[name] = polynomial(context, certificate.rates[name], variables)
    _require_positive_equilibria(context, rates, cases)

    slope: Polynomial = defaultdict(lambda: field.constant(0))
    for name in core:
        for powers, coefficient in rates[name].items():
            flow = coefficient * weights[name]
            for variable, k in powers:
                flow *= stars[variable] ** k
            slope[powers] += flow
            slope[_times(powers, **{name: -1})] -= flow
            if name in sick:  # these terms sum to zero, since the weights are a left null vector
                slope[frozenset((cases[v], 1) for v, _ in powers if v in cases)] -= flow
    for name in saturations:  # with v = g/g*, monotony gives v - u <= 1 - u/v
        flow, u = slope.pop(frozenset([(name, 1)]), field.constant(0)), frozenset([(cases[name], 1)])
        require(
            signs.non_negative(flow),
            f"the known Lyapunov functions do not cover an outflow that saturates in {cases[name]}",
        )
        slope[u] += flow
        slope[_times(u, **{name: -1})] -= flow
    terms = {powers: -c for powers, c in slope.items() if powers and c}
    for powers, flow in terms.items():
        where = " and ".join(sorted({cases.get(name, name) for name, _ in powers}))
        require(
            signs.non_negative(flow), f"no Lyapunov function was found that balances the flows that depend on {where}"
        )
    _require_lasalle(context, rates, [powers for powers, flow in terms.items() if signs.positive(flow)], variables)
    return {"terms": [(flow, dict(sorted(powers))) for powers, flow in terms.items()]}


def _saturates(context: Context, function: Expr, sick: Sequence[str]) -> str:
    """The compartment y of a function g that rises from g(0) = 0 while g/y does not rise."""
    names = sorted(function.symbols.intersection(context.states))
    require(
        len(names) == 1 and names[0] in sick and function.symbols <= context.names,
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
    sick = [name for name in rates if name in cases]
    links = [[context.field.constant(0) for _ in sick] for _ in sick]
    for name, terms in rates.items():
        for powers, c in terms.items():
            carriers = [cases[v] for v, k in powers if v in cases for _ in range(k)]
            require(name not in sick or len(carriers) == 1, f"d{name}/dt is not linear in the infected")
            inflow = carriers[0] != name if name in sick else name not in dict(powers)
            require(not inflow or signs.non_negative(c), f"an inflow of {name} may be negative")
            if name in sick and inflow:
                links[sick.index(name)][sick.index(carriers[0])] += c
    require(is_irreducible(links, signs), "the infection is not one cycle of transmission")
    while waiting := [name for name in rates if name not in sick and name not in filled]:
        fed = [n for n in waiting if any(dict(p).keys() <= filled and signs.positive(c) for p, c in rates[n].items())]
        require(
            fed,
            f"{waiting[0]} acts on the infection but has no steady inflow, which the known Lyapunov functions need",
        )
        filled.update(fed)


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
            kinds = {p: tuple(sum(d.get(v, 0) * k for v, k in p) for d in free) for p in rates[name]}
            moving = [powers for powers, kind in kinds.items() if any(kind)]
            sides = {context.signs.sign(rates[name][powers], strict=True) for powers in moving}
            if len({kinds[powers] for powers in moving}) == 1 and sides in ({1}, {-1}):
                found += moving
        require(found, "the Lyapunov function that was found may be constant on more than the equilibrium")
        ones = [*ones, *found]
