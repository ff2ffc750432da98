"""The bifurcation diagram: every branch of equilibria as one parameter varies.

Equilibria at a few values of the parameter are the seeds. The curve through each is followed both ways
(`curve.py`), and cut into stretches wherever it folds back or its stability changes.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...algebra.evaluation import Point, decimal
from ...algebra.expression import symbol
from ...compiler.conservation import conservation_laws
from ...compiler.numeric.functions import MAX_DENSE, Array, Function, floats
from ...diagnostics import ComputationError, SpecError
from ..equilibria.balance import Constraint
from ..study import Study
from .curve import SHORTEST_STEP, Curve, CurvePoint, Family

_SEED_VALUES, _SEED_VALUES_IF_LARGE = 11, 3
_OFF_CENTRE = 0.4871
"""Where in an interval a value is taken: near the middle, but at no round number, which might be special."""
_BESIDE = 1e-4
"""How far from a crossing more seeds are sought, as a share of the range."""
_MAX_BIFURCATIONS = 50
_INTERIOR = 1e-6
"""Nearer than this to an empty compartment, a change of stability is that of the branch which is being met."""
_IMAGINARY = 1e4
"""An eigenvalue is purely imaginary if its imaginary part is so many times its real part."""


@dataclass(frozen=True)
class Stretch:
    """A part of a branch that has one stability, in order of the parameter."""

    parameter: Array
    states: Array
    local: str
    """ "stable", "unstable" or "marginal"."""
    infected: bool


@dataclass(frozen=True)
class Special:
    """A bifurcation point."""

    kind: str
    """ "transcritical", "fold" or "hopf"."""
    parameter: float
    state: Array
    r0: float | None
    period: float | None
    """That of the cycles which are born at a Hopf point."""


@dataclass(frozen=True)
class Diagram:
    """The equilibria as the parameter `name` runs over `span`. In `study`, that parameter follows no other."""

    study: Study
    name: str
    span: tuple[float, float]
    branches: list[Stretch]
    points: list[Special]

    def as_written(self, states: Array) -> Array:
        """States of the setting, along the last axis, in the spec's own compartments."""
        setting = self.study.setting
        members = [setting.in_states(symbol(name)).symbols for name in setting.written_states]
        return np.asarray(states @ np.array([[name in each for each in members] for name in setting.states]))

    @property
    def threshold(self) -> Special | None:
        """The fold below R0 = 1 that ends the endemic states, where the bifurcation is backward."""
        sick = np.isin(self.study.setting.states, self.study.setting.infected)
        folds = [p for p in self.points if p.kind == "fold" and p.r0 is not None and p.r0 < 1 and p.state[sick].any()]
        return min(folds, key=lambda point: point.r0 or 0, default=None)


def follow_branches(study: Study, name: str, span: tuple[float, float]) -> Diagram:
    """Branches start from exact equilibria at a few values, so a closed loop that lies between them is missed."""
    loose, (varied,) = study.spec.varying([name])
    low, high = span
    inside = Study(loose).with_numbers({varied: decimal(low + _OFF_CENTRE * (high - low))})
    _require_branches(inside, name, varied, is_periodic=bool(study.periodic))
    tracer = _Tracer(inside, _family(inside, varied, span))
    tracer.run()
    return Diagram(inside, name, span, tracer.stretches, sorted(tracer.points, key=lambda point: point.parameter))


def _require_branches(study: Study, name: str, varied: str, *, is_periodic: bool) -> None:
    """Raises the error that says why this model's branches cannot be followed, if they cannot."""
    setting = study.setting
    if is_periodic or len(setting.states) >= MAX_DENSE:
        message = f"branches are followed only in models with no period and under {MAX_DENSE} compartments"
        raise ComputationError("E604", message)
    if study.threshold and setting.few_cases.jumps:
        flow = setting.few_cases.jumps[0]
        message = f"branches cannot be followed: the flow {flow.arrow} jumps as soon as anybody is infected"
        raise ComputationError("E604", message, flow.span, "use a rate that saturates, such as r * I / (c + I)")
    in_totals = [each for _, total in study.endemic.constraints for each in total.symbols]
    setting.spec.require([*setting.system.parameters, *in_totals], "a bifurcation diagram")
    fixed = {other: value for other, value in setting.spec.values.items() if other != varied}
    if setting.conserved_by_values and len(conservation_laws(setting.system, fixed)) < len(setting.laws):
        message = f"a total is conserved at one value of '{name}' alone"
        raise SpecError.of("E001", message, remedy="vary another parameter")


def _family(study: Study, varied: str, span: tuple[float, float]) -> Family:
    """The equations with the varied parameter as one more variable. Every scale is 1 until the seeds are known."""
    setting = study.setting
    constraints = [each for threshold in study.thresholds for each in threshold.state.constraints]
    constraints += study.endemic.constraints
    used = set(setting.system.parameters).union(*[total.symbols for _, total in constraints])
    others, variables = sorted(used - {varied}), [*setting.states, varied]
    near_disease_free = setting.near_disease_free if study.threshold else setting.system
    return Family(
        setting,
        varied,
        span,
        others,
        p=floats(setting.spec.values, others),
        laws=[{name: float(weight) for name, weight in law.items()} for law in setting.laws],
        rhs=Function(list(setting.system.rhs.values()), variables, others),
        rhs_near_disease_free=Function(list(near_disease_free.rhs.values()), variables, others),
        is_infected=np.isin(setting.states, setting.infected),
        scale=np.ones(len(variables)),
    )


class _Seed(NamedTuple):
    """An equilibrium, as every compartment and then the parameter, and the totals that it keeps."""

    z: Array
    constraints: Sequence[Constraint]


