"""Theorems settled at given values by the endemic equilibria themselves: enclosed, counted and tested for stability."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import flint

from ...algebra.balls import BITS, is_real_constant
from ...algebra.elimination import triangulate
from ...algebra.enclosures import Box
from ...algebra.expression import symbol
from ...algebra.roots import candidates
from ...algebra.signs import Signs
from ..context import Context, Rejected, require
from ..enclosing import State, boxes_near, enclosed, is_stable
from ..forces import balance
from ..method import Certificate, Goal, Method
from ..next_generation import side_of_threshold
from .force_equation import ForceEquation

Shows = Literal["persists", "none", "one", "several", "stable", "unstable", "rivals"]
"""What a list of endemic equilibria shows.

"persists": there is one, though R0 < 1. The others are for R0 > 1. "none", "one" and "several": how many there are.
"stable": all are. "unstable": one is. "rivals": no one of them attracts every positive start.
"""
SHOWN_BY: dict[Goal, tuple[Shows, ...]] = {
    Goal("disease_free_global", "refuted"): ("persists",),
    Goal("endemic_unique", "proved"): ("one",),
    Goal("endemic_unique", "refuted"): ("several", "none"),
    Goal("endemic_local", "proved"): ("stable",),
    Goal("endemic_local", "refuted"): ("unstable",),
    Goal("endemic_global", "refuted"): ("rivals", "none"),
}
ABOUT_ALL = ("none", "one", "stable")
"""These need the list to be whole."""
_NEAR = Fraction(1, 10**5)
_ABOUT_STABILITY = ("stable", "unstable", "rivals")


@dataclass(frozen=True)
class Equilibria(Certificate):
    """Approximate endemic equilibria at given values. Claims about all of them need a way to list them: `listing`."""

    shows: Shows
    states: tuple[Mapping[str, Fraction], ...]
    listing: ForceEquation | None = None
    boxes: tuple[Mapping[str, tuple[Fraction, Fraction]], ...] = ()
    """About each state, in the compartments that it occupies, for Krawczyk's test. Left out, they are worked out."""


class Stabilities(NamedTuple):
    stable: list[bool | None]
    """For each state, with None where it is not decided. Empty if the claim is not about stability."""


def check(context: Context, certificate: Equilibria) -> Stabilities:
    """Krawczyk's test proves that each box holds exactly one equilibrium, and Routh's array decides its stability.

    The list is whole if it is as long as an upper bound on their number, found by elimination and root isolation.
    """
    shows = certificate.shows
    require(side_of_threshold(context) == (-1 if shows == "persists" else 1), "R0 is on the other side of 1")
    boxes = certificate.boxes or boxes_near(context, certificate.states)
    if certificate.boxes:
        matched = len(boxes) == len(certificate.states) and all(map(_holds, boxes, certificate.states))
        require(matched, "a state is not in its box")
    require(all(map(_is_near, boxes, certificate.states)), "a state is not close to the equilibrium that it leads to")
    with flint.ctx.workprec(BITS):
        states = [enclosed(context, box) for box in boxes]
        for one, other in itertools.combinations(states, 2):
            require(not all(one[name].overlaps(other[name]) for name in one), "a state is repeated")
        stable = [is_stable(context, state) for state in states] if shows in _ABOUT_STABILITY else []
    require(_is_shown(shows, states, stable), "the equilibria at these values do not settle it")
    if shows in ABOUT_ALL:
        if certificate.listing is None:
            raise Rejected("the endemic equilibria could not be listed exactly")
        require(context.once(_count, certificate.listing) == len(states), "the list of equilibria is not whole")
    return Stabilities(stable)


def _is_shown(shows: Shows, states: Sequence[Mapping[str, Any]], stable: Sequence[bool | None]) -> bool:
    """Whether distinct enclosed equilibria show this, supposing where need be that there are no others."""
    inside = [all(ball > 0 for ball in state.values()) for state in states]
    # A stable or a positive equilibrium keeps some positive start; an unstable one attracts almost no start.
    holding = [verdict for verdict, positive in zip(stable, inside) if verdict or positive]
    return {
        "persists": len(states) >= 1,
        "none": not states,
        "one": len(states) == 1,
        "several": len(states) > 1,
        "stable": bool(stable) and all(stable),
        "unstable": False in stable,
        "rivals": len(holding) > 1 or False in holding,
    }[shows]


def _count(context: Context, listing: ForceEquation) -> int:
    """An upper bound on the number of endemic equilibria in the region, by elimination and root isolation."""
    equations = [*balance(context, listing), *(symbol(name) - force for name, force in listing.forces.items())]
    ratios = [context.field(equation) for equation in equations]
    unknowns, forces = [*map(symbol, context.states)], [*map(symbol, listing.forces)]
    others = {atom for ratio in ratios for atom in ratio.atoms} - {*unknowns, *forces}
    require(all(map(is_real_constant, others)), "the equations are not rational")
    region, count = [*map(context.field, context.problem.region)], 0
    for branch in triangulate(ratios, unknowns, Signs(context.field, {}), last=forces):
        solved = branch.solved()
        if any(solved.get(symbol(name), True) for name in context.infected):
            require(len(branch.remaining) <= len(branch.equations), "there may be a continuum of endemic states")
            count += sum(not candidate.zeros.issuperset(context.infected) for candidate in candidates(branch, region))
    return count


def _holds(box: Box, state: State) -> bool:
    """Whether the state is in the box, and is zero in the compartments that the box leaves out."""
    ends = {name: box.get(name, (0, 0)) for name in state}
    return box.keys() <= state.keys() and all(low <= state[name] <= high for name, (low, high) in ends.items())


def _is_near(box: Box, state: State) -> bool:
    """Whether the state, which proofs print, has the equilibrium's leading digits."""
    return all(low * (1 - _NEAR) <= state[name] <= high * (1 + _NEAR) for name, (low, high) in box.items())


def _suits(certificate: Equilibria, goal: Goal) -> bool:
    return certificate.shows in SHOWN_BY[goal]


METHOD = Method(Equilibria, check, settles=tuple(SHOWN_BY), rests_on_r0=True, suits=_suits)
