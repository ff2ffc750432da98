"""The analysis section of a paper, as blocks in no particular format."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np

from ...algebra.calculus import substitute
from ...algebra.evaluation import to_float
from ...algebra.expression import ZERO, Expr, symbol
from ...analysis.claims.checking import Verdict
from ...analysis.equilibria.balance import Equilibrium
from ...analysis.exploration.branches import Diagram
from ...analysis.notes import notes
from ...analysis.study import Study
from ...diagnostics import SpecError
from ...document.blocks import Block, Grid, Heading, Inline, Math, Paragraph, Picture, Rate, Relations, Table, say
from ...document.text_layout import eigenvalue, figure, percent
from ...drawing.flow_diagram import diagram, graph
from ...drawing.line_chart import Curve, chart, short
from ...drawing.matplotlib_style import time_label
from ...model import Compartment, Measure, Parameter, Spec, families, initial
from ...simulation.run import Run
from .. import definitions
from ..branches import height, height_label
from ..grouping import summed, table_rows
from ..runs import panels
from ..theorems.direction import direction_blocks
from ..theorems.verdicts import theorem_blocks, theorem_table
from .claims import correction, counterexample, tally
from .herd_immunity import herd_immunity_blocks
from .summary import absence

_MOST_EQUATIONS = 24
_R0 = Math("R_0")


def curves(run: Run) -> tuple[dict[str, list[int]], list[list[int]]]:
    """The columns that each curve adds up, and the curves of each panel."""
    found = dict(list(summed(run.system.spec, run.names, None).items())[:27])
    return found, panels(np.array([run.values[:, columns].sum(axis=1).max() for columns in found.values()]))


def _span(values: Sequence[Fraction | None]) -> str:
    known = [value for value in values if value is not None]
    return (
        "-"
        if not known
        else figure(known[0])
        if min(known) == max(known)
        else f"{figure(min(known))} to {figure(max(known))}"
    )


def _declared(
    spec: Spec, items: Mapping[str, Compartment | Parameter]
) -> Iterator[tuple[Expr, str, Compartment | Parameter]]:
    """A large array takes one row."""
    for name, elements in families(items).items():
        for each in [[x] for x in elements] if len(elements) <= 4 else [elements]:
            shown = each[0] if len(each) == 1 else f"{name}[{','.join(spec.shapes[name])}]"
            keys = [initial(x) if x in spec.compartments else x for x in each]
            yield symbol(shown), _span([spec.values.get(key) for key in keys]), items[each[0]]


class Paper:
    def __init__(self, study: Study) -> None:
        self.study, self.spec = study, study.spec

    def model(self) -> Iterator[Block]:
        spec, study = self.spec, self.study
        yield Heading("The model")
        try:
            infected = study.infected.names
        except SpecError:
            infected = ()
        try:
            yield Picture(
                "diagram", diagram(graph(study.compiled, infected)), "Flow diagram. Each arrow carries its whole flow."
            )
        except SpecError as error:
            yield say("There is no flow diagram: @.", error.diagnostics[0].message)
        yield Table(
            [
                ["Compartment", "Initial value", "Meaning"],
                *([n, x, c.description] for n, x, c in _declared(spec, spec.compartments)),
            ],
            2,
        )
        rows: list[list[Inline]] = [["Parameter", "Value", "Range", "Meaning"]]
        for name, value, item in _declared(spec, spec.parameters):
            assert isinstance(item, Parameter)
            unit = {-1: f" per {spec.time.unit}", 0: "", 1: f" {spec.time.unit}s"}[item.dimension]
            low, high = (
                "-inf" if item.low is None else figure(item.low),
                "inf" if item.high is None else figure(item.high),
            )
            ends = "positive" if (item.low, item.high) == (0, None) else f"{low} to {high}"
            rows.append([name, value + unit, ends, item.description])
        yield from [Table(rows, 3)] * bool(spec.parameters)
        yield Heading("Equations", 2)
        if len(spec.compartments) <= _MOST_EQUATIONS and len(spec.definitions) <= 2 * _MOST_EQUATIONS:
            yield Relations([(Rate(symbol(name)), "=", rate) for name, rate in study.compiled.equations.items()])
            named = {n: d.value for n, d in spec.definitions.items()} | {
                n: spec.parameters[n].value or ZERO for n in list(spec.resolved.derived)[:24]
            }
            yield from (say("where"), definitions.named(named)) if named else ()
        else:
            yield say(
                "There are @ equations, so the statements that make them are given instead.",
                f"{len(spec.compartments):,}",
            )
            spans = [
                *(d.span for d in spec.definitions.values()),
                *(x.span for x in spec.flows),
                *(x.span for x in spec.equations),
            ]
            yield Table(
                [
                    ["Line", "Statement"],
                    *(
                        [str(line), spec.source.lines[line - 1].strip()]
                        for line in sorted({s.line for s in spans})[:60]
                    ),
                ],
                1,
            )
        if spec.events:
            yield Table(
                [
                    ["Line", "Event"],
                    *([str(s.line), s.text] for s in list(dict.fromkeys(e.span for e in spec.events))[:40]),
                ],
                1,
            )

    def summary(self) -> Iterator[Block]:
        study = self.study
        yield Heading("Summary")
        if study.r0 is not None:
            yield say(
                "The @basic reproduction number is $R_0$ = @, which is @ 1.",
                "periodic " * bool(study.periodic),
                figure(study.r0),
                "above" if study.r0 > 1 else "below" if study.r0 < 1 else "exactly",
            )
        yield theorem_table(study)
        yield from (say("Note: @", note) for note in notes(study))

    def _equilibria(self, found: Sequence[Equilibrium], mark: str = "_star") -> Iterator[Block]:
        rows = table_rows(self.study.setting.states, False)
        for state in found[:6]:
            if state.formulas and len(rows) == len(state.formulas):
                yield Relations([(symbol(name + mark), "=", formula.short) for name, formula in state.formulas.items()])
                yield from definitions.shorthands(list(state.formulas.values()), ["R0"])
            if values := state.values:
                cells = [
                    [symbol(n) if len(each) == 1 else n, figure(sum(to_float(values[x]) for x in each))]
                    for n, each in rows.items()
                ]
                yield Table([["Compartment", "Value"], *cells])
                spectrum = ", ".join(
                    eigenvalue(value).replace("+/-", "±") for value in state.eigenvalues[:16] if value.imag >= 0
                )
                yield (
                    say("At these values it is @. The leading eigenvalues are @.", state.local, spectrum)
                    if state.local
                    else say("Its stability is undecided.")
                )

    def threshold(self) -> Iterator[Block]:
        study, threshold, setting = self.study, self.study.threshold, self.study.setting
        yield Heading("Positivity and the invariant region")
        if setting.restored or setting.totals:
            yield say("The analysis has one equation for each class of people, and none for a total. It writes")
            yield definitions.named(setting.restored | setting.totals)
        if setting.proportions:
            yield say("The population has no steady size, so from here on each compartment is a share of it:")
        if setting.proportions or setting.restored or setting.totals:
            yield from [Relations([(Rate(symbol(n)), "=", rate) for n, rate in setting.system.rhs.items()])] * (
                len(setting.states) <= _MOST_EQUATIONS
            )
        if setting.assumptions:
            yield say("Throughout, it is assumed that @.", " and ".join(each.text for each in setting.assumptions))
        yield from theorem_blocks(study, "positivity", "well_posed", "boundedness")
        yield Heading("The disease-free state")
        if study.no_threshold:
            yield say("$R_0$ is @: @.", absence(study), study.no_threshold)
            return
        yield from self._equilibria(study.disease_free, "_free")
        if periodic := study.periodic:
            cycle = list(periodic.disease_free.items())[:_MOST_EQUATIONS]
            yield Table(
                [["Compartment", "Least", "Mean", "Greatest"], *([symbol(n), *map(figure, x)] for n, x in cycle)]
            )
        yield Heading("The reproduction number")
        if periodic:
            yield say(
                "Around the periodic solution, $R_0$ = @. The time average gives @, which is not a threshold.",
                figure(periodic.value),
                figure(periodic.averaged),
            )
        if threshold and threshold.general and len(setting.infected) <= 12:
            yield say("With each compartment at its disease-free value, new infections and all other moves give")
            for letter, matrix in zip("FV", threshold.general):
                yield Grid(letter, setting.infected, [list(map(setting.tidy.expr, row)) for row in matrix])
        if threshold and (derived := threshold.derived):
            yield say("The spectral radius of $F V^{-1}$ is")
            yield Relations([(_R0, "=", derived.formula.short)])
            yield from definitions.shorthands([derived.formula])
            if derived.routes:
                yield say(
                    "Its terms are the infections caused through @, in that order.",
                    [symbol(name) for name, _ in derived.routes],
                )
        elif threshold:
            yield say("A formula for the spectral radius of $F V^{-1}$ is out of reach.")
        if threshold and study.r0 is not None:
            yield say(
                "At these values $R_0$ = @, and at the initial state the effective reproduction number is @.",
                figure(study.r0),
                figure(study.effective_r),
            )
        yield Heading("Stability of the disease-free state")
        yield from theorem_blocks(study, "disease_free_local", "disease_free_global")

    def endemic(self, branches: Diagram | None) -> Iterator[Block]:
        study = self.study
        if study.periodic:
            return
        yield Heading("Endemic states")
        yield from self._equilibria(study.endemic.equilibria)
        if not study.endemic.equilibria:
            yield say(
                "At these values there is no isolated endemic equilibrium."
                if study.endemic.found.complete
                else "None was found at these values."
            )
            if forms := study.endemic.feasible_forms[:1]:
                yield say("At values where it is non-negative, it is")
                yield from self._equilibria([Equilibrium(None, forms[0].formulas)])
        if size := study.final_size:
            yield say(
                "The epidemic ends after @ new infections, @ of the susceptible.",
                figure(size.infections),
                percent(size.attack_rate),
            )
        yield from theorem_blocks(study, "endemic_unique", "endemic_local", "endemic_global")
        yield Heading("Bifurcation")
        yield from list(direction_blocks(study)) or [
            say("No direction is given for a bifurcation at $R_0 = 1$: @.", study.direction.reason or "")
        ]
        if branches and branches.branches:
            kinds = [(b.infected, b.local) for b in branches.branches]
            lines = [
                Curve(
                    b.parameter,
                    height(branches, b.states),
                    b.infected,
                    (f"{'endemic' if b.infected else 'disease-free'}, {b.local}",) * (kinds.index(kinds[k]) == k),
                    b.local != "stable",
                )
                for k, b in enumerate(branches.branches)
            ]
            where = "; ".join(
                f"{p.kind.replace('hopf', 'Hopf')} at {figure(p.parameter, 4)} (R0 = {figure(p.r0, 4)})"
                for p in branches.points[:6]
            )
            scene = chart([lines], (symbol(branches.name),), height_label(branches), branches.span)
            yield Picture(
                "bifurcation", scene, f"Equilibria as {branches.name} varies" + f": {where}" * bool(where) + "."
            )

    def control(self) -> Iterator[Block]:
        study = self.study
        found = {n: e for n, e in study.elasticities.items() if e.value or (e.formula and e.formula is not ZERO)}
        if ranked := sorted(found, key=lambda name: -round(abs(found[name].value or 0), 9))[:_MOST_EQUATIONS]:
            yield Heading("Elasticities")
            yield say(
                "The elasticity $e_p$ is the percentage by which $R_0$ changes when the parameter $p$ rises by 1%."
            )
            yield Table(
                [["Parameter", "Elasticity"], *([symbol(name), figure(found[name].value, 4)] for name in ranked)]
            )
            formulas = {n: f for n in ranked if (f := found[n].formula) and not f.is_number and f.size < 60}
            yield from [Relations([(symbol(f"e_{name}"), "=", formula) for name, formula in formulas.items()])] * bool(
                formulas
            )
        yield from herd_immunity_blocks(study)

    def simulations(self, runs: Mapping[str, tuple[Run | str, float | None]]) -> Iterator[Block]:
        """Each run, or why there is none, with its R0. The spec's own is under the empty name."""
        yield Heading("Simulations")
        for k, (name, (run, r0)) in enumerate(runs.items()):
            if name:
                scenario = self.spec.scenarios[name]
                yield Heading(f"Scenario {name}", 2)
                yield from [say("@", scenario.description)] * bool(scenario.description)
                yield Relations(
                    [
                        (symbol(initial(c.name) if c.name in self.spec.compartments else c.name), "=", c.value)
                        for c in scenario.overrides[:12]
                    ]
                )
            if isinstance(run, str):
                yield say("There is no simulation: @.", run)
                continue
            (found, groups), spec = curves(run), run.system.spec
            names, lines = list(found), []
            for group in groups:
                described = [
                    short(run.system.spec.compartments[run.names[found[names[j]][0]]].description) for j in group
                ]
                lines.append(
                    [
                        Curve(run.times, run.values[:, found[names[j]]].sum(axis=1), j, (symbol(names[j]), f" {words}"))
                        for j, words in zip(group, described)
                    ]
                )
            scene = chart(lines, (time_label(spec),), "size", (run.times[0], run.times[-1]))
            caption = (f"Scenario {name}" if name else "The spec's values") + (
                "." if r0 is None else f", with R0 = {figure(r0, 4)}."
            )
            yield Picture(f"run{k}", scene, caption)

    def claims(self, verdicts: Sequence[Verdict]) -> Iterator[Block]:
        if verdicts:
            yield Heading("Claims")
            yield say("@.", tally(verdicts))
        if claims := [verdict for verdict in verdicts if not verdict.claim.erratum]:
            yield Table(
                [
                    ["Verdict", "Claim"],
                    *([v.outcome, _with_remarks(v)] for v in claims),
                ],
                1,
            )
        for verdict in verdicts:
            if (claim := verdict.claim).erratum or verdict.outcome != "holds":
                yield Heading(
                    f"{'Erratum' if claim.erratum else 'Claim'} on line {claim.span.line}"
                    + f": {claim.description}" * bool(claim.description),
                    2,
                )
                yield say("Stated: @", claim.text)
                if isinstance(verdict.computed, Expr) and verdict.outcome == "fails" and claim.relation == "=":
                    left, right = map(_notation, (claim.left, claim.right))
                    yield Relations([(left, "=", right)])
                    yield say("The correct formula is")
                    yield Relations([(left if verdict.subject == claim.left.text else right, "=", verdict.computed)])
                    yield from [counterexample(verdict)] * (verdict.point is not None)
                else:
                    lead = (
                        "It holds after all. "
                        if verdict.outcome == "holds"
                        else "Correction: " * (verdict.outcome == "fails")
                    )
                    yield Paragraph((lead, *correction(verdict).parts))


def _with_remarks(verdict: Verdict) -> str:
    """A claim with its description and, if it holds only with some values held, with those."""
    remarks = [verdict.claim.description, verdict.reason if verdict.outcome == "holds" else ""]
    return verdict.claim.text + "".join(f" ({remark})" for remark in remarks if remark)


def _notation(side: Measure) -> Expr:
    """With quantities as a paper writes them."""
    marks = {"endemic": "{}_star", "disease_free": "{}_free", "elasticity": "e_{}"}
    simple = {label: q for label, q in side.quantities.items() if q.kind in marks and q.arguments[0].op == "symbol"}
    return substitute(
        side.value, {label: symbol(marks[q.kind].format(q.arguments[0].name)) for label, q in simple.items()}
    )
