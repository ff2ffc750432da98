"""Gathering what a report shows, and writing reports and diagrams."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..analysis.claims.checking import check_claims
from ..analysis.exploration.branches import Diagram, follow_branches
from ..analysis.study import Study
from ..diagnostics import ComputationError, SpecError
from ..document.blocks import Block, Picture
from ..document.line_breaking import Fitter
from ..drawing import flow_diagram, matplotlib_style, to_matplotlib, to_svg
from ..formats.output import OutputPath, check_output, write_text
from ..report import live_plot
from ..report.analysis.paper import Paper
from ..simulation.grid import output_times
from ..simulation.run import Run, run
from ..simulation.steppers import Solver
from ..writers import to_html, to_latex
from ..writers.to_markdown import markdown

REPORTS = ("html", "tex", "md")
DIAGRAMS = ("svg", "png", "pdf", "dot", "tex")
_MOST_SCENARIOS = 12


def fitted(study: Study, *parts: Iterator[Block]) -> list[Block]:
    spec = study.spec
    return list(
        Fitter([*spec.parameters, *spec.compartments, *spec.definitions]).fitted(b for part in parts for b in part)
    )


def _run(study: Study) -> tuple[Run | str, float | None]:
    try:
        return run(study.compiled.system, output_times(study.spec.time, None, None, 401), Solver(rtol=1e-8)), study.r0
    except (SpecError, ComputationError) as error:
        return (error.diagnostics[0] if isinstance(error, SpecError) else error.diagnostic).message, None


def _branches(study: Study) -> Diagram | None:
    """Against the transmission parameter, to well beyond its threshold."""
    name, threshold = study.direction.parameter, study.direction.threshold
    if name and threshold and threshold > 0 and len(study.spec.compartments) <= 12:
        parameter = study.spec.parameters[name]
        high = max(3 * threshold, min(1.2 * float(study.spec.values[name]), 6 * threshold))
        with suppress(SpecError, ComputationError):
            return follow_branches(study, name, (float(parameter.low or 0), min(high, float(parameter.high or high))))
    return None


def write_report(study: Study, path: OutputPath) -> None:
    extension, spec, paper = check_output(path, REPORTS), study.spec, Paper(study)
    runs = {"": _run(study)} | {
        name: _run(Study(spec.in_scenario(name))) for name in list(spec.scenarios)[:_MOST_SCENARIOS]
    }
    sections = paper.summary(), paper.model(), paper.threshold(), paper.endemic(_branches(study)), paper.control()
    blocks = fitted(study, *sections, paper.simulations(runs), paper.claims(check_claims(study)))
    if extension == "tex":
        text = to_latex.latex(spec.title, spec.credit, blocks)
    elif extension == "md":
        text, pictures = markdown(spec.title, spec.credit, blocks, Path(path).stem)
        for name, picture in pictures.items():
            write_text(Path(path).with_name(name), [picture])
    else:
        code, settings = None, dict[str, object]()
        if isinstance(first := runs[""][0], Run) and (reason := live_plot.obstacle(first)):
            static = f" The plot is static: {reason}."
            blocks = [
                replace(b, caption=b.caption + static) if isinstance(b, Picture) and b.name == "run0" else b
                for b in blocks
            ]
        elif isinstance(first, Run):
            code, settings = live_plot.live(study, first)
        text = to_html.page(spec.title, spec.credit, blocks, code, settings)
    write_text(path, [text])


def write_diagram(study: Study, path: OutputPath) -> None:
    extension, graph = check_output(path, DIAGRAMS), flow_diagram.graph(study.compiled, study.infected.names)
    if extension == "dot":
        write_text(path, [flow_diagram.dot(graph, study.spec.title)])
    elif extension in ("png", "pdf"):
        matplotlib_style.save(to_matplotlib.as_figure(flow_diagram.diagram(graph)), path)
    else:
        drawing = flow_diagram.diagram(graph)
        write_text(
            path, [to_svg.svg(drawing, study.spec.title) if extension == "svg" else to_latex.standalone(drawing)]
        )
