"""An endemic state attracts, though which compartments are empty there depends on the parameters.

Two kinds of model are covered: those with responses that may die out (`responses`), and those that settle stage by
stage (`cascade`).
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ..context import Context, Rejected, require
from ..method import Certificate, Goal, Method, proves
from ..volterra_terms import Decrease
from .cascade import Stage, check_cascade
from .limit_system import Reduction
from .responses import Response, check_responses


@dataclass(frozen=True)
class VolterraOnFace(Certificate):
    """With responses there is one stage: the rest of the reduction's core. Otherwise the stages hold everything."""

    reduction: Reduction
    stages: tuple[Stage, ...]
    targets: Mapping[str, str]
    """Each response, with the infected compartment that stimulates it and that it clears."""
    limits: Mapping[str, str]
    """A new name for each compartment's value at the equilibrium that attracts."""


class StageByStage(NamedTuple):
    decreases: list[Decrease]
    """One for each stage that transmits."""
    responses: dict[str, Response]


def check(context: Context, certificate: VolterraOnFace) -> StageByStage:
    """The arguments are those of `check_responses` and `check_cascade`."""
    reduction, stages = certificate.reduction, certificate.stages
    if not certificate.targets:
        return StageByStage(check_cascade(context, reduction, stages, certificate.limits), {})
    require(len(stages) == 1, "responses are covered only with one cycle of transmission")
    if stages[0].function is None:
        raise Rejected("no Lyapunov function is given")
    decrease, responses = check_responses(context, reduction, stages[0].function, certificate.targets)
    return StageByStage([decrease], responses)


def suits(certificate: VolterraOnFace, goal: Goal) -> bool:
    """Other endemic equilibria may lie on faces, unless there is one cycle of transmission and no response."""
    one_cycle = sum(stage.function is not None for stage in certificate.stages) == 1
    return goal.theorem == "endemic_global" or (one_cycle and not certificate.targets)


METHOD = Method(
    VolterraOnFace,
    check,
    settles=proves("endemic_unique", "endemic_local", "endemic_global"),
    rests_on_r0=True,
    suits=suits,
)
