"""Finding the conditions of each theorem: a lower threshold for extinction, and the fewest parameters to switch off.

Switches are thrown role by role until the theorem is proved. Each is then put back in turn if the proof survives that.
No switch of the set that remains can be spared, unless the allowance of special cases ran out first.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from ....algebra.expression import number
from ....algebra.printing import text
from ....checker import Rejected
from ....checker.methods.lower_threshold import LowerThreshold
from ....checker.theorems import BELOW_ONE, Proposition
from ...reproduction.threshold import Threshold
from ..searches import Searches
from ..verdicts import Condition, settled
from .special_cases import SpecialCase, special_case
from .switches import Role, Switch, switches

_ALLOWANCE = 150
"""The most special cases that are set up, times the number of states. Larger models get fewer."""
_MOST_STATES = 16


class Conditions:
    """The theorems share their special cases, and each starts from the switches that served the others."""

    def __init__(self, threshold: Threshold, searches: Searches) -> None:
        self._threshold, self._searches, self._setting = threshold, searches, threshold.setting
        self._cases: dict[frozenset[Switch], SpecialCase | None] = {}
        self._served: list[Sequence[Switch]] = []

    def of(self, posed: Proposition) -> tuple[Condition, ...]:
        return (*self._by_switches(posed), *self._by_lower_threshold(posed))

    def _by_lower_threshold(self, posed: Proposition) -> Iterator[Condition]:
        if posed.side == BELOW_ONE:
            with suppress(Rejected):
                theorem = settled(self._searches.general, "extinction_under_condition", "proved")
                assert isinstance(theorem.certificate, LowerThreshold)
                yield Condition(theorem.certificate.text, replace(theorem, name=posed.name))

    @cached_property
    def _switches(self) -> list[Switch]:
        return switches(self._threshold)

    def _by_switches(self, posed: Proposition) -> Iterator[Condition]:
        if not self._searches.depth.deep or len(self._setting.states) > _MOST_STATES:
            return
        for thrown in self._starting_sets():
            condition = self._proved(posed, thrown)
            if condition:
                yield self._pruned(posed, thrown, condition)
                return

    def _starting_sets(self) -> Iterator[Sequence[Switch]]:
        """Where the spec's own zeros have fixed some parameters, those alone are the first thing to try."""
        if self._setting.fixed_parameters:
            yield []
        yield from list(self._served)
        for role in Role:
            if any(switch.role == role for switch in self._switches):
                yield [switch for switch in self._switches if switch.role <= role]

    def _pruned(self, posed: Proposition, thrown: Sequence[Switch], condition: Condition) -> Condition:
        """Put back all the switches of a role where the proof allows, and then single ones, the least usual first."""
        by_role = [[switch for switch in thrown if switch.role == role] for role in reversed(Role)]
        singly = [[switch] for switch in reversed(thrown)]
        for spared in (*by_role, *singly):
            rest = [switch for switch in thrown if switch not in spared]
            weaker = self._proved(posed, rest) if 0 < len(rest) < len(thrown) else None
            if weaker:
                thrown, condition = rest, weaker
        self._served.append(thrown)
        return condition

    def _proved(self, posed: Proposition, thrown: Sequence[Switch]) -> Condition | None:
        special = self._special_case(thrown)
        if special:
            parts = [f"{name} == {text(number(value))}" for name, value in special.fixed.items()]
            stated = " and ".join([*parts, *(each.text for each in special.further_assumptions)])
            self._searches.depth.announce(f"{posed.name}, if {stated}")
            with suppress(Rejected):
                theorem = settled(special.search, posed.name, "proved")
                checked = tuple(replace(each, fixed=special.fixed) for each in theorem.checked)
                return Condition(stated, replace(theorem, checked=checked))
        return None

    def _special_case(self, thrown: Sequence[Switch]) -> SpecialCase | None:
        key = frozenset(thrown)
        if key not in self._cases and len(self._cases) * len(self._setting.states) < _ALLOWANCE:
            ordered = sorted(thrown, key=lambda switch: self._setting.counts.parameters.index(switch.name))
            values = {switch.name: switch.value for switch in ordered}
            self._cases[key] = special_case(self._threshold, values, self._searches.depth)
        return self._cases.get(key)
