"""Dividing solutions by which populations are there at all.

A population with no immigration, such as logistic mosquitoes, has a floor only if it does not start empty.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from ...algebra.expression import symbol
from ...algebra.rational import Ratio
from ..context import Context, require
from .identity import require_positive
from .premises import premises

Population = tuple[str, ...]
MOST_POPULATIONS = 4
"""How many populations the solutions may be divided by."""


@dataclass(frozen=True)
class Supposition:
    """The solutions in which each `present` total is positive from some time on, and each `absent` one is always 0."""

    present: tuple[Population, ...] = ()
    absent: tuple[Population, ...] = ()


EVERY_SOLUTION = Supposition()


def size_of(context: Context, population: Population) -> Ratio:
    require(population and set(population) <= set(context.states), "a population is not a list of compartments")
    return context.field.sum(context.field(symbol(name)) for name in population)


def require_exhaustive(context: Context, suppositions: Sequence[Supposition]) -> None:
    """Every solution meets one of the suppositions, since each population is either present or absent."""
    populations = list(dict.fromkeys(each for given in suppositions for each in (*given.present, *given.absent)))
    require(len(populations) <= MOST_POPULATIONS, "the solutions are divided into too many kinds")
    for population in populations:
        _require_lasting(context, population)
    for choice in itertools.product((True, False), repeat=len(populations)):
        present = set(itertools.compress(populations, choice))
        covered = any(present.issuperset(each.present) and present.isdisjoint(each.absent) for each in suppositions)
        require(covered, "some solutions are left out of the proof")


def _require_lasting(context: Context, population: Population) -> None:
    """Each loss from the total T is proportional to one of its members. So T' >= -K T, where K is continuous along the
    solution, and once T is positive it stays so.
    """
    size, rates = size_of(context, population), premises(context).rates
    change = context.field.sum(size.derivative(member) * rates[member.name] for member in size.atoms)
    below = change.denominator
    if not premises(context).has_no_negative_term(below) and context.non_negative(-below):
        below = -below
    require_positive(context, below)
    losses = [monomial for coefficient, monomial in (change * below).terms() if coefficient < 0]
    holds = all(any(atom in size.atoms for atom, _ in monomial) for monomial in losses)
    require(holds, f"{', '.join(population[:6])} may empty in a finite time")
