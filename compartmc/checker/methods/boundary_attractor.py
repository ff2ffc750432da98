"""A counterexample at given values with R0 > 1: another disease-free state, which is stable."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import flint

from ...algebra.balls import BITS
from ..context import Context, excess, require
from ..enclosing import any_enclosed, boxes_near, is_stable
from ..faces import at_feasible_state
from ..method import Certificate, Method, refutes
from ..next_generation import side_of_threshold


@dataclass(frozen=True)
class BoundaryAttractor(Certificate):
    """A stable equilibrium without infection, such as the empty state of a population with an Allee effect."""

    state: Mapping[str, Fraction]
    """The equilibrium, approximately. Its empty compartments are exactly zero."""
    positive: Mapping[str, Fraction]
    """Any feasible state with all compartments positive."""


def check(context: Context, certificate: BoundaryAttractor) -> None:
    """Krawczyk's test encloses an equilibrium x* with no infection, in the region and with the stated totals.

    The rates are smooth there, and Routh's array shows that the Jacobian is stable with the totals held fixed. So x*
    attracts every start near it that has those totals (Lyapunov's first method). The feasible states are convex, so
    the segment from x* to the `positive` one holds such starts with all compartments positive. From those, infection
    dies out: it does not persist, and no endemic equilibrium attracts them.
    """
    state, positive = certificate.state, certificate.positive
    require(side_of_threshold(context) == 1, "R0 is not above 1")
    require(state.keys() == set(context.states), "the state does not list exactly the compartments")
    require(not any(state[name] for name in context.infected), "the state holds infection")
    at = at_feasible_state(context, positive)
    require(min(positive.values()) > 0, "the start has an empty compartment")
    has_totals = not any(context.field(at(excess(level))) for level in context.problem.levels)
    require(has_totals, "the start does not have the stated totals")
    (box,) = boxes_near(context, [state])
    with flint.ctx.workprec(BITS):
        require(is_stable(context, any_enclosed(context, box)), "the state is not shown to be stable")


METHOD = Method(BoundaryAttractor, check, settles=refutes("endemic_global", "persistence"), rests_on_r0=True)
