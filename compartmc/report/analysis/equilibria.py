"""The disease-free and the endemic equilibria: their values, formulas and local stability."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ...algebra.evaluation import to_float
from ...algebra.expression import ZERO, symbol
from ...algebra.printing import text
from ...algebra.tidy import Formula
from ...analysis.equilibria.balance import Equilibrium
from ...analysis.seasons.periodic_r0 import Periodic
from ...analysis.setting import Setting
from ...analysis.strains.invasion_numbers import residents
from ...analysis.study import Study
from ...diagnostics import listed
from ...document.blocks import Block, Heading, Relations, Table, say
from ...document.text_layout import WIDTH, eigenvalue, figure, packed, table, wrapped
from .. import definitions
from ..grouping import table_rows
from ..json_values import finite, formula
from .formulas_as_json import formula_matrix, shorthands
from .page import MOST_EQUATIONS, Lines, Page
from .reproduction_number import absence, threshold_json
from .strains import residents_json

_MOST_STATES_IN_A_DOCUMENT = 6
_MOST_EIGENVALUES, _MOST_EIGENVALUES_IN_A_DOCUMENT = 60, 16
_LARGEST_IN_A_SUMMARY = 200
"""In nodes of a formula with its shorthands."""


@dataclass(frozen=True)
class _Labelled:
    kind: str
    number: str
    """Such as " 2", where there are several of the kind; else empty."""
    state: Equilibrium


def _labelled(study: Study) -> list[_Labelled]:
    kinds = {"disease-free": study.disease_free}
    kinds["endemic" if study.setting.infected else "equilibrium"] = study.endemic.equilibria
    return [
        _Labelled(kind, f" {k}" if len(states) > 1 else "", state)
        for kind, states in kinds.items()
        for k, state in enumerate(states, 1)
    ]


def _size(state: Mapping[str, Fraction], elements: Sequence[str]) -> str:
    return figure(sum(to_float(state[name]) for name in elements))


def _spectrum(eigenvalues: Sequence[complex]) -> str:
    """With each complex pair given once."""
    return ", ".join(eigenvalue(value) for value in eigenvalues if value.imag >= 0)


def values(page: Page) -> list[Lines]:
    """A column for each equilibrium; for a periodic model, the range of its disease-free solution."""
    study, setting = page.study, page.study.setting
    if study.periodic:
        return [_periodic_solution(page, study.periodic)]
    if not setting.has_values:
        return []
    columns = [each for each in _labelled(study) if each.state.values]
    sizes = [each.state.values or {} for each in columns]
    title = "Equilibria, in proportions" if setting.proportions else "Equilibria"
    rows = [[title, *(each.kind + each.number for each in columns)]]
    for name, elements in table_rows(setting.states, page.full).items():
        rows.append([f"  {name}", *(_size(state, elements) for state in sizes)])
    for name in setting.totals:
        rows.append([f"  {name} (total)", *(figure(setting.as_written(state)[name]) for state in sizes)])
    rows.append(["  locally", *(each.state.local or "undecided" for each in columns)])
    rows.append(["  leading eigenvalue", *(_leading(each.state) for each in columns)])
    lines = table(rows, 0) if columns else []
    if not study.endemic.equilibria:
        is_complete = study.endemic.found.complete
        lines.append(
            "There is no isolated endemic equilibrium." if is_complete else "No endemic equilibrium was found."
        )
    return [lines]


def _leading(state: Equilibrium) -> str:
    return eigenvalue(state.eigenvalues[0]) if state.eigenvalues else "-"


def _periodic_solution(page: Page, periodic: Periodic) -> Lines:
    rows = [["Disease-free solution", "least", "mean", "greatest"]]
    for name, elements in table_rows(page.study.setting.written_states, page.full).items():
        least, mean, greatest = map(sum, zip(*[periodic.disease_free.get(each, (0, 0, 0)) for each in elements]))
        # The elements of an array peak at different times, so only their means add up.
        sizes = (least, mean, greatest) if len(elements) == 1 else (None, mean, None)
        rows.append([f"  {name}", *map(figure, sizes)])
    return table(rows, 0)


def formulas(page: Page) -> Iterator[Lines]:
    """A summary has only those that fit on a line, and none where compartments are added up in the table."""
    states = page.study.setting.states
    if page.full or len(table_rows(states, page.full)) == len(states):
        for each in _labelled(page.study):
            lines = _formula_lines(page, each.state)
            if lines:
                yield [f"{each.kind.capitalize()} state{each.number}", *lines]


def _formula_lines(page: Page, state: Equilibrium) -> Lines:
    occupied = {name: each for name, each in (state.formulas or {}).items() if each.short is not ZERO}
    stated = set(page.explained.values())
    if not page.full and all(each.short.is_number or each.short in stated for each in occupied.values()):
        return []
    shown = {name: each for name, each in occupied.items() if page.full or _fits_a_summary(each)}
    lines = packed(f"{name} = {text(each.short)}" for name, each in shown.items())
    lines += page.where(shown.values())
    if len(shown) < len(occupied):
        lines.append(f"  (--full shows {listed(name for name in occupied if name not in shown)})")
    if page.full and state.eigenvalues:
        lines += wrapped(f"eigenvalues: {_spectrum(state.eigenvalues[:_MOST_EIGENVALUES])}", 2)
    return lines


def _fits_a_summary(each: Formula) -> bool:
    return len(text(each.short)) < WIDTH - 12 and each.size < _LARGEST_IN_A_SUMMARY


def disease_free(page: Page) -> Iterator[Block]:
    study = page.study
    yield Heading("The disease-free state")
    if study.no_threshold:
        yield say("$R_0$ is @: @.", absence(study), study.no_threshold)
        return
    yield from _displayed(study.setting, study.disease_free, "_free")
    if study.periodic:
        solution = list(study.periodic.disease_free.items())[:MOST_EQUATIONS]
        rows = ([symbol(name), *map(figure, sizes)] for name, sizes in solution)
        yield Table([["Compartment", "Least", "Mean", "Greatest"], *rows])


def endemic(page: Page) -> Iterator[Block]:
    study, found = page.study, page.study.endemic
    if study.periodic:
        return
    yield Heading("Endemic states")
    yield from _displayed(study.setting, found.equilibria, "_star")
    if found.equilibria:
        return
    if found.found.complete:
        yield say("At these values there is no isolated endemic equilibrium.")
    else:
        yield say("None was found at these values.")
    if found.feasible_forms:
        yield say("At values where it is non-negative, it is")
        yield from _displayed(study.setting, [Equilibrium(None, found.feasible_forms[0].formulas)], "_star")


def _displayed(setting: Setting, states: Sequence[Equilibrium], mark: str) -> Iterator[Block]:
    """`mark` ends each compartment's name, and is typeset as a ring or a star."""
    rows = table_rows(setting.states, False)
    for state in states[:_MOST_STATES_IN_A_DOCUMENT]:
        if state.formulas and len(rows) == len(state.formulas):
            yield Relations([(symbol(name + mark), "=", each.short) for name, each in state.formulas.items()])
            yield from definitions.shorthands(list(state.formulas.values()), ["R0"])
        if state.values:
            cells = [
                [symbol(name) if len(each) == 1 else name, _size(state.values, each)] for name, each in rows.items()
            ]
            yield Table([["Compartment", "Value"], *cells])
            yield _stability(state)


