"""A counterexample to positivity, at given values."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import flint

from ...algebra.balls import BITS, Balls
from ...algebra.evaluation import to_flint
from ..context import Context, require
from ..faces import at_feasible_state
from ..method import Certificate, Method, refutes


@dataclass(frozen=True)
class Escape(Certificate):
    """A non-negative state at which an empty compartment has a negative rate of change."""

    compartment: str
    state: Mapping[str, Fraction]


class Falling(NamedTuple):
    rate: float
    """The empty compartment's rate of change."""


def check(context: Context, certificate: Escape) -> Falling:
    """The solution from a feasible state goes negative at once if an empty compartment falls there.

    Every rate is evaluated, in ball arithmetic, so that all are known to be defined.
    """
    state, name = certificate.state, certificate.compartment
    at_feasible_state(context, state)
    require(state[name] == 0, "not a state on the boundary")
    with flint.ctx.workprec(BITS):
        at = Balls({other: flint.arb(to_flint(value)) for other, value in state.items()})
        rates = {other: at(rate) for other, rate in context.problem.rhs.items()}
        require(rates[name] < 0, "the compartment does not fall")
    return Falling(float(rates[name]))


METHOD = Method(Escape, check, settles=refutes("positivity"), rests_on_r0=False, rests_on_region=False)
