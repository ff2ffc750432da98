"""Offering the endemic equilibria that were found at given values."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

import flint

from ....algebra.balls import BITS
from ....checker import Rejected
from ....checker.enclosing import boxes_near, centre, enclosed
from ....checker.method import Goal
from ....checker.methods.equilibria import ABOUT_ALL, SHOWN_BY, Equilibria
from ...equilibria.balance import State
from ...equilibria.closed_forms import same_state
from ..case import Case
from ..forces import with_named_forces
from ..search import Search

_SAME = 1e-4
"""The relative distance within which two states that were found numerically are the same."""


def candidates(search: Search, goal: Goal) -> Iterator[Equilibria]:
    if search.equilibria is None:
        return
    found = search.equilibria()
    for shows in SHOWN_BY[goal]:
        listing = search.once(with_named_forces) if found.complete and shows in ABOUT_ALL else None
        yield Equilibria(shows, tuple(found.states), listing)
    if search.deep and goal.verdict == "refuted" and not found.complete:
        states = enclosable(search.case, [*found.states, *search.once(_on_faces)])
        if states != found.states:
            yield from (Equilibria(shows, tuple(states)) for shows in SHOWN_BY[goal] if shows not in ABOUT_ALL)


def _on_faces(case: Case) -> list[State]:
    """Where elimination has failed, a second search, which also tries each face that solutions keep to."""
    from ...endemic.on_faces import states_on_faces

    return states_on_faces(case.threshold) if case.threshold else []


def enclosable(case: Case, states: Sequence[State]) -> list[State]:
    """Each once, refined, and without those that fail Krawczyk's test: a counterexample needs only some."""
    kept: list[State] = []
    for state in states:
        with suppress(Rejected), flint.ctx.workprec(BITS):
            (box,) = boxes_near(case.context, [state])
            enclosed(case.context, box)
            refined = {name: Fraction(float(value)) for name, value in centre(case.context, box).items()}
            if not any(same_state(refined, other, _SAME) for other in kept):
                kept.append(refined)
    return kept