def _stability(state: Equilibrium) -> Block:
    if not state.local:
        return say("Its stability is undecided.")
    spectrum = _spectrum(state.eigenvalues[:_MOST_EIGENVALUES_IN_A_DOCUMENT]).replace("+/-", "±")
    return say("At these values it is @. The leading eigenvalues are @.", state.local, spectrum)


def json(page: Page) -> dict[str, Any]:
    study, setting = page.study, page.study.setting
    free = [
        _state_json(setting, state)
        | {"r0": threshold_json(threshold), "jacobian": formula_matrix(study.jacobian_at(threshold))}
        for state, threshold in zip(study.disease_free, study.thresholds)
    ]
    return {
        "disease_free": free[0] if free else None,
        "disease_free_states": free,
        "endemic": [
            _state_json(setting, state) | residents_json(held)
            for state, held in zip(study.endemic.equilibria, study.result(residents))
        ],
        "endemic_complete": study.endemic.found.complete,
    }


def _state_json(setting: Setting, state: Equilibrium) -> dict[str, Any]:
    """In the spec's own compartments."""
    written = state.formulas and setting.formulas_as_written(state.formulas)
    sizes = state.values and setting.as_written(state.values)
    # Where every direction is conserved, the list of eigenvalues is rightly empty.
    has_spectrum = state.local and (state.eigenvalues or len(setting.laws) == len(setting.states))
    return {
        "formula": written and {name: formula(each.full) for name, each in written.items()},
        "value": sizes and {name: finite(size) for name, size in sizes.items()},
        "eigenvalues": [[finite(x.real), finite(x.imag)] for x in state.eigenvalues] if has_spectrum else None,
        "local": state.local,
        "short": written and {name: formula(each.short) for name, each in written.items()},
        "shorthands": shorthands(written.values() if written else []),
    }
