"""Following every branch of equilibria as one parameter varies, by pseudo-arclength continuation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...algebra.evaluation import Point, decimal
from ...algebra.expression import symbol
from ...algebra.linear import echelon, on_level_set
from ...compiler.conservation import conservation_laws, weighted_total
from ...compiler.numeric.functions import MAX_DENSE, Array, Function, floats
from ...diagnostics import ComputationError, SpecError
from ..equilibria.balance import Constraint
from ..study import Study

_SEEDS = 11
_LONGEST, _SHORTEST, _MAX_POINTS = 0.03, 1e-7, 1500
"""Steps are in units of the parameter's range and of each compartment's greatest value."""


@dataclass(frozen=True)
class Branch:
    """A stretch of one stability."""

    parameter: Array
    states: Array
    local: str
    infected: bool


@dataclass(frozen=True)
class Special:
    kind: str
    """ "transcritical", "fold" or "hopf"."""
    parameter: float
    state: Array
    r0: float | None
    period: float | None


@dataclass(frozen=True)
class Diagram:
    study: Study
    name: str
    span: tuple[float, float]
    branches: list[Branch]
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


class _Curve:
    """The equilibria with one set of occupied compartments, in scaled coordinates with the parameter last."""

    def __init__(self, owner: _Continuation, seed: Array, constraints: Sequence[Constraint]) -> None:
        self.owner, setting = owner, owner.setting
        self.live = np.append(np.flatnonzero(seed[:-1]), len(seed) - 1)
        names = [setting.states[k] for k in self.live[:-1]]
        rates = {name: setting.system.rhs[name] for name in names}
        rows: list[dict[Any, Any]] = [
            {k: 1, **{n: w for n, w in law.items() if n in rates}} for k, (law, _) in enumerate(constraints)
        ]
        order: list[Any] = [*names, *range(len(rows))]
        for pivot, row in echelon(rows, order).items():
            if pivot in rates:
                totals = {str(k): total for k, (_, total) in enumerate(constraints)}
                given = weighted_total({str(k): w for k, w in row.items() if k not in rates}, totals)
                rates[pivot] = weighted_total({n: w for n, w in row.items() if n in rates}) - given
        self.function = Function(list(rates.values()), [*setting.states, owner.varied], owner.others)

    def whole(self, u: Array) -> Array:
        z = np.zeros(len(self.owner.scale))
        z[self.live] = u * self.owner.scale[self.live]
        return z

    def correct(self, guess: Array, normal: Array) -> tuple[Array, Array] | None:
        """The point of the curve in the plane through the guess, and the tangent there on the normal's side."""
        u, p = guess.copy(), self.owner.p
        with np.errstate(all="ignore"):
            for _ in range(8):
                z = self.whole(u)
                matrix = np.vstack(
                    [self.function.jacobian(0, z, p)[:, self.live] * self.owner.scale[self.live], normal]
                )
                right = np.column_stack([np.append(-self.function(0, z, p), 0), np.eye(len(u))[-1]])
                try:
                    move, tangent = np.linalg.solve(matrix, right).T
                except np.linalg.LinAlgError:
                    return None
                u += move
                if np.abs(move).max() < 1e-11:
                    return u, tangent / np.linalg.norm(tangent)
        return None

    def march(self, u: Array, tangent: Array) -> Iterator[tuple[Array, Array]]:
        """Until the range ends, a compartment empties or the curve closes."""
        (low, high), first, step = np.array(self.owner.span) / self.owner.scale[-1], u, _LONGEST / 4
        for count in range(_MAX_POINTS):
            guess, normal = u + step * tangent, tangent
            if leaves := not low <= guess[-1] <= high:
                guess = u + tangent * (np.clip(guess[-1], low, high) - u[-1]) / tangent[-1]
                normal = np.eye(len(u))[-1] * np.sign(tangent[-1])
            found = self.correct(guess, normal)
            if (
                not found
                or found[0][:-1].min(initial=1) <= 1e-14
                or found[1] @ tangent < 0.98
                or np.abs(found[0] - guess).max() > step
            ):
                if (step := step / 3) < _SHORTEST:
                    return
                continue
            u, tangent = found
            yield found
            if leaves or np.abs(u[:-1]).max(initial=0) > 30 or (count > 20 and np.linalg.norm(u - first) < step / 2):
                return
            step = min(1.6 * step, _LONGEST * max(1, np.abs(u[:-1]).max(initial=0)))

    def spectrum(self, u: Array) -> tuple[int, bool, complex]:
        """The number of growing modes, whether one is neutral, and the eigenvalue nearest to the imaginary axis."""
        owner, z = self.owner, self.whole(u)
        rhs = owner.rhs if z[:-1][owner.sick].any() else owner.rhs_near_disease_free
        slopes = np.nan_to_num(rhs.jacobian(0, z, owner.p)[:, :-1])
        values = np.linalg.eigvals(
            np.array(on_level_set(slopes.tolist(), owner.setting.states, owner.laws), dtype=float)
        )
        floor = 1e-13 * np.abs(values).max(initial=0)
        moving = values[np.abs(values) > floor]
        return (
            int((values.real > floor).sum()),
            len(moving) < len(values),
            min(moving, key=lambda x: abs(x.real), default=0),
        )

    def locate(self, u: Array, tangent: Array, end: Array, folds: bool) -> Array:
        """By bisection along the tangent."""
        before, low, high, best = self.spectrum(u)[0], 0.0, float((end - u) @ tangent), end
        for _ in range(36):
            if not (found := self.correct(u + (middle := (low + high) / 2) * tangent, tangent)):
                break
            same = found[1][-1] * tangent[-1] > 0 if folds else self.spectrum(found[0])[0] == before
            low, high, best = (middle, high, found[0]) if same else (low, middle, found[0])
        return best


