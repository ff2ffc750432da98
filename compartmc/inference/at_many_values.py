"""Quantities of the language at many sets of values: by formula, by one ensemble, or else one analysis at a time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..algebra.calculus import derivative, substitute
from ..algebra.evaluation import decimal, to_float
from ..algebra.expression import TIME, Expr, add, split_coefficient, symbol
from ..analysis.claims.quantities import Quantities
from ..analysis.study import Study
from ..compiler.numeric.functions import Array
from ..compiler.system import System
from ..diagnostics import ComputationError, SpecError
from ..model import Flow, Measure, Override, Quantity, initial
from ..simulation.counters import with_counters
from ..simulation.ensemble import Batch
from ..simulation.execution import Execution
from ..simulation.grid import output_times
from ..simulation.run_quantities import SIMULATED
from ..simulation.steppers import Solver
from .formulas import Formulas, Mask, Varied

_BLOCK = 65_536
_MAX_FORMULAS = 32


class Outputs:
    """Calling it with a row of values for each sample gives a row of measures; NaN where one is not defined."""

    def __init__(self, study: Study, names: Sequence[str], measures: Sequence[Measure], execution: Execution) -> None:
        self.spec, self.varied = study.spec.varying(names)
        self.study, self.measures, self.execution = Study(self.spec), measures, execution
        self.asked = {label: quantity for measure in measures for label, quantity in measure.quantities.items()}
        self.failure: SpecError | ComputationError | None = None
        """The first reason for a NaN, other than a broken assumption."""
        self.broken: dict[str, None] = {}
        """The declared assumptions that some row has been against."""
        self._columns = Varied(self.spec, self.varied)
        self._evaluate = self._columns.evaluate
        self._formulas = [Formulas(self.study, self._columns)]

    def admissible(self, inputs: Array) -> Mask:
        """The rows that keep the declared assumptions. No output is defined at any other."""
        assumptions = self._columns.assumptions
        holding = self._columns.satisfy(assumptions, inputs)
        self.broken.update((each.text, None) for each, row in zip(assumptions, holding) if not row.all())
        return np.asarray(holding.all(axis=0))

    def _where_admissible(self, compute: Callable[[Array], Array], inputs: Array) -> Array:
        kept = self.admissible(inputs)
        if kept.all():
            return compute(inputs)
        if not kept.any():
            span = next(each.span for each in self.spec.assumptions if each.text in self.broken)
            message = f"all of these values are against the assumption {' or '.join(self.broken)}"
            raise SpecError.of("E306", message, span, "choose other values, or remove the assumption")
        found = compute(inputs[kept])
        values = np.full((len(inputs), *found.shape[1:]), np.nan)
        values[kept] = found
        return values

    def __call__(self, inputs: Array) -> Array:
        return self._where_admissible(self._measured, inputs)

    def _measured(self, inputs: Array) -> Array:
        found = self._simulated(inputs)
        found |= {label: self.analysed(each, inputs) for label, each in self.asked.items() if label not in found}
        values = np.column_stack(self._evaluate([self.spec.expand(m.value) for m in self.measures], inputs, found))
        values[~np.isfinite(values)] = np.nan
        if self.failure and np.isnan(values).all(axis=0).any():
            raise self.failure
        return values

    def analysed(self, quantity: Quantity, inputs: Array) -> Array:
        """By formula where one holds. Any other row gets its own analysis, whose formulas may then serve more rows."""
        values, pending = np.full(len(inputs), np.nan), np.ones(len(inputs), dtype=bool)
        has_formulas, tried = quantity.kind not in (*SIMULATED, "derivative", "R_eff"), 0
        while pending.any():
            if has_formulas and tried < len(self._formulas):
                self._fill(self._formulas[tried], quantity, inputs, values, pending)
                tried += 1
                continue
            k = int(pending.argmax())
            values[k], pending[k] = self._alone(quantity, inputs[k], keep_formulas=has_formulas), False
            if self.execution.progress:
                self.execution.progress(len(inputs) - int(pending.sum()), len(inputs))
        return values

    def _fill(self, formulas: Formulas, quantity: Quantity, inputs: Array, values: Array, pending: Mask) -> None:
        """Puts in the values that these formulas settle, and strikes their rows from those pending."""
        waiting = np.flatnonzero(pending)
        for start in range(0, len(waiting), _BLOCK):
            block = waiting[start : start + _BLOCK]
            rows = inputs[start : start + _BLOCK] if len(waiting) == len(inputs) else inputs[block]
            found, settled = formulas.values(quantity, rows)
            values[block], pending[block] = found, ~settled
            undefined = settled & np.isnan(found)
            if undefined.any() and not self.failure:
                self._alone(quantity, rows[undefined.argmax()], keep_formulas=False)  # for the reason

    def _alone(self, quantity: Quantity, row: Array, *, keep_formulas: bool) -> float:
        for formulas in self._formulas if quantity.kind == "R0" else ():
            r0 = formulas.followed_r0(row)
            if r0 is not None:
                return r0
        try:
            study = self.study.with_numbers(dict(zip(self.varied, map(decimal, row))))
            if keep_formulas and len(self._formulas) < _MAX_FORMULAS:
                own, rows = Formulas(study, self._columns), row[None]
                if own.cover(rows)[0] and not any(known.cover(rows)[0] for known in self._formulas):
                    self._formulas.append(own)
            return to_float(Quantities(study).value(quantity))
        except (SpecError, ComputationError) as error:
            self.failure = self.failure or error
            return np.nan

    def _simulated(self, inputs: Array) -> dict[str, Array]:
        """The quantities that one ensemble can give."""
        spec, system = self.spec, self.study.compiled.system
        changing = {name for event in system.events for name in event.updates if name in spec.parameters}
        read: dict[str, tuple[Expr, float]] = {}
        watched: dict[str, str] = {}
        starts: dict[str, Expr] = {}
        for label, quantity in self.asked.items():
            kind, end = quantity.kind, float(spec.time.end)
            if kind == "total":
                system = with_counters(
                    system, {label: [f for f in system.flows if f.name == quantity.arguments[0].name]}
                )
                read[label], starts[label] = (symbol(label), end), add()
            elif kind in SIMULATED and changing.isdisjoint((expr := spec.expand(quantity.arguments[0])).symbols):
                if kind in ("value", "final"):
                    read[label] = expr, float(quantity.arguments[1].value) if kind == "value" else end
                elif expr.op == "symbol" and expr.name in system.states:
                    watched[label] = expr.name
                elif all(
                    c.value > 0 and x.op == "symbol" and x.name in system.states
                    for c, x in map(split_coefficient, expr.terms)
                ):
                    system, watched[label] = _with_total(system, label, expr), label
                    starts[label] = spec.resolved.follow(
                        substitute(expr, {n: symbol(initial(n)) for n in expr.symbols})
                    )
        if not read and not watched:
            return {}
        if watched and any(time > spec.time.end for _, time in read.values()):
            read = {label: part for label, part in read.items() if part[1] <= spec.time.end}
        moments = sorted({time for _, time in read.values()} | ({float(spec.time.end)} if watched else set()))
        times, names = output_times(spec.time, moments, None, None), tuple(watched.values())
        found = {label: np.empty(len(inputs)) for label in (*read, *watched)}

        def take(rows: slice, values: Array, peaks: Array) -> None:
            for label, (expr, time) in read.items():
                state = dict(zip(system.states, values[:, moments.index(time)].T))
                found[label][rows] = self._evaluate([expr], inputs[rows], state | {TIME.name: time})[0]
            for k, label in enumerate(watched):
                found[label][rows] = peaks[:, k, int(self.asked[label].kind == "peak_time")]

        self.solve(Batch(system, self.varied, times, Solver(rtol=1e-9), len(inputs), names, starts), inputs, take)
        return found

    def solve(self, batch: Batch, inputs: Array, take: Callable[[slice, Array, Array], None]) -> None:
        done = 0
        for chunk in batch.chunks(lambda start, end: inputs[start:end], self.execution):
            take(slice(done, done := done + len(chunk.values)), chunk.values, chunk.peaks)
            for reason in list(chunk.failures.values())[:1]:
                self.failure = self.failure or ComputationError("E601", f"a run failed: {reason}")

    def along_runs(self, inputs: Array, times: Array) -> Array:
        """The measures as curves, indexed by sample, time and measure."""
        return self._where_admissible(lambda rows: self._curves(rows, times), inputs)

    def _curves(self, inputs: Array, times: Array) -> Array:
        system, exprs = self.study.compiled.system, [self.spec.expand(measure.value) for measure in self.measures]
        for measure, expr in zip(self.measures, exprs):
            changed = [
                name for event in system.events for name in event.updates if name in expr.symbols - set(system.states)
            ]
            if measure.quantities or changed:
                remedy = "ask for curves of compartments and for single quantities in separate sweeps"
                raise SpecError.of("E501", "this output cannot be one of a family of curves", measure.span, remedy)
        curves = np.empty((len(inputs), len(times), len(exprs)))

        def take(rows: slice, values: Array, _: Array) -> None:
            state = dict(zip(system.states, values.reshape(-1, values.shape[2]).T)) | {
                TIME.name: np.tile(times, len(values))
            }
            columns = self._evaluate(exprs, np.repeat(inputs[rows], len(times), axis=0), state)
            curves[rows] = np.column_stack(columns).reshape(len(values), len(times), -1)

        self.solve(Batch(system, self.varied, times, Solver(rtol=1e-9), len(inputs)), inputs, take)
        if self.failure and np.isnan(curves).all():
            raise self.failure
        return curves

    @property
    def notes(self) -> list[str]:
        notes = [f"Outputs are not defined at values against the assumption {text}." for text in self.broken]
        if self.failure:
            error = self.failure
            diagnostic = error.diagnostic if isinstance(error, ComputationError) else error.diagnostics[0]
            notes.append(f"Some outputs are not defined. The first reason: {diagnostic.message}.")
        return notes


def _with_total(system: System, name: str, total: Expr) -> System:
    """With a state that equals a weighted total of others, so that a solver can watch it."""
    rate = add(*[derivative(total, each) * system.rhs[each] for each in system.states if each in total.symbols])
    span = next(iter(system.spec.compartments.values())).span
    events = [
        replace(e, assignments=(*e.assignments, Override(name, substitute(total, e.updates)))) for e in system.events
    ]
    return replace(with_counters(system, {name: [Flow((), (), rate, span)]}), events=tuple(events))
