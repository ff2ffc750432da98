"""The Jacobian in an endemic equilibrium's own coordinates, in words."""

from __future__ import annotations

from collections.abc import Iterator

from ...algebra.expression import Expr, symbol
from ...algebra.linear import Matrix
from ...algebra.rational import Ratio
from ...analysis.theorems.verdicts import Theorem
from ...checker.endemic_chart import EndemicChart, Step
from ...document.blocks import Block, Grid, Paragraph, Relations, say
from .wording import written


def chart_blocks(theorem: Theorem, chart: EndemicChart, scales: list[Ratio], jacobian: Matrix) -> Iterator[Block]:
    """`scales` and `jacobian` are from the checker's evidence."""
    problem = theorem.checked[0].problem
    yield say("Take any endemic equilibrium, and let each compartment's name stand for its value there.")
    if chart.empty:
        yield say(
            "There @ must be zero and all others positive, or some rate would not vanish.", [*map(symbol, chart.empty)]
        )
    else:
        yield say("Every compartment is positive there: with any of them empty, some rate would not vanish.")
    for step, scale in zip(chart.steps, scales):
        yield from _step_blocks(theorem, step, scale)
    eliminated = [next(iter(weights)) for weights, _ in problem.levels]
    if eliminated:
        yield say("The conserved totals eliminate @.", [*map(symbol, eliminated)])
    yield say("With these replacements, made in turn, the Jacobian there is")
    names = [name for name in problem.rhs if name not in eliminated]
    yield Grid("J", names, [[written(theorem, entry) for entry in row] for row in jacobian])


def _step_blocks(theorem: Theorem, step: Step, scale: Ratio) -> Iterator[Block]:
    names, source = [*map(symbol, step.names)], _source(step)
    with scale.field.budget():
        solved = scale * scale.field(names[0])
    if len(names) == 1 and names[0] not in solved.atoms:
        yield Paragraph((*source.parts, " gives"))
        yield Relations([(names[0], "=", written(theorem, solved))])
    else:
        factor: Expr = written(theorem, scale)
        yield Paragraph((*source.parts, *say(" says that @ is 1. Multiply @ by that.", factor, names).parts))


def _source(step: Step) -> Paragraph:
    if step.equation.endswith("'"):
        return say("The equation of @", symbol(step.equation[:-1]))
    if step.equation.startswith("total"):
        return say("The conserved @", step.equation)
    return say("With a positive slack, @", step.equation)
