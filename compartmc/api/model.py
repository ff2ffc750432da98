"""Loading a model, and everything that can be asked of it.

Each method imports what it alone needs, so that no command waits for the code of the others.
"""

from __future__ import annotations

import math
import numbers
import os
import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..algebra.evaluation import decimal
from ..algebra.expression import number
from ..algebra.to_sympy import to_sympy, to_sympy_matrix
from ..analysis.reviewed import reviewed
from ..analysis.study import Study
from ..compiler.conservation import conservation_laws, weighted_total
from ..compiler.lints import lint
from ..diagnostics import Diagnostic, SpecError, suggest
from ..formats.output import OutputPath
from ..language import read_file, read_measure, read_override, read_text
from ..model import Override, Spec, initial
from ..model.values import check_range
from ..report.json_values import finite
from ..simulation.grid import output_times
from ..simulation.steppers import DEFAULT_RTOL, Solver
from .analysis import Analysis, ReproductionNumber

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..inference.sweep import Axis
    from .ensemble import Ensemble
    from .fit import Fit
    from .results import Bifurcation, Sensitivity, Sweep
    from .trajectory import Trajectory

Progress = Callable[[int, int], None] | None
Value = float | Fraction | str | ArrayLike


def load(path: str | os.PathLike[str]) -> Model:
    """Read a .cmp file. Raises SpecError with every fault that can be found."""
    return Model(read_file(Path(path)))


def parse(text: str) -> Model:
    """Read a spec from text. Raises SpecError with every fault that can be found."""
    return Model(read_text(text, "<text>"))


