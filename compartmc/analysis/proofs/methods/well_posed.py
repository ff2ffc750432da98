"""Finding how fast each denominator can fall, and how fast the whole population can grow."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from ....algebra.calculus import derivative
from ....algebra.expression import ZERO, Expr, add, number, symbol
from ....algebra.graphs import reverse, strong_components
from ....checker import Rejected
from ....checker.lipschitz import denominators
from ....checker.method import Goal
from ....checker.methods.well_posed import WellPosed, falls_slowly, is_replenished
from ....compiler.conservation import weighted_total
from ..case import Case
from ..food_chain import species
from ..growth import Monomial, below_tangents, majorant, net_flows, net_terms, weightings
from ..search import Search


def candidates(search: Search, goal: Goal) -> Iterator[WellPosed]:
    case = search.case
    kept_positive = _for_denominators(case)
    for weights in weightings(case, case.states):
        total, least = weighted_total(weights), number(min(weights.values()))
        gains = [term.coefficient for rate in net_flows(case, total) for term in majorant(case, rate)]
        growth = add(*gains) / least if case.field(case.context.along(total)) else ZERO
        yield replace(kept_positive, total=total, growth=growth)
        square = below_tangents(case, total)
        if square is not ZERO:
            gains = [term.coefficient for term in majorant(case, case.context.along(total) + square)]
            yield replace(kept_positive, total=total, growth=add(*gains) / least, square=square)
    (total, growth), *later = _in_stages(case)
    if later:
        yield replace(kept_positive, total=total, growth=growth, later=tuple(later))


def _for_denominators(case: Case) -> WellPosed:
    """A certificate that has only the reasons why the denominators stay positive."""
    context, decays, stand_ins, replenished = case.context, {}, {}, []
    for divisor in denominators(context):
        decays[divisor] = _decay(case, divisor)
        if falls_slowly(context, divisor, decays[divisor]):
            continue
        if is_replenished(context, divisor):
            replenished.append(divisor.name)
            del decays[divisor]
            continue
        with suppress(Rejected):
            stand_ins[divisor] = add(*map(symbol, context.weights(divisor)))
            decays[divisor] = _decay(case, stand_ins[divisor])
    return WellPosed(
        tuple(decays.items()), ZERO, ZERO, stand_ins=tuple(stand_ins.items()), replenished=tuple(replenished)
    )


def _gains(case: Case, total: Expr) -> list[Monomial]:
    """Monomials whose sum is at least the total's rate of change."""
    return [term for shape, factor in net_terms(case, total).items() for term in majorant(case, (factor * shape).expr)]


def _in_stages(case: Case) -> list[tuple[Expr, Expr]]:
    """Each population's total and growth, after those that its gains depend on, as predators come after prey."""
    populations = species(case)
    home = {name: k for k, members in enumerate(populations) for name in members}
    gains = [_gains(case, add(*map(symbol, members))) for members in populations]
    needs = {k: sorted({home[atom.name] for term in terms for atom in term.powers}) for k, terms in enumerate(gains)}
    stages = []
    for group in strong_components(reverse(needs)):
        members = [symbol(name) for k in group for name in populations[k]]
        growth = [
            Monomial(coefficient, {atom: n for atom, n in powers.items() if atom not in members}).expr
            for k in group
            for coefficient, powers in gains[k]
        ]
        stages.append((add(*members), add(*growth)))
    return stages


def _decay(case: Case, divisor: Expr) -> Expr:
    """A guess at K in D' >= -K D: the sum of the rates, for each member, at which the members of D are lost."""
    parts = []
    for rate in net_flows(case, divisor):
        for coefficient, powers in majorant(case, -rate, keeping=divisor.symbols):
            member = next((atom for atom in powers if atom.name in divisor.symbols), None)
            if member:
                share = coefficient / derivative(divisor, member.name) / member
                parts.append(Monomial(share, powers).expr)
    # A death rate that the members share need count only once, but two equal numbers may be different rates.
    return add(*(dict.fromkeys(parts) if case.values is None else parts))
