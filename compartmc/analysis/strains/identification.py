"""The strains of a model: the cycles of transmission near the disease-free state, each with an R0 of its own.

A reservoir that people do not infect is such a cycle too. R0 is the greatest of their numbers.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...algebra.evaluation import Point, to_float
from ...algebra.expression import ZERO, symbol
from ...algebra.graphs import reachable, reverse
from ...algebra.tidy import Formula
from ...compiler.trial_values import random_values
from ..reproduction.r0_formula import r0_formula
from ..reproduction.threshold import Threshold
from ..study import Study
from .rare_cases import RareCases

MOST_INFECTED = 200
"""Strains are not sought among more infected compartments than this."""
_MOST_WITH_FORMULAS = 8
_AGREEMENT = 1e-6


@dataclass(frozen=True)
class Strain:
    name: str
    """That of its reproduction number, such as R_1. Strains with the same formula share it."""
    cycle: tuple[str, ...]
    """The compartments that its first cases pass through to make more."""
    compartments: tuple[str, ...]
    """With those that carry it besides, such as the reinfected and the co-infected."""
    spills_into: tuple[str, ...]
    """The compartments of other cycles that it infects, as a reservoir infects people."""
    formula: Formula | None
    value: float | None


def strains(study: Study) -> list[Strain]:
    """One for each cycle, in the order of their names. None at all where R0 is not defined."""
    threshold, setting = study.threshold, study.setting
    if not threshold or not 0 < len(setting.infected) <= MOST_INFECTED:
        return []
    rare = RareCases(threshold, [name for name, size in threshold.state.whole(setting).items() if not size])
    links = rare.links(threshold.y if setting.has_values else None)
    if not links or not links.cycles:
        return []
    if len(links.cycles) == 1:
        formula = threshold.derived.formula if threshold.derived else None
        return [Strain("R0", links.cycles[0], setting.infected, (), formula, threshold.value)]
    found: list[Strain] = []
    in_cycles = {name for cycle in links.cycles for name in cycle}
    for cycle in links.cycles:
        value = rare.radius(cycle, threshold.y, setting.numbers) if setting.has_values else None
        formula = _formula(threshold, cycle) if len(links.cycles) <= _MOST_WITH_FORMULAS else None
        if formula and not agrees(setting.known, formula, value):
            formula = None
        name, formula = _as_in_r0(threshold, formula, [strain.name for strain in found])
        reached = reachable(links.graph, cycle)
        spills = tuple(each for each in setting.infected if each in reached & in_cycles - set(cycle))
        found.append(Strain(name, cycle, carriers(links.graph, cycle, links.cycles), spills, formula, value))
    return sorted(found, key=lambda strain: (len(strain.name), strain.name))


def agrees(point: Point, formula: Formula, value: float | None) -> bool:
    """Whether a formula has the value that was found numerically, if one was."""
    exact = point.get(formula.full)
    return value is None or (exact is not None and abs(to_float(exact) - value) <= _AGREEMENT * value)


def carriers(graph: Mapping[str, list[str]], cycle: Sequence[str], cycles: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """The cycle, the compartments that start it, and those that it leads to and that start no other cycle."""
    others = {name for other in cycles for name in other} - set(cycle)
    within = {name: [to for to in targets if to not in others] for name, targets in graph.items() if name not in others}
    backward: dict[str, list[str]] = reverse(graph)
    members = reachable(reverse(within), cycle) | (reachable(within, cycle) - reachable(backward, others))
    return tuple(name for name in graph if name in members)


def _formula(threshold: Threshold, cycle: Sequence[str]) -> Formula | None:
    """R0 with no new infections but those within the cycle."""
    if not threshold.general:
        return None
    (new, moves), names = threshold.general, threshold.setting.infected
    own = [[x if {to, by} <= set(cycle) else ZERO for by, x in zip(names, row)] for to, row in zip(names, new)]
    derived = r0_formula(threshold.setting, threshold.state, own, moves)
    return derived.formula if derived else None


def _as_in_r0(threshold: Threshold, formula: Formula | None, used: Sequence[str]) -> tuple[str, Formula | None]:
    """The name and the spelling that this number has in the formula for R0, or else a name that is free."""
    setting, whole = threshold.setting, threshold.derived.formula if threshold.derived else None
    taken = {*used, *setting.shorthands.taken}
    if whole and formula:
        generic = Point(random_values(setting.spec, 1, 1, setting.assumptions))
        value = generic.get(formula.full)
        names = [part.name for part in whole.short.args] if whole.short.op == "max" else []
        taken.update(names)
        for name in names:
            if value is not None and agrees(generic, Formula(symbol(name), whole.shorthands), to_float(value)):
                return name, _needed(Formula(dict(whole.shorthands)[name], whole.shorthands))
    return next(f"R_{k}" for k in range(1, len(taken) + 2) if f"R_{k}" not in taken), formula and Formula(formula.full)


def _needed(formula: Formula) -> Formula:
    """Without the shorthands that it does not use."""
    needed = set(formula.short.symbols)
    for name, value in reversed(formula.shorthands):
        if name in needed:
            needed |= value.symbols
    return Formula(formula.short, tuple((name, value) for name, value in formula.shorthands if name in needed))
