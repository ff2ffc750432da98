"""The elasticity of R0 in each parameter, (p / R0) dR0/dp, by whichever method suits the model and the parameter.

A derived parameter, such as beta = R * gamma, follows others. Its own elasticity is that in the model where it has
been cut loose from them: given its value as a plain number.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property

from .invasion import Invasion
from .reproduction.elasticity import Elasticity, by_adjoint, elasticity
from .seasons.periodic_r0 import Periodic

_UNKNOWN = Elasticity(None, None)
_MOST_CUT_LOOSE_SINGLY = 8
"""Each of these costs an analysis of its own."""
_MOST_PERIODIC_PARAMETERS = 20
"""With more than this, a periodic model gives none for the elements of arrays: each costs a period's run."""
_PERIODIC_STEP = Fraction(1, 10**4)


class Elasticities:
    def __init__(self, model: Invasion) -> None:
        self.model, self.spec = model, model.spec

    @property
    def affordable(self) -> list[str]:
        """The parameters whose elasticities a report gives."""
        model, parameters = self.model, self.spec.parameters
        if not model.threshold and not model.periodic:
            return []
        followed = [name for name in self.spec.resolved.derived if name not in self._followed_by_none]
        left_out = set(followed[_MOST_CUT_LOOSE_SINGLY:] if model.setting.symbolic else followed)
        if model.periodic and len(parameters) > _MOST_PERIODIC_PARAMETERS:
            left_out.update(name for name in parameters if "[" in name)
        left_out |= self.spec.behind_target
        return [name for name in parameters if name not in left_out]

    def of(self, name: str) -> Elasticity:
        model = self.model
        if name in self.spec.behind_target:
            return _UNKNOWN
        if name in self.spec.resolved.derived:
            return self._of_derived(name)
        if model.periodic:
            return Elasticity(None, self._periodic(model.periodic, name))
        if not model.setting.symbolic:
            return self._of_a_large_model.get(name, _UNKNOWN)
        return elasticity(model.threshold, name) if model.threshold else _UNKNOWN

    def _of_derived(self, name: str) -> Elasticity:
        if name not in self.spec.values:
            return _UNKNOWN
        loose = self._all_cut_loose if name in self._followed_by_none else self._cut_loose([name])
        found = loose.of(name)
        return Elasticity(found.formula and self.spec.resolved.follow(found.formula), found.value)

    def _cut_loose(self, names: Iterable[str]) -> Elasticities:
        return Elasticities(Invasion(self.spec.with_numbers({name: self.spec.values[name] for name in names})))

    @cached_property
    def _followed_by_none(self) -> set[str]:
        """The derived parameters that no other follows. They can all be cut loose at once."""
        derived, uses = self.spec.resolved.derived, self.spec.resolved.uses
        return (derived.keys() & self.spec.values.keys()) - {used for name in derived for used in uses[name]}

    @cached_property
    def _all_cut_loose(self) -> Elasticities:
        return self._cut_loose(self._followed_by_none)

    @cached_property
    def _of_a_large_model(self) -> dict[str, Elasticity]:
        threshold = self.model.threshold
        return by_adjoint(threshold) if threshold and self.model.setting.has_values else {}

    def _periodic(self, periodic: Periodic, name: str) -> float | None:
        """By a forward difference of logarithms; a backward one at the top of the parameter's range."""
        if not periodic.value or name not in self.spec.values:
            return None
        value = self.spec.values[name]
        factor = 1 - _PERIODIC_STEP if value == self.spec.parameters[name].high else 1 + _PERIODIC_STEP
        if any(name in start.symbols for start in self.model.setting.start.values()):
            moved = Invasion(self.spec.with_numbers({name: value * factor})).r0
        elif name in periodic.system.parameters:
            moved = periodic.nearby(name, value * factor)
        else:
            moved = periodic.value
        if not moved:
            return None
        return round(math.log(moved / periodic.value) / math.log(factor), 4) + 0.0  # adding 0.0 turns -0.0 into 0.0
