"""The first step of each Lyapunov method for the endemic state: the reduction to a smaller system.

In the limit system each exact total is at its limit. Its "core" is the coordinates that act on the infection, and its
"followers" are the rest. A Lyapunov function is needed only for the core.
"""

from __future__ import annotations

from dataclasses import dataclass

from ...algebra.calculus import Substitution, substitute
from ...algebra.expression import symbol
from ...algebra.hurwitz import is_hurwitz, is_irreducible
from ...algebra.linear import determinant, submatrix
from ..bounds import BoundedTotals, check_bounds
from ..context import Context, require
from ..next_generation import splitting
from ..problem import Named
from . import region, well_posed
from .region import Region
from .well_posed import WellPosed

NO_FUNCTION = "no Lyapunov function of the known forms is shown to decrease"


@dataclass(frozen=True)
class Reduction:
    """The system in coordinates that, with the exact totals in `rates`, determine the state.

    The `core` depends on no other coordinate; the others follow it.
    """

    well_posed: WellPosed
    region: Region
    coordinates: Named
    """Each coordinate, as a weighted total of compartments."""
    rates: Named
    """Each coordinate's rate of change, in the coordinates and the names of exact totals."""
    core: tuple[str, ...]


def check_reduction(context: Context, reduction: Reduction) -> BoundedTotals:
    """If this passes and R0 > 1, infection persists, an endemic state exists, and it attracts if the core's does.

    Solutions are bounded, so each ends in a chain-transitive set of the system with its totals at their limits. Without
    infection that system tends to the disease-free state, which repels infection because F - V is irreducible.
    """
    whole = splitting(context).whole
    context.once(well_posed.check, reduction.well_posed)
    context.once(region.check, reduction.region)
    totals = check_bounds(context, reduction.region.bounds)
    used = [name for name in totals.exact if any(name in rate.symbols for rate in reduction.rates.values())]
    _require_coordinates(context, reduction, totals, used)
    _require_same_system(context, reduction, totals, used)
    _require_the_rest_to_settle(context, reduction, totals)
    in_core = [k for k, name in enumerate(context.infected) if name in reduction.core]
    require(is_irreducible(submatrix(whole, in_core), context.signs), "the infection is not one cycle of transmission")
    return totals


def _require_coordinates(context: Context, reduction: Reduction, totals: BoundedTotals, used: list[str]) -> None:
    """The coordinates, with the `used` totals if they are too few, are an invertible linear function of the state."""
    coordinates, core = reduction.coordinates, reduction.core
    context.require_new([*(name for name, form in coordinates.items() if form is not symbol(name)), *totals.limits])
    forms = list(coordinates.values())
    if len(forms) < len(context.states):
        forms += [totals.exact[name] for name in used]
    require(len(set(core)) == len(core), "the core repeats a coordinate")
    require(
        len(forms) == len(context.states) and set(core) <= set(coordinates), "the coordinates do not give the state"
    )
    require(all(map(context.weights, forms)), "a coordinate is zero")
    invertible = context.signs.sign(determinant(context.jacobian(forms, context.states)), strict=True)
    require(invertible, "the coordinates overlap")
    require(all(coordinates[name] is symbol(name) for name in context.infected), "an infected coordinate is changed")


def _require_same_system(context: Context, reduction: Reduction, totals: BoundedTotals, used: list[str]) -> None:
    """The rates are the model's, and the `used` totals tend to their values at the disease-free state."""
    field, coordinates = context.field, reduction.coordinates
    fill = Substitution({**coordinates, **totals.exact})
    allowed = (context.names - set(context.states)).union(coordinates, used)
    for name, form in coordinates.items():
        rate = reduction.rates[name]
        holds = rate.symbols <= allowed and not field(fill(rate) - context.along(form))
        require(holds, "the reduced system is not the model")
    for name in used:
        at_rest = substitute(totals.exact[name], context.problem.disease_free or {})
        require(field(at_rest) == field(totals.limits[name]), "the population does not tend to its disease-free size")


def _require_the_rest_to_settle(context: Context, reduction: Reduction, totals: BoundedTotals) -> None:
    """In the limit system the followers settle when the core does, and the uninfected settle if nobody is infected."""
    names, core = list(reduction.coordinates), reduction.core
    limit = {name: totals.at_limits(context, reduction.rates[name], *names) for name in names}

    def is_linear_and_stable(rates: Named) -> bool:
        block = context.jacobian(rates.values(), list(rates))
        linear = all(context.is_constant(entry, *names) for row in block for entry in row)
        return linear and is_hurwitz(block, context.signs)

    followers = {name: rate for name, rate in limit.items() if name not in core}
    require(all(context.field(limit[name]).symbols.isdisjoint(followers) for name in core), "the core feels a follower")
    uninfected = {name: context.healthy(rate) for name, rate in limit.items() if name not in context.infected}
    require(
        is_linear_and_stable(followers),
        "the compartments that do not transmit are not shown to settle when the infection does",
    )
    require(
        is_linear_and_stable(uninfected),
        "without infection the equations are not linear and stable, as the known Lyapunov functions need",
    )
