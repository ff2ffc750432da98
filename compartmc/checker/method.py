"""What a proof method tells the rest of the program about itself."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from .context import Context
from .problem import Problem
from .theorems import THEOREMS

Verdict = Literal["proved", "refuted", "not applicable"]
Evidence = Any
"""What a check worked out, for printing: a NamedTuple of the method's own, or None. Its fields appear in the JSON."""


class Certificate:
    """The base of every method's record, which is a frozen dataclass. It is plain data: only a check makes it true.

    The name of the class is its "kind" in a certificate file, and its "type" in the JSON of an analysis.
    """


class Goal(NamedTuple):
    """A verdict on a theorem, which a certificate may establish."""

    theorem: str
    verdict: Verdict


def proves(*theorems: str) -> tuple[Goal, ...]:
    return tuple(Goal(theorem, "proved") for theorem in theorems)


def refutes(*theorems: str) -> tuple[Goal, ...]:
    return tuple(Goal(theorem, "refuted") for theorem in theorems)


def rules_out(side: int) -> tuple[Goal, ...]:
    """'Not applicable' for every theorem that supposes R0 to be on this side of 1."""
    return tuple(Goal(name, "not applicable") for name, theorem in THEOREMS.items() if theorem.side == side)


@dataclass(frozen=True)
class Method:
    """Each module of `methods/` holds one of these, as METHOD."""

    certificate: type[Certificate]
    check: Callable[[Context, Any], Evidence]
    """Raises Rejected, with the step that failed."""
    settles: tuple[Goal, ...]
    """What a certificate establishes once it has passed the check."""
    rests_on_r0: bool
    """Whether its conclusion speaks of R0. Then the problem's formula for R0 is checked first."""
    rests_on_region: bool = True
    """Whether it needs solutions to stay in the problem's region. Then that is checked first."""
    suits: Callable[[Any, Goal], bool] | None = None
    """Whether one certificate settles one of the goals, for a method whose certificates do not each settle all."""
    why_not_applicable: str = ""
    """The reason that is given with that verdict."""
    statement: Callable[[Problem, Any], str] | None = None
    """Its claim in words, if that is a formula, or a theorem of the table for some of the starts only."""
