"""Gathering the checked claims of an analysis for a certificate file."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from ..algebra.enclosures import MOST_DIGITS
from ..checker import Claim, Context, Rejected, check_claim
from ..checker.enclosing import boxes_near, centre
from ..checker.file.contents import Contents, GeneralModel, Posed, Stated
from ..checker.file.statements import statement
from ..checker.methods.equilibria import Equilibria
from ..checker.problem import Problem
from ..compiler.infection.infected import split_rates
from .bifurcation.characteristic import Factors
from .proofs.case import Checked
from .setting import Setting
from .strains.outcome import outcome
from .study import Study

_Entry = TypeVar("_Entry")
_BOX_DIGITS = (12, 30, MOST_DIGITS)
"""The precisions that are tried for the box about an equilibrium, shortest first."""


def gather(study: Study) -> Contents:
    """Every checked claim, with each model and problem listed once."""
    models: list[GeneralModel] = []
    problems: list[Posed] = []
    claims: list[Stated] = []
    for checked in _checked(study):
        model, problem = _switched_off(study.setting, checked) or _in_general(study.setting, checked.problem)
        posed = Posed(_place_in(models, model), problem)
        claim = _with_boxes(problem, checked.claim)
        _place_in(claims, Stated(_place_in(problems, posed), statement(problem, claim), claim))
    return Contents(tuple(models), tuple(problems), tuple(claims))


def _checked(study: Study) -> Iterator[Checked]:
    for theorem in study.theorems.values():
        yield from theorem.checked
        for condition in theorem.conditions:
            yield from condition.theorem.checked
    yield from study.direction.checked
    if isinstance(study.characteristic, Factors):
        yield from study.characteristic.checked
    competition = study.result(outcome)
    if competition:
        yield from competition.checked


def _place_in(entries: list[_Entry], entry: _Entry) -> int:
    """The entry's place in the list, from 1. It is added if it is new."""
    if entry not in entries:
        entries.append(entry)
    return entries.index(entry) + 1


def _switched_off(setting: Setting, checked: Checked) -> tuple[GeneralModel, Problem] | None:
    """A claim under a condition, as one about the whole model with some values given.

    None for other claims, and for one that is about a rewritten model: its own equations are then listed.
    """
    system = setting.system
    values = {name: value for name, value in checked.fixed.items() if name in system.parameters}
    if not values:
        return None
    new_infections, _ = split_rates(system, setting.infected)
    model = GeneralModel(system.rhs, new_infections, checked.problem.ranges)
    try:
        problem = replace(checked.problem, values=values, **model.at(values))
        check_claim(Context(problem), checked.claim)
    except (Rejected, ZeroDivisionError):
        return None
    return model, problem


def _in_general(setting: Setting, problem: Problem) -> tuple[GeneralModel, Problem]:
    """The model before values were put in, and the problem with every value that the model needs."""
    if not problem.values:
        return GeneralModel(problem.rhs, problem.new, problem.ranges), problem
    system = setting.system
    initial = {name: setting.typical.values[name] for name in system.parameters if name not in problem.values}
    new_infections, _ = split_rates(system, setting.infected)
    model = GeneralModel(system.rhs, new_infections, problem.ranges)
    return model, replace(problem, values={**problem.values, **initial})


def _with_boxes(problem: Problem, claim: Claim) -> Claim:
    """With a box about each equilibrium, in few digits where those are enough."""
    certificate = claim.certificate
    if isinstance(certificate, Equilibria) and certificate.states:
        context = Context(problem)
        for digits in _BOX_DIGITS:
            with suppress(Rejected), context.effort():
                boxes = boxes_near(context, certificate.states, digits)
                centres = [centre(context, box) for box in boxes]
                boxed = replace(claim, certificate=replace(certificate, states=tuple(centres), boxes=boxes))
                check_claim(context, boxed)
                return boxed
    return claim
