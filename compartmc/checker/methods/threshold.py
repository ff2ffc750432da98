"""R0 = 1 is the threshold for the local stability of the disease-free state."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ...algebra.hurwitz import is_hurwitz
from ...algebra.linear import Matrix
from ..context import Context, require
from ..method import Certificate, Method, proves
from ..next_generation import splitting
from ..without_infection import require_rest, uninfected_block


@dataclass(frozen=True)
class Threshold(Certificate):
    """The conditions of van den Driessche and Watmough hold."""


class Blocks(NamedTuple):
    """The diagonal blocks of the Jacobian at the disease-free state: F - V, and that of the uninfected."""

    F: Matrix
    V: Matrix
    uninfected_block: Matrix
    continuum: bool
    """Whether other disease-free states with the same totals lie arbitrarily near."""


def check(context: Context, _: Threshold) -> Blocks:
    """The theorem of van den Driessche and Watmough (2002).

    The Jacobian is block triangular. The uninfected block is stable, so F - V decides: it is stable if R0 < 1 and
    unstable if R0 > 1. Any directions left out of the blocks lead to other equilibria, and nothing moves along them.
    """
    matrices = splitting(context)
    block, left_out = uninfected_block(context, at_state=True)
    require(is_hurwitz(block, context.signs), "the disease-free state is not shown to be stable without infection")
    require_rest(context)
    return Blocks(matrices.new, matrices.moves, block, continuum=left_out > len(context.problem.levels))


METHOD = Method(Threshold, check, settles=proves("disease_free_local"), rests_on_r0=True)
