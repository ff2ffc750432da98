"""Invasion numbers: the cases that one case of an absent strain causes at an equilibrium of the others.

It is the spectral radius of F V^-1 for the absent strain's compartments, co-infected ones included. Its side of 1 is
the sign of the leading eigenvalue across the boundary (van den Driessche and Watmough 2002).
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import permutations

from ...algebra.calculus import Substitution, substitute
from ...algebra.expression import ZERO, Expr, TooLarge, symbol, walk
from ...algebra.printing import is_negative
from ...algebra.tidy import Formula, Shorthands
from ...compiler.numeric.functions import floats
from ..equilibria.balance import Equilibrium
from ..equilibria.closed_forms import MAX_FORMULA_SIZE, ClosedForm
from ..reproduction.r0_formula import r0_formula
from ..study import Study
from .identification import MOST_INFECTED, Strain, agrees, carriers, strains
from .rare_cases import RareCases

_WORK = 200_000


@dataclass(frozen=True)
class InvasionNumber:
    by: tuple[str, ...]
    """The compartments of the absent strain."""
    cycle: tuple[str, ...]
    """Those of them that its first cases pass through to make more."""
    value: float | None
    formula: Formula | None
    """In the parameters."""
    in_compartments: Formula | None
    """In the parameters and the compartments' sizes at the equilibrium."""


@dataclass(frozen=True)
class Residents:
    """What one endemic equilibrium holds, and what could enter it."""

    present: tuple[str, ...]
    """The infected compartments that are positive."""
    invasion: tuple[InvasionNumber, ...] | None
    """None where R0 is not defined or the model is too large, so that absent strains are not sought."""


def residents(study: Study) -> list[Residents]:
    """One for each of `study.endemic.equilibria`."""
    found = []
    for state in study.endemic.equilibria:
        empty = empty_compartments(state)
        present = tuple(name for name in study.setting.infected if name not in empty)
        is_whole = len(present) == len(study.setting.infected)
        found.append(Residents(present, () if is_whole else _invasion(study, state, empty)))
    return found


def empty_compartments(state: Equilibrium) -> tuple[str, ...]:
    if state.values:
        return tuple(name for name, size in state.values.items() if not size)
    return tuple(name for name, formula in (state.formulas or {}).items() if formula.short is ZERO)


def _invasion(study: Study, state: Equilibrium, empty: Sequence[str]) -> tuple[InvasionNumber, ...] | None:
    setting = study.setting
    if not study.threshold or len(setting.infected) > MOST_INFECTED:
        return None
    rare = RareCases(study.threshold, empty)
    y = floats(state.values, setting.states) if state.values else None
    links = rare.links(y)
    if not links:
        return None
    known, found = study.result(strains), []
    for cycle in _absent_cycles(links.cycles, known, rare.names):
        own = {name for strain in known if set(strain.cycle) & set(cycle) for name in strain.compartments}
        members = own | set(cycle) if own and len(known) > 1 else set(carriers(links.graph, cycle, links.cycles))
        by = tuple(name for name in rare.names if name in members)
        value = None if y is None else rare.radius(cycle, y, setting.numbers)
        general = _in_compartments(rare, cycle) if y is None or value is not None else None
        if general and state.values and not agrees(setting.known.extended(state.values), general, value):
            general = None
        formula = _in_parameters(study, general.full, state.formulas) if general and state.formulas else None
        found.append(InvasionNumber(by, cycle, value, formula, general))
    return tuple(found)


def _absent_cycles(
    cycles: Sequence[tuple[str, ...]], known: Sequence[Strain], empty: Sequence[str]
) -> Iterator[tuple[str, ...]]:
    """The cycles at the equilibrium, and then each absent strain that finds nobody to infect there."""
    yield from cycles
    for strain in known:
        if set(strain.cycle) <= set(empty) and not any(set(strain.compartments) & set(cycle) for cycle in cycles):
            yield strain.cycle


def _in_compartments(rare: RareCases, cycle: Sequence[str]) -> Formula | None:
    """It is derived as R0 is, at a state in which each compartment stands for itself.

    Each total that a rate divides by is called N, and the rates of leaving q1, q2 and so on, since R0 has the k.
    """
    matrices, threshold, setting = rare.masked(cycle), rare.threshold, rare.setting
    if not matrices:
        return None
    names = Shorthands(setting.shorthands.taken)
    powers = [node.args for node in walk(x for matrix in matrices for row in matrix for x in row) if node.op == "^"]
    totals = [
        base for base, power in powers if is_negative(power) and base.op == "+" and base.symbols & {*setting.states}
    ]
    abbreviate = Substitution({total: names.name("N", total) for total in totals})
    new, moves = ([[abbreviate(entry) for entry in row] for row in matrix] for matrix in matrices)
    itself = ClosedForm({name: Formula(symbol(name)) for name in setting.states}, None)
    derived = r0_formula(setting, replace(threshold.state, form=itself), new, moves)
    if not derived:
        return None
    renamed: dict[str, Expr] = {}
    for k, (name, value) in enumerate(derived.formula.shorthands, 1):
        renamed[name] = names.name(f"q{k}", substitute(value, renamed))
    return names.formula(substitute(derived.formula.short, renamed))


def _in_parameters(study: Study, general: Expr, state: Mapping[str, Formula]) -> Formula | None:
    """As a ratio of two strains' numbers if it is one, or else in the shorter of two spellings."""
    setting, write = study.setting, study.endemic.writer
    with suppress(ZeroDivisionError):
        options = [substitute(general, {name: each.short for name, each in state.items()})]
        with suppress(TooLarge), setting.field.budget(_WORK):
            value = setting.field(setting.shorthands.formula(options[0]).full)
            for one, other in permutations(write.excesses, 2):
                if value * (other.value + 1) == one.value + 1:
                    return setting.shorthands.formula((one.written + 1) / (other.written + 1))
            options += [each.written + 1 for each in write.excesses if each.value + 1 == value]
            options.append(write(value))
        formula = setting.shorthands.formula(min(options, key=lambda option: option.size))
        return formula if formula.full.size <= MAX_FORMULA_SIZE else None
    return None
