"""A run from the spec's own values, and one for each scenario."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...algebra.expression import symbol
from ...analysis.study import Study
from ...analysis.targets.solving import what_was_solved
from ...diagnostics import ComputationError, SpecError
from ...document.blocks import Block, Heading, Picture, Relations, say
from ...document.text_layout import figure
from ...model import Scenario, Spec, initial
from ..grouping import summed
from .page import Page

if TYPE_CHECKING:
    from ...simulation.run import Run

FIRST_PICTURE = "run0"
"""The name of the picture of the spec's own run, which sliders redraw."""
_MOST_SCENARIOS, _MOST_CHANGES, _MOST_CURVES = 12, 12, 27
_POINTS, _MOST_DATES = 401, 6


@dataclass(frozen=True)
class Simulated:
    """A run with its R0, or the reason why there is none."""

    run: Run | None
    r0: float | None = None
    failure: str = ""


def simulated(study: Study) -> Simulated:
    from ...simulation.grid import output_times
    from ...simulation.run import run
    from ...simulation.steppers import Solver

    try:
        times = output_times(study.spec.time, None, None, _POINTS)
        return Simulated(run(study.compiled.system, times, Solver(rtol=1e-8)), study.r0)
    except SpecError as error:
        return Simulated(None, failure=error.diagnostics[0].message)
    except ComputationError as error:
        return Simulated(None, failure=error.diagnostic.message)


def curves(run: Run) -> tuple[dict[str, list[int]], list[list[int]]]:
    """The columns that each curve adds up, and the curves of each panel."""
    from ..runs import panels

    columns = dict(list(summed(run.system.spec, run.names, None).items())[:_MOST_CURVES])
    return columns, panels(np.array([run.values[:, each].sum(axis=1).max() for each in columns.values()]))


def document(page: Page) -> Iterator[Block]:
    spec = page.study.spec
    yield Heading("Simulations")
    yield _picture(page.study.result(simulated), FIRST_PICTURE, "The spec's values")
    for number, scenario in enumerate(list(spec.scenarios.values())[:_MOST_SCENARIOS], 1):
        yield from _changes(spec, scenario)
        changed = Study(spec.in_scenario(scenario.name))
        if changed.spec.target:
            yield say("@", what_was_solved(changed.spec) or "")
        yield _picture(simulated(changed), f"run{number}", f"Scenario {scenario.name}")


def _changes(spec: Spec, scenario: Scenario) -> Iterator[Block]:
    yield Heading(f"Scenario {scenario.name}", 2)
    if scenario.description:
        yield say("@", scenario.description)
    shown = {}
    for change in scenario.overrides[:_MOST_CHANGES]:
        name = initial(change.name) if change.name in spec.compartments else change.name
        shown[change.quantity or name] = change.value
    yield Relations([(symbol(name), "=", value) for name, value in shown.items()])


def _picture(outcome: Simulated, name: str, caption: str) -> Block:
    from ...drawing.date_axis import date_marks
    from ...drawing.line_chart import Curve, chart, short
    from ...drawing.matplotlib_style import time_label

    run = outcome.run
    if run is None:
        return say("There is no simulation: @.", outcome.failure)
    spec, (columns, groups) = run.system.spec, curves(run)
    labels = list(columns)

    def curve(index: int) -> Curve:
        own = columns[labels[index]]
        meaning = short(spec.compartments[run.names[own[0]]].description)
        return Curve(run.times, run.values[:, own].sum(axis=1), index, (symbol(labels[index]), f" {meaning}"))

    lines = [[curve(index) for index in group] for group in groups]
    span = (run.times[0], run.times[-1])
    marks = date_marks(spec.time, *span, _MOST_DATES)
    scene = chart(lines, ("date" if marks else time_label(spec),), "size", span, marks)
    ending = "." if outcome.r0 is None else f", with R0 = {figure(outcome.r0, 4)}."
    return Picture(name, scene, caption + ending)
