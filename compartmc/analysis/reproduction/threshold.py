"""The basic and the effective reproduction number, by the next-generation matrix."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from ...algebra.calculus import Substitution
from ...algebra.evaluation import Undefined, decimal, to_float
from ...algebra.expression import ZERO, Expr, TooLarge, mul, number, symbol
from ...compiler.coordinates.guards import guard_values
from ...compiler.infection.infected import next_generation, split_rates
from ...compiler.numeric.functions import Array, Function, floats
from ...compiler.system import System
from ...compiler.terms import degree, per_case
from ...diagnostics import listed
from ...model import Flow
from ..equilibria.disease_free import DiseaseFree
from ..equilibria.newton import Search
from ..numerics import matrices
from ..setting import NoThreshold, Setting
from .few_cases import removed_at_once
from .r0_formula import R0Formula, r0_formula

_MAX_SCALED = 500


class Generations:
    """F and V in floating point, at any state and parameter values."""

    def __init__(self, system: System, infected: tuple[str, ...]) -> None:
        self.infected = infected
        new, moves = split_rates(system, infected)
        self._rates = Function([*new.values(), *moves.values()], system.states, system.parameters)
        index = {name: k for k, name in enumerate(system.states)}
        self._columns = np.array([index[name] for name in infected])

    @classmethod
    def per_case(cls, system: System, infected: tuple[str, ...]) -> Generations:
        """For the effective reproduction number: the flows for each case, at a state where infection is present."""
        done: dict[Expr, Expr] = {}
        sick = frozenset(infected)
        fill = Substitution(guard_values(system))  # with K as a number, min(I, K) plainly vanishes with I
        flows = [replace(flow, rate=per_case(fill(flow.rate), sick, done)) for flow in system.flows]
        held = System(system.spec, system.states, tuple(flows), extra=frozenset(system.parameters))
        return cls(held, infected)

    def matrices(self, t: float, y: Array, p: Array) -> tuple[Any, Any]:
        slopes, size = self._rates.jacobian(t, y, p)[:, self._columns], len(self._columns)
        every = np.arange(size)
        return matrices.part(slopes, every, every), matrices.part(slopes, size + every, every)

    def dense(self, t: float, y: Array, p: Array) -> Array:
        """F and V in one array, for few infected compartments."""
        slopes = self._rates.jacobian(t, y, p)[:, self._columns]
        return (slopes.toarray() if matrices.is_sparse(slopes) else slopes).reshape(2, len(self._columns), -1)

    def radius(self, t: float, y: Array, p: Array) -> float:
        """Raises NoThreshold where the conditions of the method fail."""
        return self.radius_of(*self.matrices(t, y, p))

    def radius_of(self, f: Any, v: Any) -> float:
        """The spectral radius of F V^-1. Raises NoThreshold where the conditions of the method fail."""
        if not np.isfinite(abs(f).sum() + abs(v).sum()):
            raise NoThreshold("a rate has no finite slope at the disease-free state")
        if f.min() < -1e-12 * abs(f).max() or matrices.shifted(v, -v.diagonal()).max() > 1e-12 * abs(v).max():
            raise NoThreshold("a flow into an infected compartment is negative near the disease-free state")
        group = matrices.components(abs(f) + abs(v))
        rows, columns = f.nonzero()
        # Only compartments on a cycle of transmission count: nobody need ever leave the others.
        live = np.isin(group, group[rows[group[rows] == group[columns]]]) | (v.diagonal() < 0)
        if not (kept := np.flatnonzero(live)).size:
            return 0.0
        f, v = matrices.part(f, kept, kept), matrices.part(v, kept, kept)
        stay = matrices.solve(v, np.ones(len(kept)))
        if stay is None or stay.min() <= 0:
            names = listed(self.infected[k] for k in kept)
            raise NoThreshold(
                f"infection in {names} does not die away even without new infections, so R0 is infinite. Check that "
                "the infected recover or die, and list any other route of infection under 'infections:'"
            )
        return matrices.perron(f, v)[0]


class Threshold:
    """R0 at one disease-free state. Creating it raises NoThreshold if R0 is not defined there."""

    def __init__(self, setting: Setting, state: DiseaseFree) -> None:
        self.setting, self.state = setting, state
        self.generations = Generations(setting.near_disease_free, setting.infected)
        if setting.symbolic and setting.uninfected and not any(state.state.values()):
            empty = Substitution(dict.fromkeys(setting.states, ZERO))
            try:
                [empty(entry) for matrix in self.general or () for row in matrix for entry in row]
            except ZeroDivisionError:
                raise NoThreshold("without infection the population is empty, and a rate divides by its size") from None
        removed = removed_at_once(setting, setting.typical.extended(state.whole(setting)))
        self.y = floats(state.whole(setting), setting.states)
        self._radius = self._spectral_radius() if setting.has_values else None
        self.vanishing = self._vanishing(removed) if removed and setting.has_values else None
        """Why a few cases die out whatever R0 is, if they do: a flow removes the infected at a rate with a floor."""

    def _spectral_radius(self) -> float:
        """From entries worked out exactly where that can be done: in floating point, floor(0.3/0.1) is 2."""
        setting = self.setting
        if self.general:
            at = setting.typical.extended(self.state.whole(setting))
            with suppress(Undefined):
                new, moves = (np.array([[to_float(at(x)) for x in row] for row in matrix]) for matrix in self.general)
                return self.generations.radius_of(new, moves)
        return self.generations.radius(0, self.y, setting.numbers)

    def without_formula(self) -> Threshold:
        """The same with R0 as the numeric spectral radius alone."""
        bare = Threshold(self.setting, self.state)
        bare.derived = None
        return bare

    def _vanishing(self, removals: list[Flow]) -> str | None:
        """While cases are few, a compartment that loses them at a fixed rate stays empty, and passes nothing on."""
        setting = self.setting
        emptied = {name: ZERO for flow in removals for name in flow.losers if name in setting.infected}
        others = tuple(name for name in setting.infected if name not in emptied)
        if others:
            rest = setting.near_disease_free.substituted(emptied)
            y, p = floats(self.state.whole(setting), rest.states), floats(setting.typical.values, rest.parameters)
            if Generations(rest, others).radius(0, y, p) >= 1:
                return None
        flow = removals[0]
        return f"the flow {flow.arrow} (line {flow.span.line}) removes a fixed number of cases, however few there are"

    @cached_property
    def general(self) -> tuple[list[list[Expr]], list[list[Expr]]] | None:
        """F and V in terms of the uninfected compartments."""
        try:
            return (
                next_generation(self.setting.near_disease_free, self.setting.infected)
                if self.setting.symbolic
                else None
            )
        except (ZeroDivisionError, TooLarge):
            return None

    @cached_property
    def derived(self) -> R0Formula | None:
        """The formula, once it has agreed with the numeric spectral radius."""
        found = self.general and r0_formula(self.setting, self.state, *self.general)
        if found and self._radius is not None:
            value = self.setting.typical.get(found.formula.full)
            if value is None or not np.isclose(to_float(value), self._radius, rtol=1e-6, atol=0):
                return None
        return found

    @cached_property
    def exact(self) -> Fraction | None:
        """The value, to full precision where there is a formula. It may be known when some parameters are not."""
        if self.derived:
            return self.setting.known.get(self.derived.formula.full)
        return None if self._radius is None else decimal(self._radius)

    @cached_property
    def factored(self) -> list[Expr]:
        """The formula as a product where it can be; for a `max`, each of its arguments."""
        full = self.derived.formula.full if self.derived else None
        return [] if full is None else [self.setting.tidy.expr(e) for e in (full.args if full.op == "max" else [full])]

    @property
    def value(self) -> float | None:
        return None if self.exact is None else to_float(self.exact)

    @cached_property
    def scaling(self) -> Expr | None:
        """Where there is no formula: a number times the powers of those parameters that only scale F or V."""
        setting, system = self.setting, self.setting.system
        if self.derived or not self.value or len(system.states) > _MAX_SCALED:
            return None
        fixed = setting.healthy.symbols.union(*[total.symbols for _, total in self.state.constraints])
        sides, factors = (
            [[r for r in side.values() if r is not ZERO] for side in split_rates(system, setting.infected)],
            [],
        )
        for name in system.parameters:
            if "[" not in name and name not in fixed:
                powers = [{degree(rate, {name}) for rate in side} for side in sides]
                if all(len(found) == 1 and None not in found for found in powers):
                    factors.append(symbol(name) ** number((powers[0].pop() or 0) - (powers[1].pop() or 0)))
        scale = setting.known.get(mul(*factors))
        return mul(number(Fraction(f"{self.value / scale:.7g}")), *factors) if factors and scale else None

    @cached_property
    def fill(self) -> Substitution | None:
        """Puts the formulas of the disease-free state into an expression."""
        formulas = self.state.formulas(self.setting)
        return Substitution({name: formula.full for name, formula in formulas.items()}) if formulas else None

    def at_state(self, matrix: list[list[Expr]]) -> list[list[Expr]] | None:
        """A matrix of expressions at the disease-free state, in the parameters alone."""
        try:
            fill = self.fill
            return [[self.setting.tidy.expr(fill(entry)) for entry in row] for row in matrix] if fill else None
        except (ZeroDivisionError, TooLarge):
            return None

    def nearby(self, values: Mapping[str, Fraction]) -> float | None:
        """R0 at other parameter values, following this disease-free state there numerically."""
        setting = self.setting
        index = [k for k, name in enumerate(setting.states) if name in self.state.state]
        y = self.y.copy()
        if index:
            settled = self._search.at(values).settle(y[index])
            if settled is None:
                return None
            y[index] = settled
        try:
            return self.generations.radius(0, y, floats(values, setting.system.parameters))
        except NoThreshold:
            return None

    @cached_property
    def _search(self) -> Search:
        return Search(self.setting.healthy, self.state.constraints, self.setting.typical.values)
