"""Finding the linear form whose rate makes up for the susceptibles' excess over their disease-free values."""

from __future__ import annotations

from collections.abc import Iterator

from ....algebra.calculus import derivative
from ....algebra.expression import ZERO, add, symbol
from ....algebra.linear import solve, transpose
from ....checker.method import Goal
from ....checker.methods.joint_ceiling import JointCeiling
from ....checker.next_generation import splitting
from ..fading import fading_from, quietly
from ..populations import bounded_region
from ..search import Search

_MOST_OCCUPIED = 5
"""With more compartments occupied at the disease-free state, the weights grow too long."""


def candidates(search: Search, goal: Goal) -> Iterator[JointCeiling]:
    yield from quietly(search, _guesses)


def _guesses(search: Search) -> Iterator[JointCeiling]:
    """Let x be the compartments that are occupied without infection, J their Jacobian, and h(x) the rate for each case.

    With p J = -h', the rate of p x cancels the changes in h. The other compartments all weigh as much as one of x, so
    that infection and the loss of immunity leave the form unchanged.
    """
    case, context, state = search.case, search.case.context, search.case.disease_free or {}
    occupied = [name for name, value in state.items() if value is not ZERO]
    entering = [name for name, rate in context.problem.new.items() if rate is not ZERO]
    if len(entering) != 1 or not 1 < len(occupied) <= _MOST_OCCUPIED:
        return
    (source,) = entering
    new = splitting(context).new
    if any(entry for row in new for name, entry in zip(context.infected, row) if name != source):
        return
    well_posed, bounds = search.prove("well_posed").certificate, search.once(bounded_region).bounds
    moves = context.jacobian([context.problem.rhs[name] for name in occupied], occupied, state)
    (slopes,) = context.jacobian([-derivative(context.problem.rhs[source], source)], occupied, state)
    # A conserved total is constant, so h may change by a multiple of it. That multiple takes the place of one weight.
    laws = {min(law.keys() & occupied): law for law, _ in context.problem.levels if law.keys() & occupied}
    for name, law in laws.items():
        moves[occupied.index(name)] = [case.field.constant(law.get(other, 0)) for other in occupied]
    weights = dict(zip(occupied, map(case.tidy, solve(transpose(moves), slopes)))) | dict.fromkeys(laws, ZERO)
    fading = fading_from(case, [source])
    for other in dict.fromkeys(weights.values()):
        correction = add(*[weights.get(name, other) * symbol(name) for name in case.states])
        yield JointCeiling(well_posed, bounds, correction, fading)
