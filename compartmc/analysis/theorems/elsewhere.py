"""Refuting global extinction at other values than the spec's.

Just below R0 = 1, a backward bifurcation leaves an endemic state. The model is analysed afresh at those values: its
disease-free state may be on another branch there.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from ...algebra.expression import symbol
from ...checker import Rejected
from ...checker.theorems import BELOW_ONE, Proposition
from ...compiler.trial_values import is_admissible
from ...diagnostics import ComputationError, SpecError
from ...model import Spec, initial
from ..bifurcation.direction import Direction
from ..depth import Depth
from ..endemic.states import Endemic
from ..proofs.case import on_edge
from ..proofs.invariance import invariant_region
from ..reading import Reading
from ..reproduction.foundation import founded
from ..setting import Setting
from .searches import search_at_values
from .verdicts import Theorem, settled


class Counterexamples:
    """The search for other values at which a theorem is false."""

    def __init__(self, endemic: Endemic, direction: Callable[[], Direction], depth: Depth) -> None:
        self._endemic, self._direction, self._depth = endemic, direction, depth

    def refute(self, posed: Proposition) -> Theorem | None:
        """The theorem, refuted at admissible values, if the checker accepts any."""
        if posed.side != BELOW_ONE:
            return None
        return refuted_below_threshold(posed.name, self._endemic.setting, self._direction())


def refuted_below_threshold(name: str, setting: Setting, direction: Direction) -> Theorem | None:
    """The theorem, refuted at admissible values just below the bifurcation, if the checker accepts any."""
    for values in direction.just_below():
        witness = _to_set(setting, values)
        with suppress(Rejected, ZeroDivisionError, SpecError, ComputationError):
            there = _analysed(setting.spec.with_numbers(witness))
            admissible = is_admissible(setting.spec, there.setting.typical.values, setting.assumptions)
            if admissible and there.threshold and there.setting.has_values and not on_edge(there.setting):
                found = settled(search_at_values(there), name, "refuted")
                checked = tuple(replace(each, where="other values") for each in found.checked)
                return replace(found, witness_values=witness, for_all_parameters="refuted", checked=checked)
    return None


def _to_set(setting: Setting, values: Mapping[str, Fraction]) -> dict[str, Fraction]:
    """The values that a user would set to get there: those that follow no other, and are in the rates or changed."""
    spec, used = setting.spec, setting.system.parameters
    names = [*spec.parameters, *map(initial, spec.compartments)]
    free = [name for name in names if name in values and spec.resolved.follow(symbol(name)) is symbol(name)]
    return {name: values[name] for name in free if name in used or values[name] != spec.values.get(name)}


def _analysed(spec: Spec) -> Endemic:
    """The endemic states of an autonomous model, with its first disease-free state."""
    reading = Reading(spec)
    foundation = founded(reading.analysed, reading.infected_states.names)
    return Endemic(foundation.setting, next(iter(foundation.thresholds), None), invariant_region(foundation.setting))
