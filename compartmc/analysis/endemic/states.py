"""Equilibria with infection."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property

import numpy as np

from ...algebra.elimination import Branch
from ...algebra.evaluation import Point, Undefined
from ...algebra.expression import ONE, Expr, TooLarge, symbol
from ...algebra.printing import positive_first
from ...algebra.rational import Ratio
from ...algebra.tidy import Tidy
from ...compiler.infection.infected import cycles
from ...compiler.terms import expand
from ...compiler.trial_values import random_values
from ...model import Inequality
from ..equilibria.balance import Balance, Constraint, Equilibrium, State
from ..equilibria.closed_forms import MAX_FORMULA_SIZE, ClosedForm, closed_forms, same_state
from ..equilibria.newton import Search
from ..equilibria.stability import stability
from ..outbreak.final_size import is_closed
from ..reproduction.threshold import Threshold
from ..setting import Setting

_RANDOM_STARTS = 24
_ROUNDING = Fraction(1, 10**10)


@dataclass(frozen=True)
class EndemicStates:
    states: list[State]
    complete: bool
    """Whether exact elimination has shown that there are no others."""
    continuum: bool = False
    outside: int = 0
    """How many more there are outside the invariant region."""


class Endemic:
    def __init__(
        self, setting: Setting, threshold: Threshold | None, region: Sequence[Inequality], *, sought: bool = True
    ) -> None:
        self.region = region
        self.setting, self.threshold, self.sought = setting, threshold, sought
        self.constraints: list[Constraint] = [(law, setting.total(law)) for law in setting.laws]

    @cached_property
    def balance(self) -> Balance | None:
        try:
            with self.setting.field.budget():
                return (
                    Balance.of(self.setting.system, self.constraints, self.setting.signs)
                    if self.setting.symbolic
                    else None
                )
        except (TooLarge, ZeroDivisionError):
            return None

    def _is_infected(self, state: State) -> bool:
        return any(state[name] for name in self.setting.infected) or not self.setting.infected

    def _holds_infection(self, branch: Branch) -> bool:
        solved = branch.solved()
        return any(solved.get(symbol(name), True) for name in self.setting.infected) or not self.setting.infected

    def at(self, point: Point) -> EndemicStates:
        """The isolated endemic equilibria at these parameter values, least infected first."""
        found = None
        if self.balance:
            try:
                states, continua = self.balance.solve(point.values)
                found = EndemicStates(states, True, any(map(self._holds_infection, continua)))
            except (TooLarge, ZeroDivisionError, Undefined):
                pass
        found = found or EndemicStates([] if is_closed(self.setting) and self.threshold else self._search(point), False)
        infected = [state for state in found.states if self._is_infected(state)]
        infected.sort(key=lambda state: sum(state[name] for name in self.setting.infected or state))
        inside = [state for state in infected if self._is_inside(point.extended(state))]
        return EndemicStates(inside, found.complete, found.continuum, len(infected) - len(inside))

    def _is_inside(self, state: Point) -> bool:
        """Whether it is in the region that is proved invariant. One on its edge is, though rounding may put it out."""
        for inequality in self.region:
            parts = expand(inequality.slack, set(self.setting.states))
            terms = [state.get(coefficient * shape) or Fraction(0) for coefficient, shape in parts]
            if sum(terms) < -_ROUNDING * sum(map(abs, terms)):
                return False
        return True

    @cached_property
    def found(self) -> EndemicStates:
        return self.at(self.setting.typical) if self.setting.has_values and self.sought else EndemicStates([], False)

    def _search(self, point: Point) -> list[State]:
        setting = self.setting
        search = Search(setting.system, self.constraints, point.values)
        start = np.array([float(point.get(setting.start[name]) or 0) for name in setting.states])
        base = self.threshold.y if self.threshold else start
        size = base.max(initial=0) or 1.0
        strains = cycles(setting.system, setting.infected)
        alone = [[name for other in strains if other is not strain for name in other] for strain in strains]
        generator = np.random.default_rng(0)
        results = []
        for absent in [[], *alone] if 1 < len(strains) <= 8 else [[]]:
            filled = search.support(setting.states if not absent else [*setting.susceptible, *setting.infected], absent)
            for level in (1e-2, 0.3, 1e-5) if setting.symbolic else (1e-2,):
                y = (base + level * np.where(base > 0, 0, size)) * filled
                results.append(search.balance(y))
                if setting.symbolic or results[-1] is None:
                    results.append(search.settle(y, search.pace(y)))
            anchors = [y for y in results[-6:] if y is not None and self._is_infected(search.distinct([y])[0])]
            for k in range(_RANDOM_STARTS if setting.symbolic else 0):
                # An unstable state often lies between the disease-free state and a stable one.
                share = 10 ** generator.uniform(-4, 0)
                far = anchors[0] if anchors and k % 2 else size * 10 ** generator.uniform(-2, 0, len(base))
                results.append(search.settle(((1 - share) * base + share * far) * filled))
        sick = np.isin(setting.states, setting.infected)
        return search.distinct(
            [y for y in results if y is not None and (not sick.any() or y[sick].max() > 1e-14 * size)]
        )

    @cached_property
    def branches(self) -> list[Branch] | None:
        """The isolated families with infection, for general parameters. None if they are out of reach."""
        try:
            with self.setting.field.budget(600_000):
                found = self.balance.branches(self.setting.signs) if self.balance else None
                return found and [b for b in found if len(b.remaining) <= len(b.equations) and self._holds_infection(b)]
        except (TooLarge, ZeroDivisionError):
            return None

    @cached_property
    def forms(self) -> list[ClosedForm]:
        found: list[ClosedForm] = []
        for branch in self.branches or ():
            try:
                with self.setting.field.budget(600_000):
                    found += closed_forms(self.setting, branch, self.setting.states, self.writer)
            except (TooLarge, ZeroDivisionError):
                continue
        return [form for form in found if all(f.full.size <= MAX_FORMULA_SIZE for f in form.formulas.values())]

    @property
    def forms_are_complete(self) -> bool:
        """Whether every isolated endemic equilibrium is one of `forms`, at parameters in general position."""
        return self.branches is not None and len(self.forms) == sum(2 if b.remaining else 1 for b in self.branches)

    @cached_property
    def writer(self) -> _InTermsOfR0:
        return _InTermsOfR0(self.setting, self.threshold)

    @cached_property
    def feasible_forms(self) -> list[ClosedForm]:
        """The forms that are non-negative at some of a seeded set of parameter values."""
        point = cache(
            lambda seed: Point(random_values(self.setting.spec, seed, 1 + seed % 3, self.setting.assumptions))
        )
        return [f for f in self.forms if any((s := f.at(point(seed))) and self._is_infected(s) for seed in range(40))]

    @cached_property
    def equilibria(self) -> list[Equilibrium]:
        setting = self.setting
        if not setting.has_values:
            return [Equilibrium(None, form.formulas) for form in self.feasible_forms]
        results = []
        for state in self.found.states:
            matches = (form for form in self.forms if (at := form.at(setting.typical)) and same_state(state, at))
            form = next(matches, None)
            spectrum = stability(setting.system, setting.laws, setting.typical, state, precise=self.found.complete)
            results.append(Equilibrium(state, form.formulas if form else None, *spectrum))
        return results


class _InTermsOfR0:
    """Writes a rational function with the shorthands of R0, and with R0 itself where that is shorter."""

    def __init__(self, setting: Setting, threshold: Threshold | None) -> None:
        self.tidy = Tidy(setting.field, setting.tidy.probe)
        self._units: list[tuple[Ratio, Expr]] = []
        if not (derived := threshold and threshold.derived):
            return
        formula, field = derived.formula, setting.field
        for name, value in itertools.chain(formula.shorthands, derived.outflows):
            setting.shorthands.name(name, value)
        if formula.shorthands:
            for name, _ in derived.outflows:
                self.tidy.know(symbol(name), field(setting.shorthands.formula(symbol(name)).full))
        branches = formula.short.args if formula.short.op == "max" else [setting.shorthands.name("R0", formula.short)]
        for part in branches:
            full = setting.shorthands.formula(part).full
            if full.op == "^" and full.args[1].is_number:
                part, full = part ** (ONE / full.args[1]), full.args[0]
            with suppress(TooLarge):
                if (r0 := field(full)) and r0 != 1:
                    self._units += [(r0 - 1, part - 1), ((r0 - 1) / r0, (part - 1) / part), (r0**-1, ONE / part)]

    def __call__(self, value: Ratio) -> Expr:
        options = [self.tidy(value)]
        for unit, written in self._units if value else ():
            if (rest := value / unit).size <= value.size:
                options.append(positive_first(self.tidy(rest) * written))
        return min(options, key=lambda option: option.size)
