"""The result of many runs, and the two ways to get one."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from ..analysis.outbreak.early_extinction import Extinction, extinction
from ..analysis.study import Study
from ..compiler.numeric.functions import Array
from ..compiler.system import System, compile_spec
from ..diagnostics import SpecError
from ..drawing.matplotlib_style import save
from ..formats.output import OutputPath, write_text
from ..inference.ensemble_columns import Columns
from ..inference.formulas import Varied
from ..model import Measure, Spec
from ..report.ensembles import Outline, csv_rows, totals
from ..simulation import stochastic
from ..simulation.calendar import Dates, dates_of
from ..simulation.counters import counting_firings
from ..simulation.ensemble import Batch
from ..simulation.execution import Execution
from ..simulation.grid import check_fits
from ..simulation.steppers import Solver
from ..simulation.summary import Summary
from .notebook import Shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_RUNS = 1_000_000_000
_RUNS_AT_ONCE = 1024
"""Kept runs join the summary in blocks of this many, to bound the memory that it takes."""
_TOO_MANY = "ask for fewer runs or times, or for summaries alone with keep=False"


class Ensemble(Shown):
    """`values` is indexed by run, time and compartment; it is None if only summaries were kept.

    `outputs` has each further column by run and time, if the runs were kept. A failed run holds NaN, and `failures`
    gives its reason. `dates` has the date of each of `times`, or is None if the model has no calendar.
    """

    def __init__(
        self,
        spec: Spec,
        times: Array,
        runs: int,
        method: str,
        keep: bool,
        seed: int | None = None,
        measures: Sequence[Measure] = (),
    ) -> None:
        size = len(spec.compartments)
        if keep:
            check_fits(runs, len(times), size + len(measures), remedy=_TOO_MANY)
        self._spec, self._runs, self._method, self._measures = spec, runs, method, measures
        self._extinction: Extinction | None = None
        self.times, self.seed, self.compartments = times, seed, tuple(spec.compartments)
        self.dates: Dates | None = dates_of(spec.time, times)
        self._table: Any = np.empty((runs, len(times), size + len(measures))) if keep else None
        """The compartments and then the outputs."""
        self.values: Any = None
        self.outputs: dict[str, Array] = {}
        if self._table is not None:
            self.values = self._table[:, :, :size]
            self.outputs = {measure.text: self._table[:, :, k] for k, measure in enumerate(measures, size)}
        self.failures: dict[int, str] = {}

    def _add(self, done: int, rows: Array) -> None:
        """Keeps or sums up the chunk that follows the first `done` runs."""
        if self._table is None:
            self._summary.add(rows)
        else:
            self._table[done : done + len(rows)] = rows

    @cached_property
    def _summary(self) -> Summary:
        shape, kept = (len(self.times), len(self.compartments) + len(self._measures)), self.values is not None
        if not kept:
            check_fits(min(self._runs, 100) + 4, *shape)
        summary = Summary(shape, list(totals(self._spec).values()), self._runs, kept)
        if kept:
            for start in range(0, self._runs, _RUNS_AT_ONCE):
                summary.add(self._table[start : start + _RUNS_AT_ONCE])
        return summary

    @property
    def _outline(self) -> Outline:
        return Outline(
            self._spec,
            self.times,
            self._runs,
            self._summary,
            self._method,
            self.seed,
            self.failures,
            self._extinction,
            self._measures,
        )

    @property
    def failed(self) -> Any:
        """True for each run that failed."""
        return np.isin(np.arange(self._runs), list(self.failures))

    def to_dict(self) -> dict[str, Any]:
        """What `simulate --runs N --json` prints: means, deviations, quantiles and early extinction."""
        return self._outline.json()

    def to_csv(self, path: OutputPath) -> None:
        if self.values is None:
            raise SpecError.of("E001", "the runs were not kept, so there is no table of them")
        write_text(path, csv_rows(self._spec, self.times, (run[None] for run in self._table), self._measures))

    def plot(self, path: OutputPath | None = None, *, sum_over: Collection[str] | None = None) -> Figure:
        """The median with bands, also saved if a PNG, SVG or PDF path is given."""
        return save(self._outline.figure(sum_over), path)

    def __repr__(self) -> str:
        return self._outline.text()


@lru_cache(maxsize=4)
def _varying(spec: Spec, names: tuple[str, ...]) -> tuple[System, tuple[str, ...]]:
    """The system with these names left free, and the inputs that then take their values."""
    loose, varied = spec.varying(names)
    return compile_spec(loose).system, varied


def deterministic_runs(
    spec: Spec,
    names: list[str],
    inputs: Array,
    times: Array,
    solver: Solver,
    execution: Execution,
    keep: bool,
    measures: Sequence[Measure] = (),
) -> Ensemble:
    """One run for each row of `inputs`, which has a column for each of `names`."""
    result, done = Ensemble(spec, times, len(inputs), "the ODE solver", keep, measures=measures), 0
    system, varied = _varying(spec, tuple(names))
    columns = Columns(system, Varied(system.spec, varied), measures, times)
    batch = Batch(columns.system, varied, columns.times, solver, len(inputs), starts=columns.starts)
    into = None if measures else result._table  # with no columns to add, the solvers write the result themselves
    for chunk in batch.chunks(lambda start, end: inputs[start:end], execution, into):
        result.failures.update((done + k, reason) for k, reason in sorted(chunk.failures.items()))
        if into is None:
            result._add(done, columns(chunk.values, inputs[done : done + len(chunk.values)]))
        done += len(chunk.values)
    return result


def stochastic_runs(
    study: Study,
    method: str,
    times: Array,
    runs: int,
    seed: int | None,
    execution: Execution,
    keep: bool,
    measures: Sequence[Measure] = (),
    consume: Callable[[Iterable[Array]], None] | None = None,
) -> Ensemble:
    """Runs of the jump process, with early extinctions counted. `consume` is handed the chunks of runs as they come."""
    system = study.compiled.system
    _check_stochastic(study, method, runs, seed)
    seed = secrets.randbelow(10**9) if seed is None else int(seed)
    result = Ensemble(study.spec, times, int(runs), method, keep, seed, measures)
    try:
        result._extinction = watched = extinction(system, study.infected.names)
    except SpecError:
        watched = None
    columns, size = Columns(system, Varied(study.spec, ()), measures, times), len(system.states)
    weights = np.zeros(len(columns.system.states))
    if watched:
        weights[:size] = watched.weights
    counting = counting_firings(system, columns.counted) if columns.counted else system
    jumps = stochastic.Jumps(counting, method, columns.times, int(runs), seed, weights, len(times))

    def chunks() -> Iterator[Array]:
        done = 0
        for paths in jumps.chunks(execution):
            rows = columns(paths.values, np.empty((len(paths.values), 0)))
            result._add(done, rows)
            done += len(rows)
            if watched:
                watched.add(rows[:, -1, :size], paths.highest)
            yield rows

    if consume:
        consume(chunks())
    else:
        for _ in chunks():
            pass
    return result


def _check_stochastic(study: Study, method: str, runs: int, seed: int | None) -> None:
    if method not in stochastic.METHODS:
        raise SpecError.of("E001", f"unknown stochastic method '{method}'", remedy="the methods are ssa and tau")
    if not isinstance(runs, int | np.integer) or not 1 <= runs <= MAX_RUNS:
        raise SpecError.of("E005", f"the number of runs must be a whole number from 1 to {MAX_RUNS:,}, not {runs}")
    if seed is not None and (not isinstance(seed, int | np.integer) or seed < 0):
        raise SpecError.of("E001", f"the seed must be a whole number that is not negative, not {seed}")
    stochastic.check_countable(study.compiled.system)
    if study.compiled.warnings:
        slip = study.compiled.warnings[0]
        raise SpecError.of("E608", f"the equations cannot be read as events: {slip.message}", slip.span, slip.remedy)
