"""The result of many runs, and the two ways to get one."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Collection, Iterable, Iterator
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
from ..model import Spec
from ..report.ensembles import Outline, csv_rows, totals
from ..simulation import stochastic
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

    A failed run holds NaN, and `failures` gives its reason.
    """

    def __init__(self, spec: Spec, times: Array, runs: int, method: str, keep: bool, seed: int | None = None) -> None:
        if keep:
            check_fits(runs, len(times), len(spec.compartments), remedy=_TOO_MANY)
        self._spec, self._runs, self._method = spec, runs, method
        self._extinction: Extinction | None = None
        self.times, self.seed, self.compartments = times, seed, tuple(spec.compartments)
        self.values: Any = np.empty((runs, len(times), len(spec.compartments))) if keep else None
        self.failures: dict[int, str] = {}

    @cached_property
    def _summary(self) -> Summary:
        shape, kept = (len(self.times), len(self.compartments)), self.values is not None
        if not kept:
            check_fits(min(self._runs, 100) + 4, *shape)
        summary = Summary(shape, list(totals(self._spec).values()), self._runs, kept)
        if kept:
            for start in range(0, self._runs, _RUNS_AT_ONCE):
                summary.add(self.values[start : start + _RUNS_AT_ONCE])
        return summary

    @property
    def _outline(self) -> Outline:
        return Outline(
            self._spec, self.times, self._runs, self._summary, self._method, self.seed, self.failures, self._extinction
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
        write_text(path, csv_rows(self._spec, self.times, (run[None] for run in self.values)))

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
    spec: Spec, names: list[str], inputs: Array, times: Array, solver: Solver, execution: Execution, keep: bool
) -> Ensemble:
    """One run for each row of `inputs`, which has a column for each of `names`."""
    result, done = Ensemble(spec, times, len(inputs), "the ODE solver", keep), 0
    batch = Batch(*_varying(spec, tuple(names)), times, solver, len(inputs))
    for chunk in batch.chunks(lambda start, end: inputs[start:end], execution, result.values):
        result.failures.update((done + k, reason) for k, reason in sorted(chunk.failures.items()))
        done += len(chunk.values)
        if not keep:
            result._summary.add(chunk.values)
    return result


def stochastic_runs(
    study: Study,
    method: str,
    times: Array,
    runs: int,
    seed: int | None,
    execution: Execution,
    keep: bool,
    consume: Callable[[Iterable[Array]], None] | None = None,
) -> Ensemble:
    """Runs of the jump process, with early extinctions counted. `consume` is handed the chunks of runs as they come."""
    system = study.compiled.system
    _check_stochastic(study, method, runs, seed)
    seed = secrets.randbelow(10**9) if seed is None else int(seed)
    result = Ensemble(study.spec, times, int(runs), method, keep, seed)
    try:
        result._extinction = watched = extinction(system, study.infected.names)
    except SpecError:
        watched = None
    weights = watched.weights if watched else np.zeros(len(system.states))

    def chunks() -> Iterator[Array]:
        done = 0
        for paths in stochastic.Jumps(system, method, times, int(runs), seed, weights).chunks(execution):
            if keep:
                result.values[done : done + len(paths.values)] = paths.values
                done += len(paths.values)
            else:
                result._summary.add(paths.values)
            if watched:
                watched.add(paths.values[:, -1], paths.highest)
            yield paths.values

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
