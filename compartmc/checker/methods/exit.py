"""A counterexample to the invariance of the region, at given values."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import flint

from ...algebra.balls import BITS, Balls
from ...algebra.expression import Expr
from ..context import Context, require
from ..faces import at_feasible_state
from ..method import Certificate, Method, refutes


@dataclass(frozen=True)
class Exit(Certificate):
    """A state of the region at which one of its expressions, `slack`, is zero and falling."""

    slack: Expr
    state: Mapping[str, Fraction]


class Leaving(NamedTuple):
    rate: float
    """The slack's rate of change."""


def check(context: Context, certificate: Exit) -> Leaving:
    """The region is where no slack is negative, so a solution leaves it at once where a slack is zero and falling."""
    at, slack = at_feasible_state(context, certificate.state), certificate.slack
    require(slack in context.problem.region and not context.field(at(slack)), "not a state on the region's boundary")
    with flint.ctx.workprec(BITS):
        rate = Balls({})(at(context.along(slack)))
        require(rate < 0, "the solution does not leave the region")
    return Leaving(float(rate))


METHOD = Method(Exit, check, settles=refutes("region"), rests_on_r0=False, rests_on_region=False)
