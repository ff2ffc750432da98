"""Finding how fast each denominator can fall, and how fast the whole population can grow."""

from __future__ import annotations

from collections.abc import Iterator

from ....algebra.calculus import derivative
from ....algebra.expression import ZERO, Expr, add, number
from ....checker.lipschitz import denominators
from ....checker.method import Goal
from ....checker.methods.well_posed import WellPosed
from ....compiler.conservation import weighted_total
from ..case import Case
from ..growth import Monomial, below_tangents, majorant, net_flows, weightings
from ..search import Search


def candidates(search: Search, goal: Goal) -> Iterator[WellPosed]:
    case = search.case
    decays = tuple((divisor, _decay(case, divisor)) for divisor in denominators(case.context))
    for weights in weightings(case, case.states):
        total, least = weighted_total(weights), number(min(weights.values()))
        gains = [term.coefficient for rate in net_flows(case, total) for term in majorant(case, rate)]
        growth = add(*gains) / least if case.field(case.context.along(total)) else ZERO
        yield WellPosed(decays, total, growth)
        square = below_tangents(case, total)
        if square is not ZERO:
            gains = [term.coefficient for term in majorant(case, case.context.along(total) + square)]
            yield WellPosed(decays, total, add(*gains) / least, square)


def _decay(case: Case, divisor: Expr) -> Expr:
    """A guess at K in D' >= -K D: the sum of the rates, for each member, at which the members of D are lost."""
    parts = []
    for rate in net_flows(case, divisor):
        for coefficient, powers in majorant(case, -rate):
            member = next((atom for atom in powers if atom.name in divisor.symbols), None)
            if member:
                share = coefficient / derivative(divisor, member.name) / member
                parts.append(Monomial(share, powers).expr)
    return add(*dict.fromkeys(parts))
