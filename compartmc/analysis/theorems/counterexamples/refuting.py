"""Refuting a theorem at other values than the spec's.

A plain analysis looks only just below R0 = 1, where a backward bifurcation leaves an endemic state. A deep one also
searches the parameters (`witnesses.py`). The model is analysed afresh at each witness, since its disease-free state
may be on another branch there, and the checker decides.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ....algebra.expression import TooLarge, symbol
from ....checker import Rejected
from ....checker.theorems import ABOVE_ONE, BELOW_ONE, Proposition
from ....compiler.trial_values import is_admissible
from ....diagnostics import ComputationError, SpecError
from ....model import Spec, initial
from ...bifurcation.direction import Direction
from ...depth import Depth
from ...endemic.states import Endemic, EndemicStates
from ...equilibria.balance import State
from ...outbreak.final_size import is_closed
from ...proofs.case import on_edge
from ...proofs.invariance import invariant_region
from ...proofs.methods.boundary_attractor import may_have_another
from ...proofs.methods.equilibria import enclosable
from ...proofs.search import Search
from ...reading import Reading
from ...reproduction.foundation import founded
from ...setting import Setting
from ..searches import search_at_values
from ..verdicts import Theorem, settled

if TYPE_CHECKING:
    from .witnesses import Witnesses

_MOST_STATES, _MOST_PARAMETERS = 20, 80
"""The parameters of a larger model are not searched."""
_NO_ANALYSIS = (Rejected, ZeroDivisionError, TooLarge, SpecError, ComputationError)


class Counterexamples:
    """The search for other values at which a theorem is false. They are strictly inside the ranges."""

    def __init__(self, endemic: Endemic, direction: Callable[[], Direction], depth: Depth) -> None:
        self._endemic, self._direction, self._depth = endemic, direction, depth
        self._setting = endemic.setting
        self._searches: dict[frozenset[tuple[str, Fraction]], Search | None] = {}

    def refute(self, posed: Proposition) -> Theorem | None:
        """The theorem, refuted at admissible values, if the checker accepts any."""
        if posed.side not in (BELOW_ONE, ABOVE_ONE):
            return None
        found = self._by_search(posed) if self._depth.deep else None
        if found or posed.side != BELOW_ONE or self._setting.fixed_parameters or self._setting.conserved_by_values:
            return found
        refutations = (self._refuted_at(posed, values) for values in self._direction().just_below())
        return next(filter(None, refutations), None)

    def _by_search(self, posed: Proposition) -> Theorem | None:
        with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
            witnesses = self._witnesses
            if not witnesses:
                return None
            self._depth.announce(f"searching the parameters for a counterexample to {posed.name}")
            refutations = (self._refuted_at(posed, each.values, each.states) for each in witnesses.against(posed))
            found = next(filter(None, refutations), None)
            if not found and self._may_lose_infection(posed):
                return self._refuted_at(posed, witnesses.above_threshold().values)
            return found
        return None

    def _may_lose_infection(self, posed: Proposition) -> bool:
        """Whether a second disease-free state may refute it, which the spec's own values are unable to show."""
        threshold = self._endemic.threshold
        was_tried = threshold and (threshold.value or 0) > 1 and not on_edge(self._setting)
        return posed.name in ("endemic_global", "persistence") and not was_tried and may_have_another(self._setting)

    @cached_property
    def _witnesses(self) -> Witnesses | None:
        """About the spec's values, once any that lie at an end of their range are moved inside."""
        from .witnesses import Witnesses

        endemic, setting = self._endemic, self._setting
        if len(setting.states) > _MOST_STATES or len(setting.counts.parameters) > _MOST_PARAMETERS:
            return None
        with suppress(*_NO_ANALYSIS):
            moved = dict(_moved_inside(setting))
            if moved:
                endemic = _analysed(setting.spec.with_numbers(moved))
            threshold = endemic.threshold
            if threshold and threshold.state.form and not threshold.vanishing and not is_closed(endemic.setting):
                return Witnesses(endemic, threshold)
        return None

    def _refuted_at(
        self, posed: Proposition, values: Mapping[str, Fraction], states: list[State] | None = None
    ) -> Theorem | None:
        """`states` are endemic equilibria at these values, if some are known already."""
        witness = _to_set(self._setting, values)
        key = frozenset(witness.items())
        with suppress(*_NO_ANALYSIS):
            if key not in self._searches:
                self._searches[key] = self._search_at(witness, states)
            search = self._searches[key]
            if search:
                found = settled(search, posed.name, "refuted")
                checked = tuple(replace(each, where="other values") for each in found.checked)
                return replace(found, witness_values=witness, for_all_parameters="refuted", checked=checked)
        return None

    def _search_at(self, witness: Mapping[str, Fraction], states: list[State] | None) -> Search | None:
        """The search for proofs in a fresh analysis. None unless a theorem for all parameters covers these values.

        A theorem about numbers is not refuted by what their proportions do, nor the reverse.
        """
        spec = self._setting.spec
        there = _analysed(spec.with_numbers(witness))
        setting = there.setting
        is_inside = not on_edge(setting) and not any(_moved_inside(setting))
        is_allowed = is_admissible(spec, setting.typical.values, self._setting.assumptions)
        is_alike = setting.coordinates == self._setting.coordinates or any(_moved_inside(self._setting))
        if not (there.threshold and setting.has_values and is_inside and is_allowed and is_alike):
            return None
        search = search_at_values(there)
        if states and states[0].keys() == set(setting.states):
            with search.case.context.effort():
                there.found = EndemicStates(enclosable(search.case, states), complete=False)
        return search


def _moved_inside(setting: Setting) -> Iterator[tuple[str, Fraction]]:
    """Each parameter of the rates that is at an end of its range, with a value a little way inside."""
    spec = setting.spec
    least = min((abs(value) for name, value in spec.values.items() if value and name in spec.parameters), default=1)
    for name in setting.full.parameters:
        if name in spec.parameters and name in spec.values:
            low, high = spec.parameters[name].low, spec.parameters[name].high
            step = Fraction(f"{float(least):.1g}") / 10 if low is None or high is None else (high - low) / 100
            if spec.values[name] == low:
                yield name, spec.values[name] + step
            elif spec.values[name] == high:
                yield name, spec.values[name] - step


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
