"""The analysis as text for a terminal."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from ...algebra.evaluation import to_float
from ...algebra.expression import ZERO, Expr
from ...algebra.printing import text
from ...algebra.tidy import Formula
from ...analysis.claims.checking import Verdict
from ...analysis.equilibria.balance import Equilibrium
from ...analysis.notes import notes
from ...analysis.reproduction.elasticity import Elasticity
from ...analysis.reproduction.threshold import Threshold
from ...analysis.seasons.periodic_r0 import Periodic
from ...analysis.study import Study
from ...compiler.conservation import weighted_total
from ...diagnostics import listed
from ...document.blocks import Grid
from ...document.text_layout import WIDTH, eigenvalue, figure, packed, paragraphs, percent, plain, table, wrapped
from ...writers.to_terminal import as_lines
from ..grouping import table_rows, whole_names
from ..theorems.direction import direction_lines
from ..theorems.verdicts import proof_paragraphs, theorem_lines
from .claims import claims_text
from .herd_immunity import herd_immunity_rows

_MOST_ELASTICITIES = 14
_LONGEST_SUMMARY_FORMULA = 12 * WIDTH


def analysis_text(study: Study, verdicts: Sequence[Verdict], full: bool) -> str:
    page = _Page(study, full)
    return paragraphs(
        page.heading(),
        *(page.equations() if full else []),
        *page.thresholds(),
        page.equilibria(),
        *page.formulas(),
        page.elasticities(),
        *(page.matrices() if full else []),
        [*theorem_lines(study, full), *direction_lines(study)],
        *(proof_paragraphs(study) if full else []),
        claims_text(verdicts, every=full),
        [line for note in notes(study) for line in wrapped(f"Note: {note}", hanging=6)],
    )


def absence(study: Study) -> str:
    """What to say of an R0 that is not given."""
    return "withheld" if study.r0_is_withheld else "not defined"


class _Page:
    def __init__(self, study: Study, full: bool) -> None:
        self.study, self.setting, self.full = study, study.setting, full
        self.explained: dict[str, Expr] = {}

    def heading(self) -> list[str]:
        spec, infected = self.study.spec, self.study.infected
        facts = [
            f"infected: {listed(whole_names(self.setting.spec, self.study.infected_states.names)) or 'none'}"
            + " (inferred)" * infected.inferred
        ]
        facts += [f"time in {spec.time.unit}s"] * bool(spec.time.unit)
        return [plain(spec.title), *wrapped(plain(spec.credit), hanging=0), *wrapped("; ".join(facts))]

    def _where(self, formulas: Iterable[Formula]) -> list[str]:
        """The shorthands that the page has not yet spelled out."""
        fresh = {n: v for f in formulas for n, v in f.shorthands if self.explained.get(n) is not v}
        self.explained |= fresh
        lines = packed((f"{name} = {text(value)}" for name, value in fresh.items()), 9)
        return ["   where " + lines[0].lstrip(), *lines[1:]] if lines else []

    def thresholds(self) -> list[list[str]]:
        study = self.study
        if study.no_threshold:
            return [wrapped(f"R0 is {absence(study)}: {study.no_threshold}.", hanging=0)]
        if study.periodic:
            return self._periodic(study.periodic)
        blocks = [self._threshold(threshold, k) for k, threshold in enumerate(study.thresholds, 1)]
        rows = herd_immunity_rows(study)
        if study.effective_r is not None:
            rows.append(["Effective R at the start", figure(study.effective_r)])
        if size := study.final_size:
            rows.append(
                [
                    "Final size",
                    f"{figure(size.infections)} new infections, {percent(size.attack_rate)} of the susceptible",
                ]
            )
        return [*blocks, table(rows, 0, 2)]

    def _periodic(self, periodic: Periodic) -> list[list[str]]:
        unit, r0 = self.study.spec.time.unit, periodic.value
        meaning = "above 1: infection can invade" if r0 > 1 else "below 1: a few cases die out"
        rows = [["Period", figure(periodic.period) + f" {unit}s" * bool(unit)]]
        rows.append(["R0 of the time-averaged model", figure(periodic.averaged) + " (not a threshold)"])
        rows += herd_immunity_rows(self.study)
        cycle = [["Disease-free solution", "least", "mean", "greatest"]]
        for name, elements in table_rows(self.setting.written_states, self.full).items():
            least, mean, most = map(sum, zip(*[periodic.disease_free.get(each, (0, 0, 0)) for each in elements]))
            cycle.append([f"  {name}", *map(figure, (least, mean, most) if len(elements) == 1 else (None, mean, None))])
        return [[f"Periodic R0 = {figure(r0)}   ({meaning})"], table(rows, 0, 2), table(cycle, 0)]

    def _rows(self) -> dict[str, list[str]]:
        return table_rows(self.setting.states, self.full)

    def _threshold(self, threshold: Threshold, k: int) -> list[str]:
        lines = [f"At disease-free state {k}:"] if len(self.study.thresholds) > 1 else []
        if threshold.exact is not None:
            meaning = {
                1: "above 1: infection can invade",
                -1: "below 1: a small infected share fades"
                if self.setting.proportions
                else "below 1: a few cases die out",
                0: "exactly at the threshold",
            }
            side = (threshold.exact > 1) - (threshold.exact < 1)
            digits = 6 if figure(threshold.exact) != "1" else 15
            verdict = "not a threshold: a few cases die out, whatever R0 is" if threshold.vanishing else meaning[side]
            if threshold.state.halted:
                verdict += ", once the population has come to rest"
            elif not threshold.state.attracts:
                verdict = "no threshold: this state is not stable even without infection"
            lines.append(f"R0 = {figure(threshold.exact, digits)}   ({verdict})")
        if threshold.scaling:
            lines.append(f"   = {text(threshold.scaling)}, with all other values as they are")
        if not (derived := threshold.derived):
            return lines or ["R0 needs values, since its formula is out of reach."]
        if derived.formula.size > _LONGEST_SUMMARY_FORMULA / 3 and not self.full:
            return [*lines, "   Its formula is long: see --full."]
        lead = "   =" if threshold.exact is not None else "R0 ="
        for name, term in derived.routes:
            value = self.setting.known.get(term.full)
            lines += wrapped(
                f"{lead} {text(term.short)}   [through {name}{'' if value is None else f': {figure(value)}'}]",
                hanging=5,
            )
            lead = "   +"
        if not derived.routes:
            lines += wrapped(f"{lead} {text(derived.formula.short)}", hanging=5)
        lines += self._where([derived.formula])
        if derived.formula.short.op == "max" and self.setting.has_values:
            values = dict(derived.formula.shorthands)
            parts = [Formula(values[part.name], derived.formula.shorthands).full for part in derived.formula.short.args]
            lines += packed((f"R_{n} = {figure(self.setting.known.get(part))}" for n, part in enumerate(parts, 1)), 9)
        self.explained["R0"] = derived.formula.short
        return lines

    def _labelled(self) -> list[tuple[str, Equilibrium]]:
        groups = {"disease-free": self.study.disease_free}
        groups["endemic" if self.setting.infected else "equilibrium"] = self.study.endemic.equilibria
        return [
            (f"{kind} {k}" if len(found) > 1 else kind, e)
            for kind, found in groups.items()
            for k, e in enumerate(found, 1)
        ]

    def equilibria(self) -> list[str]:
        if not self.setting.has_values or self.study.periodic:
            return []
        labelled = [(label, e.values, e) for label, e in self._labelled() if e.values]
        rows = [
            ["Equilibria" + ", in proportions" * bool(self.setting.proportions), *(label for label, *_ in labelled)]
        ]
        rows += [
            [f"  {name}", *(figure(sum(to_float(values[x]) for x in each)) for _, values, _ in labelled)]
            for name, each in self._rows().items()
        ]
        rows += [
            [f"  {name} (total)", *(figure(self.setting.as_written(values)[name]) for _, values, _ in labelled)]
            for name in self.setting.totals
        ]
        rows.append(["  locally", *(e.local or "undecided" for *_, e in labelled)])
        rows.append(
            ["  leading eigenvalue", *(eigenvalue(e.eigenvalues[0]) if e.eigenvalues else "-" for *_, e in labelled)]
        )
        lines = table(rows, 0) if labelled else []
        if not self.study.endemic.equilibria:
            found = self.study.endemic.found
            lines.append(
                "There is no isolated endemic equilibrium." if found.complete else "No endemic equilibrium was found."
            )
        return lines

    def formulas(self) -> list[list[str]]:
        """In the summary, only the formulas that fit on a line."""
        blocks = []
        for label, equilibrium in (
            self._labelled() if self.full or len(self._rows()) == len(self.setting.states) else ()
        ):
            formulas = {name: f for name, f in (equilibrium.formulas or {}).items() if f.short is not ZERO}
            stated = set(self.explained.values())
            if not self.full and all(f.short.is_number or f.short in stated for f in formulas.values()):
                continue
            shown = {
                n: f for n, f in formulas.items() if self.full or (len(text(f.short)) < WIDTH - 12 and f.size < 200)
            }
            lines = packed(f"{name} = {text(formula.short)}" for name, formula in shown.items())
            lines += self._where(shown.values())
            if longer := [name for name in formulas if name not in shown]:
                lines.append(f"  (--full shows {listed(longer)})")
            if self.full and equilibrium.eigenvalues:
                spectrum = ", ".join(eigenvalue(value) for value in equilibrium.eigenvalues[:60] if value.imag >= 0)
                lines += wrapped(f"eigenvalues: {spectrum}", 2)
            if lines:
                blocks.append([re.sub(r"( \d+)?$", r" state\1", label.capitalize(), count=1), *lines])
        return blocks

    def elasticities(self) -> list[str]:
        found = [
            (name, e) for name, e in self.study.elasticities.items() if e.value or (e.formula and e.formula is not ZERO)
        ]
        if not self.full or len(found) > 300:  # an array's elements all rise together
            rows, known = table_rows(list(self.study.elasticities), False), self.study.elasticities
            found = [
                (name, known.get(name) or Elasticity(None, round(sum(known[x].value or 0 for x in each), 5)))
                for name, each in rows.items()
            ]
        found.sort(key=lambda item: -round(abs(item[1].value or 0), 9))
        if not found:
            return []
        title = "Elasticities of R0 (% change in R0 for a 1% rise in the parameter)"
        if not self.full and self.setting.has_values:
            items = [f"{name} {e.value:+.3g}" for name, e in found if e.value]
            more = [f"and {len(items) - _MOST_ELASTICITIES} smaller"] * (len(items) > _MOST_ELASTICITIES)
            return [title, *packed(items[:_MOST_ELASTICITIES] + more)] if items else []
        lines = [title]
        for name, e in found:
            parts = [text(e.formula)] if e.formula and not e.formula.is_number else []
            lines += wrapped(f"{name}: {' = '.join(parts + [figure(e.value)] * (e.value is not None))}", 2)
        return lines

    def equations(self) -> list[list[str]]:
        spec, setting = self.study.spec, self.setting
        if not setting.symbolic:
            return []
        rates = self.study.compiled.equations
        lines = [f"d{name}/dt = {text(rate)}" for name, rate in rates.items()]
        lines += [f"{name} = {text(definition.value)}" for name, definition in spec.definitions.items()]
        sections = {"Equations": lines}
        if setting.proportions or setting.restored or setting.totals:
            title = "In proportions" if setting.proportions else "As analysed"
            sections[title] = [f"d{name}/dt = {text(rate)}" for name, rate in setting.system.rhs.items()]
        sections["Assumed"] = [each.text for each in setting.assumptions]
        sections["Conserved"] = [f"{text(weighted_total(law))} = {text(setting.total(law))}" for law in setting.laws]
        return [
            [title, *(part for line in found for part in wrapped(line, 2))]
            for title, found in sections.items()
            if found
        ]

    def matrices(self) -> list[list[str]]:
        threshold, setting = self.study.threshold, self.setting
        if not threshold or not threshold.general:
            return []
        new, moves = ([list(map(setting.tidy.expr, row)) for row in matrix] for matrix in threshold.general)
        at_state = self.study.jacobian_at(threshold)
        grids = [Grid("F", setting.infected, new), Grid("V", setting.infected, moves)]
        title = "New infections F and all other moves V, with compartments at their disease-free values"
        return [
            [title, *as_lines(grids, -2)],
            ["Jacobian at the disease-free state", *as_lines([Grid("J", setting.written_states, at_state)], -2)]
            if at_state
            else [],
        ]