class _Tracer:
    """Follows the curve through each seed once, and collects the stretches and the bifurcation points."""

    def __init__(self, study: Study, family: Family) -> None:
        self.study, self.family = study, family
        self.stretches: list[Stretch] = []
        self.points: list[Special] = []
        self._traced: list[tuple[Curve, Array]] = []

    def run(self) -> None:
        low, high = self.family.span
        count = _SEED_VALUES if self.study.setting.symbolic else _SEED_VALUES_IF_LARGE
        seeds: list[_Seed] = []
        for k, value in enumerate(low + (high - low) * (np.arange(count) + _OFF_CENTRE) / count):
            seeds += self._seeds(value, disease_free_too=k in (0, count // 2, count - 1))
        self.family = replace(self.family, scale=self._scale(seeds))
        for seed in seeds:
            self._follow(seed)
        for point in self.points:  # the list grows as we go
            if point.kind == "transcritical" and len(self.points) < _MAX_BIFURCATIONS:
                self._follow_beside(point)

    def _seeds(self, value: float, *, disease_free_too: bool) -> Iterator[_Seed]:
        """The endemic equilibria at one value of the parameter, and the disease-free ones if asked."""
        study, states = self.study, self.study.setting.states
        exact = decimal(float(f"{value:.9g}"))
        change = {self.family.varied: exact}
        for state in study.endemic.at(Point({**study.spec.values, **change})).states:
            yield _Seed(np.append(floats(state, states), float(exact)), study.endemic.constraints)
        there = study.with_numbers(change) if disease_free_too else None
        if there and there.setting.states == states:
            for threshold in there.thresholds:
                own = study.threshold or threshold
                yield _Seed(np.append(threshold.y, float(exact)), own.state.constraints)

    def _scale(self, seeds: list[_Seed]) -> Array:
        """Each compartment's greatest value among the seeds, and then the length of the parameter's range."""
        low, high = self.family.span
        scale = self.family.scale.copy()
        if seeds:
            sizes = np.max([seed.z for seed in seeds], axis=0)
            if_always_empty = 1e-3 * sizes[:-1].max() or 1
            scale = np.where(sizes > 0, sizes, if_always_empty)
        scale[-1] = high - low
        return scale

    def _follow_beside(self, crossing: Special) -> None:
        """A branch may leave a crossing and end before the next seed, so look just on either side of it."""
        low, high = self.family.span
        for side in (-_BESIDE, _BESIDE):
            value = crossing.parameter + side * (high - low)
            if low < value < high:
                for seed in self._seeds(value, disease_free_too=False):
                    self._follow(seed)

    def _follow(self, seed: _Seed) -> None:
        if any(curve.passes_through(path, seed.z) for curve, path in self._traced):
            return
        curve = Curve(self.family, seed.z, seed.constraints)
        path = curve.path_through(seed.z)
        if path:
            self._traced.append((curve, np.array([point.u for point in path])))
            self._cut(curve, path)

    def _cut(self, curve: Curve, path: list[CurvePoint]) -> None:
        """Cuts a path into stretches at its bifurcation points."""
        spectra = [curve.spectrum(point.u) for point in path]
        is_neutral = sum(spectrum.has_zero for spectrum in spectra) > len(spectra) / 2
        stretch = [path[0].u]
        for start, end, before, after in zip(path, path[1:], spectra, spectra[1:]):
            is_fold = start.tangent[-1] * end.tangent[-1] < 0
            is_interior = min(start.u[:-1].min(initial=1), end.u[:-1].min(initial=1)) > _INTERIOR
            # A zero eigenvalue just at an end of the path is no crossing.
            zero_at_end = (before.has_zero and start is path[0]) or (after.has_zero and end is path[-1])
            if (is_fold or before.growing != after.growing) and is_interior and (is_neutral or not zero_at_end):
                at = curve.locate(start, end.u, is_fold)
                self.points.append(self._bifurcation(curve, at, is_fold))
                self.stretches.append(_stretch(curve, [*stretch, at], is_neutral))
                stretch = [at]
            stretch.append(end.u)
        self.stretches.append(_stretch(curve, stretch, is_neutral))

    def _bifurcation(self, curve: Curve, u: Array, is_fold: bool) -> Special:
        z, critical = curve.unscaled(u), curve.spectrum(u).critical
        frequency = abs(critical.imag)
        kind, period = "transcritical", None
        if is_fold:
            kind = "fold"
        elif frequency > _IMAGINARY * abs(critical.real):
            kind, period = "hopf", 2 * np.pi / frequency
        r0 = self.study.with_numbers({self.family.varied: decimal(float(f"{z[-1]:.11g}"))}).r0
        return Special(kind, float(z[-1]), z[:-1], r0, period)


def _stretch(curve: Curve, path: list[Array], is_neutral: bool) -> Stretch:
    """With the stability that it has half way along. `is_neutral` says that an eigenvalue is zero all along."""
    if path[0][-1] > path[-1][-1]:
        path = path[::-1]
    rows = np.array([curve.unscaled(u) for u in path])
    parameter, states = rows[:, -1], rows[:, :-1]
    for end in (0, -1):  # a branch that ends by emptying a compartment stops a last, tiny step short of that
        if parameter[end] not in curve.family.span:
            states[end, curve.occupied[path[end][:-1] < 10 * SHORTEST_STEP]] *= 0
    middle = path[int(np.abs(parameter - (parameter[0] + parameter[-1]) / 2).argmin())]
    local = "marginal" if is_neutral else "stable"
    if curve.spectrum(middle).growing:
        local = "unstable"
    return Stretch(parameter, states, local, bool(states[:, curve.family.is_infected].any()))
