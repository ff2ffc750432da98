"""The analysis of one model. Each part is worked out when it is first asked for."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

from ..algebra.calculus import Substitution
from ..algebra.evaluation import decimal
from ..algebra.expression import ZERO, number, walk
from ..compiler.conservation import conservation_laws
from ..compiler.functions import floats
from ..compiler.infection import Infected, find_infected
from ..compiler.system import Compiled, compile_spec
from ..diagnostics import ComputationError, SpecError
from ..model import Override, Spec, initial
from .bifurcation import Direction
from .disease_free import disease_free_states
from .elasticity import Elasticity, by_adjoint, elasticity
from .endemic import Endemic
from .equilibria import Equilibrium
from .final_size import FinalSize, final_size
from .herd_immunity import HerdImmunity, herd_immunity
from .notes import notes
from .periodic import NotPeriodic, Periodic
from .reproduction import Generations, Threshold
from .setting import NoThreshold, Setting, is_small
from .spectrum import Factor, characteristic_factors
from .stability import stability
from .theorems import Theorem, Theorems

_MAX_DERIVED = 8
_PERIODIC_STEP = Fraction(1, 10**4)


class Study:
    def __init__(self, spec: Spec) -> None:
        self.spec = spec

    def with_numbers(self, values: Mapping[str, Fraction]) -> Study:
        return Study(self.spec.overridden(Override(name, number(value)) for name, value in values.items()))

    @cached_property
    def compiled(self) -> Compiled:
        return compile_spec(self.spec)

    @cached_property
    def infected(self) -> Infected:
        return find_infected(self.compiled.system)

    @cached_property
    def _decisive(self) -> frozenset[str]:
        """What decides the form of a rate as infection vanishes: q in I^q, and K in min(I, K) or if(I < K, ...)."""
        system, sick, found = self.compiled.system, set(self.infected.names), set[str]()
        healthy = Substitution(dict.fromkeys(sick, ZERO))
        for node in walk(system.rhs.values() if is_small(system) else ()):
            if node.op == "^" and all(term.symbols & sick for term in node.args[0].terms):
                found |= node.args[1].symbols
            elif (
                node.op in ("min", "max", "abs", "if")
                and (switch := node.args[0] if node.op == "if" else node).symbols & sick
            ):
                with suppress(ZeroDivisionError):
                    found |= left if (left := healthy(switch).symbols).isdisjoint(system.states) else set()
        return frozenset(found)

    @cached_property
    def _foundation(self) -> tuple[Setting, list[Threshold], str | None]:
        """Formulas are general in every parameter, unless one that is zero makes this another kind of model."""
        system = self.compiled.system
        edges = {name: (p.low, p.high, 0) for name in system.parameters if (p := self.spec.parameters.get(name))}
        pinned = tuple(
            name for name, ends in edges.items() if name in self.spec.values and self.spec.values[name] in ends
        )
        always = tuple(name for name in edges if name in self._decisive and name in self.spec.values)
        try:
            general = _thresholds(Setting(system, self.infected.names, always if is_small(system) else pinned))
            if not pinned or not is_small(system):
                return general
            special = Setting(system, self.infected.names, tuple(dict.fromkeys(always + pinned)))
        except NoThreshold as reason:
            raise SpecError.of("E303", f"cannot analyse the model: {reason}") from None
        setting, thresholds, _ = general
        if (
            thresholds
            and all(t.state.attracts and (t.derived or not setting.symbolic) for t in thresholds)
            and (special.tallies, special.proportions) == (setting.tallies, setting.proportions)
            and len(conservation_laws(special.system)) == len(conservation_laws(setting.system))
        ):
            return general
        return _thresholds(special)

    @property
    def setting(self) -> Setting:
        return self._foundation[0]

    @property
    def thresholds(self) -> list[Threshold]:
        """One for each disease-free state; none for a periodic model."""
        return [] if self._in_time[0] or self._in_time[1] else self._foundation[1]

    @cached_property
    def _in_time(self) -> tuple[Periodic | None, str | None, str | None]:
        """The periodic analysis; or why R0 is not defined; or why the model is not periodic after all."""
        setting, frozen, _ = self._foundation
        if self.spec.period is None or setting.autonomous:
            return None, None, None
        try:
            return (
                Periodic(self.compiled.system, self.infected.names, frozen[0].state.state if frozen else None),
                None,
                None,
            )
        except NoThreshold as reason:
            return None, str(reason), None
        except NotPeriodic as reason:
            return None, None, str(reason)

    @property
    def periodic(self) -> Periodic | None:
        return self._in_time[0]

    @property
    def r0(self) -> float | None:
        return self.periodic.value if self.periodic else self.threshold.value if self.threshold else None

    @property
    def threshold(self) -> Threshold | None:
        return next(iter(self.thresholds), None)

    @property
    def no_threshold(self) -> str | None:
        """Why R0 is not defined, if it is not."""
        return None if self.periodic else self._in_time[1] or self._foundation[2]

    def required_r0(self) -> Fraction:
        """The value of R0, or the error that says why there is none."""
        if self.periodic:
            return decimal(self.periodic.value)
        if self.threshold is None:
            raise ComputationError("E604", f"R0 is not defined: {self.no_threshold}")
        if self.threshold.value is None:
            self.spec.require([*self.setting.counts.parameters, *map(initial, self.setting.states)], "R0")
        return self.threshold.exact or Fraction(0)

    @cached_property
    def disease_free(self) -> list[Equilibrium]:
        setting, found = self.setting, []
        for threshold in self.thresholds:
            state, formulas = threshold.state.whole(setting), threshold.state.formulas(setting)
            if setting.has_values:
                spectrum = stability(
                    setting.system, setting.laws, setting.typical, state, precise=threshold.state.precise
                )
                found.append(Equilibrium(state, formulas, *spectrum))
            else:
                found.append(Equilibrium(None, formulas))
        return found

    @cached_property
    def endemic(self) -> Endemic:
        return Endemic(self.setting, self.threshold, sought=not self.periodic and not self._in_time[1])

    @cached_property
    def herd_immunity(self) -> HerdImmunity:
        return herd_immunity(self.threshold, self.periodic)

    @cached_property
    def direction(self) -> Direction:
        return Direction(self.threshold)

    @cached_property
    def characteristic(self) -> list[Factor]:
        return characteristic_factors(self.threshold, self.endemic.writer) if self.threshold else []

    @cached_property
    def theorems(self) -> dict[str, Theorem]:
        return Theorems(self.endemic, self.no_threshold, lambda: self.direction).all

    def elasticity(self, name: str) -> Elasticity:
        """A parameter that follows others is first cut loose from them."""
        if self.periodic and name not in self.spec.resolved.derived:
            return Elasticity(None, self._periodic_elasticity(self.periodic, name))
        if name not in self.spec.resolved.derived and not self.setting.symbolic:
            return self._all_at_once.get(name, Elasticity(None, None))
        if name not in self.spec.resolved.derived:
            return elasticity(self.threshold, name) if self.threshold else Elasticity(None, None)
        if name not in self.spec.values:
            return Elasticity(None, None)
        loose = (
            self._leaves_loose if name in self._leaves else self.with_numbers({name: self.spec.values[name]})
        ).elasticity(name)
        return Elasticity(loose.formula and self.spec.resolved.follow(loose.formula), loose.value)

    @cached_property
    def _leaves(self) -> set[str]:
        """The derived parameters that no other follows. They can all be cut loose at once."""
        derived, uses = self.spec.resolved.derived, self.spec.resolved.uses
        return (derived.keys() & self.spec.values.keys()) - {used for name in derived for used in uses[name]}

    @cached_property
    def _leaves_loose(self) -> Study:
        return self.with_numbers({name: self.spec.values[name] for name in self._leaves})

    def _periodic_elasticity(self, periodic: Periodic, name: str) -> float | None:
        if not periodic.value or name not in self.spec.values:
            return None
        high, value = self.spec.parameters[name].high, self.spec.values[name]
        step = _PERIODIC_STEP * (-1 if value == high else 1)
        if any(name in start.symbols for start in self.setting.start.values()):
            moved = self.with_numbers({name: value * (1 + step)}).r0
        else:
            moved = periodic.nearby(name, value * (1 + step)) if name in periodic.system.parameters else periodic.value
        return None if not moved else round(math.log(moved / periodic.value) / math.log(1 + step), 4) + 0.0

    @cached_property
    def _all_at_once(self) -> dict[str, Elasticity]:
        return by_adjoint(self.threshold) if self.threshold and self.setting.has_values else {}

    @cached_property
    def elasticities(self) -> dict[str, Elasticity]:
        """Without those that would each cost an analysis of their own, where there are many."""
        derived = [name for name in self.spec.resolved.derived if name not in self._leaves]
        left_out = set(derived[_MAX_DERIVED if self.setting.symbolic else 0 :])
        if self.periodic:
            left_out.update(name for name in self.spec.parameters if "[" in name and len(self.spec.parameters) > 20)
        return {
            name: self.elasticity(name)
            for name in self.spec.parameters
            if (self.threshold or self.periodic) and name not in left_out
        }

    @cached_property
    def effective_r(self) -> float | None:
        """The reproduction number at the initial state."""
        setting = self.setting
        start = [initial(name) for name in setting.states]
        if not setting.infected or not setting.has_values or self.spec.missing(start):
            return None
        try:
            generations = Generations.per_case(setting.system, setting.infected)
            return generations.radius(0, floats(self.spec.values, start), setting.numbers) if self.threshold else None
        except NoThreshold:
            return None

    @cached_property
    def final_size(self) -> FinalSize | None:
        return final_size(self.setting) if self.threshold else None

    @property
    def not_periodic(self) -> str | None:
        """Why a model with a period has no periodic analysis."""
        return self._in_time[2]

    @property
    def outlasts_threshold(self) -> bool:
        """Whether endemic equilibria are known to exist below R0 = 1."""
        if not self.threshold or (r0 := self.threshold.value) is None:
            return False
        return self.direction.direction == "backward" or (r0 < 1 and bool(self.endemic.equilibria))

    @cached_property
    def notes(self) -> list[str]:
        return notes(self)


def _thresholds(setting: Setting) -> tuple[Setting, list[Threshold], str | None]:
    try:
        return setting, [Threshold(setting, state) for state in disease_free_states(setting)], None
    except NoThreshold as reason:
        return setting, [], str(reason)