class _Continuation:
    def __init__(self, study: Study, name: str, span: tuple[float, float]) -> None:
        loose, (self.varied,) = study.spec.varying([name])
        self.study = Study(loose).with_numbers({self.varied: decimal(span[0] + 0.4871 * (span[1] - span[0]))})
        self.setting = setting = self.study.setting
        if study.periodic or len(setting.states) >= MAX_DENSE:
            raise ComputationError(
                "E604", f"branches are followed only in models with no period and under {MAX_DENSE} compartments"
            )
        if self.study.threshold and setting.few_cases.jumps:
            flow = setting.few_cases.jumps[0]
            message = f"branches cannot be followed: the flow {flow.arrow} jumps as soon as anybody is infected"
            raise ComputationError("E604", message, flow.span, "use a rate that saturates, such as r * I / (c + I)")
        setting.spec.require(
            [*setting.system.parameters, *(n for _, total in self.study.endemic.constraints for n in total.symbols)],
            "a bifurcation diagram",
        )
        values = setting.spec.values
        fixed = {other: value for other, value in values.items() if other != self.varied}
        if setting.conserved_by_values and len(conservation_laws(setting.system, fixed)) < len(setting.laws):
            raise SpecError.of(
                "E001", f"a total is conserved at one value of '{name}' alone", remedy="vary another parameter"
            )
        totals = [total for threshold in self.study.thresholds for _, total in threshold.state.constraints]
        used = set(setting.system.parameters).union(
            *[x.symbols for x in (*totals, *(t for _, t in self.study.endemic.constraints))]
        )
        self.span, self.others = span, sorted(used - {self.varied})
        self.p, self.laws = floats(values, self.others), [{n: float(w) for n, w in law.items()} for law in setting.laws]
        self.rhs, self.rhs_near_disease_free = (
            Function(list(system.rhs.values()), [*setting.states, self.varied], self.others)
            for system in (setting.system, setting.near_disease_free if self.study.threshold else setting.system)
        )
        self.scale = np.ones(len(setting.states) + 1)
        self.sick = np.isin(setting.states, setting.infected)
        self.traced: list[tuple[_Curve, Array]] = []
        self.branches: list[Branch] = []
        self.points: list[Special] = []

    def seeds(self, value: float, healthy: bool) -> Iterator[tuple[Array, Sequence[Constraint]]]:
        states, exact = self.setting.states, {self.varied: decimal(float(f"{value:.9g}"))}
        for state in self.study.endemic.at(Point({**self.study.spec.values, **exact})).states:
            yield np.append(floats(state, states), float(exact[self.varied])), self.study.endemic.constraints
        there = self.study.with_numbers(exact) if healthy else None
        for threshold in there.thresholds if there and there.setting.states == states else ():
            own = self.study.threshold or threshold
            yield np.append(threshold.y, float(exact[self.varied])), own.state.constraints

    def run(self) -> None:
        (low, high), count = self.span, _SEEDS if self.setting.symbolic else 3
        places = low + (high - low) * (np.arange(count) + 0.4871) / count
        seeds = [seed for k, value in enumerate(places) for seed in self.seeds(value, k in (0, count // 2, count - 1))]
        if seeds:
            sizes = np.max([z for z, _ in seeds], axis=0)
            self.scale = np.where(sizes > 0, sizes, 1e-3 * sizes[:-1].max() or 1)
        self.scale[-1] = high - low
        for seed in seeds:
            self.follow(*seed)
        for point in self.points:  # it grows: a branch may leave a crossing and end before the next seed
            for side in (-1e-4, 1e-4) if point.kind == "transcritical" and len(self.points) < 50 else ():
                for seed in (
                    self.seeds(value, False) if low < (value := point.parameter + side * (high - low)) < high else ()
                ):
                    self.follow(*seed)

    def is_known(self, seed: Array) -> bool:
        for curve, path in self.traced:
            if np.array_equal(curve.live[:-1], np.flatnonzero(seed[:-1])):
                u, chords = (seed / self.scale)[curve.live], np.diff(path, axis=0)
                shares = np.clip(((u - path[:-1]) * chords).sum(axis=1) / ((chords**2).sum(axis=1) + 1e-300), 0, 1)
                gaps = np.linalg.norm(path[:-1] + shares[:, None] * chords - u, axis=1)
                if (gaps < 0.06 * np.linalg.norm(chords, axis=1) + 1e-6).any():
                    return True
        return False

    def follow(self, seed: Array, constraints: Sequence[Constraint]) -> None:
        if self.is_known(seed):
            return
        curve = _Curve(self, seed, constraints)
        if not (first := curve.correct((seed / self.scale)[curve.live], np.eye(len(curve.live))[-1])):
            return
        onward = list(curve.march(*first))
        closed = len(onward) > 20 and np.linalg.norm(onward[-1][0] - first[0]) < _LONGEST
        path = [*([] if closed else [(u, -t) for u, t in curve.march(first[0], -first[1])][::-1]), first, *onward]
        self.traced.append((curve, np.array([u for u, _ in path])))
        spectra, stretch = [curve.spectrum(u) for u, _ in path], [path[0][0]]
        neutral = sum(found[1] for found in spectra) > len(spectra) / 2
        for (u, tangent), (end, next_tangent), before, after in zip(path, path[1:], spectra, spectra[1:]):
            folds = tangent[-1] * next_tangent[-1] < 0
            inside = min(u[:-1].min(initial=1), end[:-1].min(initial=1)) > 1e-6 and not (
                after[1] and not neutral and end is path[-1][0]
            )
            if inside and (folds or before[0] != after[0]) and not (before[1] and not neutral and u is path[0][0]):
                at = curve.locate(u, tangent, end, folds)
                self.mark(curve, at, folds)
                self.close(curve, [*stretch, at], neutral)
                stretch = [at]
            stretch.append(end)
        self.close(curve, stretch, neutral)

    def close(self, curve: _Curve, stretch: list[Array], neutral: bool) -> None:
        stretch = stretch[:: 1 if stretch[0][-1] <= stretch[-1][-1] else -1]
        whole = np.array([curve.whole(u) for u in stretch])
        for k in (0, -1):  # a branch that ends on the boundary stops a last, tiny step short of it
            whole[k, curve.live[:-1][stretch[k][:-1] < 10 * _SHORTEST]] *= whole[k, -1] in self.span
        middle = stretch[int(np.abs(whole[:, -1] - (whole[0, -1] + whole[-1, -1]) / 2).argmin())]
        local = "unstable" if curve.spectrum(middle)[0] else "marginal" if neutral else "stable"
        self.branches.append(Branch(whole[:, -1], whole[:, :-1], local, bool(whole[:, :-1][:, self.sick].any())))

    def mark(self, curve: _Curve, u: Array, folds: bool) -> None:
        z, frequency = curve.whole(u), abs(curve.spectrum(u)[2].imag)
        kind = "fold" if folds else "hopf" if frequency > 1e4 * abs(curve.spectrum(u)[2].real) else "transcritical"
        r0 = self.study.with_numbers({self.varied: decimal(float(f"{z[-1]:.11g}"))}).r0
        self.points.append(Special(kind, float(z[-1]), z[:-1], r0, 2 * np.pi / frequency if kind == "hopf" else None))


def follow_branches(study: Study, name: str, span: tuple[float, float]) -> Diagram:
    """Branches start from exact equilibria at a few values, so a closed loop that lies between them is missed."""
    work = _Continuation(study, name, span)
    work.run()
    return Diagram(work.study, name, span, work.branches, sorted(work.points, key=lambda point: point.parameter))