class Model:
    """A compiled spec. It never changes: `with_values` and `with_scenario` give new ones."""

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._study = Study(spec)
        self._system = self._study.compiled.system

    @property
    def title(self) -> str:
        return self._spec.title

    @property
    def compartments(self) -> tuple[str, ...]:
        return self._system.states

    @property
    def infected(self) -> tuple[str, ...]:
        return self._study.infected.names

    @property
    def parameters(self) -> dict[str, float | None]:
        """In the model's time unit."""
        return {name: finite(self._spec.values.get(name)) for name in self._spec.parameters}

    @property
    def initial_values(self) -> dict[str, float | None]:
        return {name: finite(self._spec.values.get(initial(name))) for name in self.compartments}

    @property
    def scenarios(self) -> tuple[str, ...]:
        return tuple(self._spec.scenarios)

    @cached_property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """Warnings of probable slips."""
        compiled = self._study.compiled
        found = [*self._spec.warnings, *compiled.warnings, *lint(compiled, lambda: self._study.in_flow_coordinates)]
        if self._spec.infected:
            found += self._study.infected.warnings
        return tuple(sorted(dict.fromkeys(found), key=lambda diagnostic: diagnostic.line or 0))

    def with_values(self, values: Mapping[str, Value] | None = None, /, **more: Value) -> Model:
        """With other parameters or initial values. A string is read as in a spec: "1/8 per day"."""
        changes: list[Override] = []
        for name, value in {**(values or {}), **more}.items():
            if isinstance(value, str):
                changes += read_override(self._spec, f"{name} = {value}", "with_values")
            elif isinstance(value, Sequence | np.ndarray) and np.ndim(value):
                if len(targets := self._targets(name)) != np.size(value):
                    raise SpecError.of(
                        "E703", f"'{name}' has {len(targets)} elements, but {np.size(value)} values are given"
                    )
                changes += [Override(each, number(_exact(name, x))) for each, x in zip(targets, np.ravel(value))]
            else:
                changes += [Override(each, number(_exact(name, value))) for each in self._targets(name)]
        return Model(self._spec.overridden(changes))

    def _targets(self, name: str) -> list[str]:
        """The parameters or compartments that a name stands for, however it is spelled."""
        if name in self._spec.parameters or name in self._spec.compartments:
            return [name]
        try:
            return [change.name for change in read_override(self._spec, f"{name} = 0")]
        except SpecError:
            remedy = suggest(str(name), [*self._spec.parameters, *self._spec.compartments])
            raise SpecError.of("E201", f"'{name}' is not a parameter or a compartment", remedy=remedy) from None

    def with_scenario(self, name: str) -> Model:
        return Model(self._spec.in_scenario(name))

    @property
    def equations(self) -> dict[str, Any]:
        """Each compartment's derivative, as a SymPy expression."""
        return {name: to_sympy(rate) for name, rate in self._system.rhs.items()}

    @property
    def jacobian(self) -> Any:
        """Of `equations`, as a SymPy matrix."""
        return to_sympy_matrix(self._system.jacobian)

    @property
    def next_generation(self) -> tuple[Any, Any] | None:
        """F and V at the disease-free state, as SymPy matrices; None where they have no formulas."""
        threshold = self._study.threshold
        if not threshold or not threshold.general:
            return None
        new, moves = map(threshold.at_state, threshold.general)
        return (to_sympy_matrix(new), to_sympy_matrix(moves)) if new and moves else None

    @property
    def conserved(self) -> list[Any]:
        """The totals that never change, whatever the parameters, as SymPy expressions."""
        return [to_sympy(weighted_total(law)) for law in conservation_laws(self._system)]

    @cached_property
    def r0(self) -> ReproductionNumber:
        return ReproductionNumber(self._study)

    @cached_property
    def _reviewed(self) -> Study:
        """The study that is shown: the second opinion has withheld whatever it disagrees with."""
        return reviewed(self._study)

    def analyze(self) -> Analysis:
        return Analysis(self._reviewed, self.diagnostics)

    def simulate(
        self,
        *,
        times: ArrayLike | None = None,
        until: float | None = None,
        points: int | None = None,
        method: str = "auto",
        step: float | None = None,
        rtol: float = DEFAULT_RTOL,
        atol: float | None = None,
        outputs: Sequence[str] = (),
    ) -> Trajectory:
        """One deterministic run. The initial values hold at the start of the spec's `time` line."""
        from ..analysis.exploration.run_columns import with_columns
        from ..simulation.run import run
        from .trajectory import Trajectory

        grid = output_times(self._spec.time, times, until, points)
        measures = [read_measure(self._spec, text, along_run=True) for text in _listed(outputs)]
        system, columns = with_columns(self._study, measures) if measures else (self._system, {})
        return Trajectory(run(system, grid, Solver(method, rtol, atol, step), columns))

    def simulate_many(
        self,
        values: Mapping[str, ArrayLike],
        *,
        times: ArrayLike | None = None,
        rtol: float = 1e-8,
        atol: float | None = None,
        keep: bool = True,
        workers: int | None = None,
        client: Any = None,
        progress: Progress = None,
    ) -> Ensemble:
        """One deterministic run for each entry of the arrays, which give parameters or initial values."""
        from ..simulation.execution import Execution
        from . import ensemble

        try:
            columns = np.broadcast_arrays(*[np.array(values[name], dtype=float, ndmin=1) for name in values])
        except (TypeError, ValueError):
            raise SpecError.of("E001", "the values must be arrays of numbers, all of one length") from None
        if not len(columns) or columns[0].ndim != 1 or not columns[0].size:
            raise SpecError.of("E001", "give at least one name, with one value for each run")
        given = {each: column for name, column in zip(values, columns) for each in self._targets(name)}
        for name, column in given.items():
            check_range(self._spec, name, column)
        grid, inputs = output_times(self._spec.time, times, None, None), np.array(list(given.values())).T
        return ensemble.deterministic(
            self._spec,
            list(given),
            inputs,
            grid,
            Solver("auto", rtol, atol),
            Execution(workers, client, progress),
            keep,
        )

    def simulate_stochastic(
        self,
        *,
        runs: int = 1,
        seed: int | None = None,
        times: ArrayLike | None = None,
        method: str = "ssa",
        keep: bool = True,
        workers: int | None = None,
        client: Any = None,
        progress: Progress = None,
    ) -> Ensemble:
        """Exact ("ssa") or tau-leaping ("tau") runs. One seed gives one result, on any workers."""
        from ..simulation.execution import Execution
        from . import ensemble

        grid = output_times(self._spec.time, times, None, None)
        return ensemble.random(self._study, method, grid, runs, seed, Execution(workers, client, progress), keep)

    def _axis(self, name: str, values: ArrayLike) -> Axis:
        from ..inference.sweep import Axis

        try:
            column = np.array(values, dtype=float, ndmin=1)
        except (TypeError, ValueError):
            column = np.empty(0)
        if column.ndim != 1 or not column.size:
            raise SpecError.of("E001", f"the values of '{name}' must be a list of numbers")
        for each in (targets := self._targets(name)):
            check_range(self._spec, each, column)
        return Axis(targets[0] if len(targets) == 1 else name, tuple(targets), column)

    def sweep(
        self,
        vary: Mapping[str, ArrayLike],
        outputs: Sequence[str] = ("R0",),
        *,
        each: bool = False,
        workers: int | None = None,
        client: Any = None,
        progress: Progress = None,
    ) -> Sweep:
        """Outputs over a grid of one or two names or, with `each`, against any number of them in turn."""
        from ..inference.sweep import sweep
        from ..simulation.execution import Execution
        from .results import Sweep

        if not vary or (len(vary) > 2 and not each) or not outputs:
            raise SpecError.of(
                "E001", "a sweep varies one or two names, for at least one output", remedy="for more, use --each"
            )
        axes = [self._axis(name, values) for name, values in vary.items()]
        *measures, r0 = (read_measure(self._spec, text, along_run=True) for text in (*_listed(outputs), "R0"))
        execution, sets = Execution(workers, client, progress), [[axis] for axis in axes] if each else [axes]
        return Sweep(self._spec, [sweep(self._study, chosen, measures, r0, execution) for chosen in sets])

    def sensitivity(
        self,
        outputs: Sequence[str] = ("R0",),
        *,
        method: str = "local",
        vary: Mapping[str, tuple[float, float] | None] | None = None,
        samples: int | None = None,
        seed: int | None = None,
        spread: float = 0.25,
        workers: int | None = None,
        client: Any = None,
        progress: Progress = None,
    ) -> Sensitivity:
        """By "local", "prcc" or "sobol". `vary` chooses the names, each with a range or None for its default."""
        from ..inference.sensitivity.driver import sensitivity
        from ..simulation.execution import Execution
        from .results import Sensitivity

        ranges: dict[str, tuple[float, float] | None] = {}
        for name, ends in (vary or {}).items():
            if ends is not None and (len(column := self._axis(name, ends).values) != 2 or column[0] >= column[1]):
                raise SpecError.of("E001", f"the range of '{name}' must run from a lower to a higher value")
            ranges |= dict.fromkeys(self._targets(name), ends)
        measures = [read_measure(self._spec, text) for text in _listed(outputs) or ["R0"]]
        execution = Execution(workers, client, progress)
        return Sensitivity(
            self._spec, sensitivity(self._study, method, measures, ranges, samples, seed, spread, execution)
        )

    def fit(
        self,
        data: Any,
        estimate: Sequence[str],
        *,
        start: object = None,
        starts: int = 16,
        seed: int = 0,
        intervals: bool = True,
        time_column: str | None = None,
        date_order: str | None = None,
        decimal: str | None = None,
    ) -> Fit:
        """Maximum likelihood. `data` is a file's path, a data frame or a mapping of columns.

        `start` is the time or date at which the initial values hold. The last three settle how a file is read.
        """
        from ..formats.dates import ORDERS
        from ..formats.series import Spelling
        from ..inference.fitting.likelihood import Likelihood
        from ..inference.fitting.search import fit
        from ..inference.fitting.unknowns import unknowns
        from .fit import Fit, read_data

        names = [part for text in _listed(estimate) for part in re.split(r"\s*,\s*(?![^[]*\])", text.strip()) if part]
        if not names or date_order not in (None, *ORDERS) or decimal not in (None, ".", ","):
            raise SpecError.of(
                "E001", "give at least one unknown, a date order of dmy, mdy or ymd, and a decimal mark of . or ,"
            )
        targets = tuple(dict.fromkeys(each for name in names for each in self._targets(name)))
        table = read_data(self._spec, data, Spelling(time_column, date_order, decimal), start)
        return Fit(self, fit(Likelihood(unknowns(self._spec, targets), table), starts, seed, intervals))

    def bifurcation(self, name: str, low: float, high: float) -> Bifurcation:
        """Every branch of equilibria as one parameter or initial value goes from `low` to `high`."""
        from ..analysis.exploration.branches import follow_branches
        from .results import Bifurcation

        axis = self._axis(name, [low, high])
        if len(axis.targets) != 1 or not low < high:
            raise SpecError.of("E001", "vary one value, from a lower to a higher number")
        return Bifurcation(follow_branches(self._study, axis.name, (float(low), float(high))))

    def phase_portrait(
        self, x: str, y: str, path: OutputPath | None = None, *, starts: int = 12, until: float | None = None
    ) -> Figure:
        """Runs from several starts in the plane of two compartments, also saved if a path is given."""
        from ..analysis.exploration.phase_portrait import portrait
        from ..drawing.matplotlib_style import save
        from ..report.runs import portrait_figure

        end = output_times(self._spec.time, None, until, 2)[-1]
        return save(portrait_figure(self._spec, portrait(self._study, (x, y), starts, end)), path)

    def report(self, path: OutputPath) -> None:
        """Write the whole analysis as .html, .tex or .md."""
        from . import documents

        documents.write_report(self._reviewed, path)

    def diagram(self, path: OutputPath) -> None:
        """Write the flow diagram as .svg, .png, .pdf, .dot or .tex."""
        from . import documents

        documents.write_diagram(self._study, path)

    def _repr_html_(self) -> str:
        from .documents import model_in_a_notebook

        return model_in_a_notebook(self._study)

    def compile(self, to: str, *, name: str = "") -> str:
        """The model as "python", "r", "matlab", "c" or "sbml". `name` is the file's, which MATLAB's function takes."""
        from ..analysis.for_code import program
        from ..compiler.targets.emit import emit

        return emit(program(self._study), to, name)

    def __repr__(self) -> str:
        return f"<Model {self.title!r}: {len(self.compartments)} compartments, {len(self._system.flows)} flows>"


def _listed(texts: Sequence[str]) -> Sequence[str]:
    return [texts] if isinstance(texts, str) else texts


def _exact(name: str, value: object) -> Fraction:
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    try:
        if math.isfinite(converted := float(value)):  # type: ignore[arg-type]
            return decimal(converted)
    except (TypeError, ValueError):
        pass
    raise SpecError.of("E303", f"the value of '{name}' must be a finite number, not {value!r}")
