"""The steps that decide each theorem: first for all parameters, then at the spec's values, then at other values.

A theorem's "premise" is what it supposes of R0. The spec's values are "on an edge" if a proof for all parameters does
not cover them, as at the end of a range.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from ...checker import Claim, Rejected
from ...checker.method import Goal
from ...checker.registry import method_of
from ...checker.theorems import ABOVE_ONE, EITHER_SIDE, THEOREMS, Proposition
from ...diagnostics import listed
from ..bifurcation.direction import Direction
from ..depth import PLAIN, Depth
from ..endemic.states import Endemic
from ..proofs.case import obstacle, on_edge
from ..proofs.invariance import invariance
from ..proofs.search import Search
from ..setting import Setting
from .conditions.finding import Conditions
from .counterexamples.refuting import Counterexamples
from .searches import Searches
from .verdicts import Theorem, not_applicable, settled

_CONDITIONAL = ("endemic_global", "endemic_local", "endemic_unique", "disease_free_global", "boundedness")
"""The theorems for which conditions are sought."""


class Theorems:
    """`no_threshold` says why R0 is not defined, if it is not. `direction` gives the bifurcation at R0 = 1."""

    def __init__(
        self, endemic: Endemic, no_threshold: str | None, direction: Callable[[], Direction], depth: Depth = PLAIN
    ) -> None:
        self.setting, self.threshold = endemic.setting, endemic.threshold
        self._endemic, self._no_threshold = endemic, no_threshold
        self._searches = Searches(endemic, depth)
        self._counterexamples = Counterexamples(endemic, direction, depth)

    @cached_property
    def all(self) -> dict[str, Theorem]:
        """Every theorem by name. The claims about the region go with positivity, which they extend."""
        found = {name: self._decide(posed) for name, posed in THEOREMS.items()}
        found |= self._with_conditions(found)
        positivity = found["positivity"]
        found["positivity"] = replace(positivity, checked=positivity.checked + invariance(self.setting).checked)
        return found

    def _with_conditions(self, found: dict[str, Theorem]) -> dict[str, Theorem]:
        """Those that do not hold for all parameters. The strongest go first, since their conditions serve the rest."""
        if not self.threshold or obstacle(self.setting):
            return {}
        conditions = Conditions(self.threshold, self._searches)
        return {
            name: replace(found[name], conditions=conditions.of(THEOREMS[name]))
            for name in _CONDITIONAL
            if found[name].for_all_parameters in ("refuted", "undecided")
        }

    @cached_property
    def _on_edge(self) -> list[str]:
        return on_edge(self.setting)

    def _premise_holds(self, posed: Proposition) -> bool | None:
        """Whether R0 is where the theorem needs it, at the spec's values. None if that is not known."""
        if not posed.needs_r0:
            return True
        side = self._searches.side
        if side is None:
            return None
        return side != 0 if posed.side == EITHER_SIDE else side == posed.side

    def _decide(self, posed: Proposition) -> Theorem:
        reason = obstacle(self.setting)
        if reason:
            return Theorem(posed.name, "undecided", reason=reason)
        if posed.needs_r0 and not self.threshold:
            return not_applicable(posed.name, f"R0 is not defined: {self._no_threshold}")
        if self.threshold and self.threshold.vanishing and posed.side in (EITHER_SIDE, ABOVE_ONE):
            theorem = Theorem(posed.name, "undecided", reason=self.threshold.vanishing.rstrip("."))
        else:
            general = self._for_all_parameters(posed)
            if general.for_all_parameters == "undecided":
                theorem = self._without_general_verdict(posed, general)
            else:
                theorem = self._with_general_verdict(posed, general)
        if self._premise_holds(posed) is False:
            return replace(theorem, at_these_values="not applicable")
        return theorem

    def _can_try_values(self, posed: Proposition) -> bool:
        return self.setting.has_values and bool(self._premise_holds(posed))

    def _with_general_verdict(self, posed: Proposition, general: Theorem) -> Theorem:
        """A verdict for all parameters covers the spec's values, unless they lie on an edge."""
        if not self._on_edge:
            known = self._premise_holds(posed) or not posed.side or general.for_all_parameters == "not applicable"
            return replace(general, at_these_values=general.for_all_parameters if known else "undecided")
        if not self._can_try_values(posed):
            return general
        own = self._at_these_values(posed, f"the general proof does not cover {listed(self._on_edge)}")
        if general.verdict == own.verdict == "proved":
            return replace(general, at_these_values="proved", checked=general.checked + own.checked)
        return replace(own, for_all_parameters=general.for_all_parameters, checked=own.checked + general.checked)

    def _without_general_verdict(self, posed: Proposition, general: Theorem) -> Theorem:
        """Try the spec's values. A counterexample, there or elsewhere, refutes the theorem for all parameters."""
        if not self._can_try_values(posed):
            if posed.side and self._premise_holds(posed) is False:
                side = "above" if posed.side == ABOVE_ONE else "below"
                general = replace(general, reason=f"{general.reason}; and R0 is not {side} 1 at these values")
            return self._counterexamples.refute(posed) or general
        own = replace(self._at_these_values(posed, general.reason), for_all_parameters="undecided")
        if own.verdict == "refuted" and not self._on_edge:
            return replace(own, for_all_parameters="refuted")
        elsewhere = self._counterexamples.refute(posed)
        if not elsewhere:
            return own
        if own.verdict == "undecided":
            return replace(elsewhere, at_these_values=own.at_these_values, checked=elsewhere.checked + own.checked)
        return replace(
            own, for_all_parameters="refuted", counterexample=elsewhere, checked=own.checked + elsewhere.checked
        )

    def _for_all_parameters(self, posed: Proposition) -> Theorem:
        try:
            search = self._searches.general
            inapplicable = _ruled_out(search, posed)
            return inapplicable or replace(settled(search, posed.name, "proved"), for_all_parameters="proved")
        except Rejected as failure:
            return Theorem(posed.name, "undecided", reason=str(failure) + self._hint(posed))

    def _at_these_values(self, posed: Proposition, reason: str) -> Theorem:
        """`reason` is why the theorem is not proved for all parameters."""
        search, is_endemic = self._searches.at_values, posed.side == ABOVE_ONE
        inapplicable = _ruled_out(search, posed) if is_endemic else None
        if inapplicable:
            return inapplicable
        with suppress(Rejected):
            return replace(settled(search, posed.name, "refuted"), scope="these values", at_these_values="refuted")
        try:
            proved = settled(search, posed.name, "proved")
            return replace(proved, scope="these values", at_these_values="proved", reason=reason)
        except Rejected as failure:
            if self._stopped_sooner_in_general(posed):
                reason = str(failure)
        if is_endemic and self._endemic.found.complete and not self._endemic.found.states:
            reason = "there is no isolated endemic equilibrium at these values"
        return Theorem(posed.name, "undecided", reason=reason)

    def _stopped_sooner_in_general(self, posed: Proposition) -> bool:
        """Whether the search for all parameters never reached the step at which it fails at the spec's values."""
        searches = self._searches
        if searches.why_not_general:
            return True
        return any(searches.at_values.proves(step) and not searches.general.proves(step) for step in posed.builds_on)

    def _hint(self, posed: Proposition) -> str:
        """A sentence for the reason, if declaring some parameters to be shares would prove the theorem."""
        try:
            self._searches.with_shares.prove(posed.name)
        except Rejected:
            return ""
        return f". Declaring {listed(self.setting.undeclared_shares)} 'in [0, 1]' would prove it for all parameters"


def deep_may_help(setting: Setting, theorems: Iterable[Theorem]) -> bool:
    """Whether a theorem is open, or is false in general with no condition, in a model that the searches can take."""
    if obstacle(setting):
        return False
    return any(
        "undecided" in (each.for_all_parameters, each.at_these_values if setting.has_values else None)
        or (each.for_all_parameters == "refuted" and each.name in _CONDITIONAL and not each.conditions)
        for each in theorems
    )


def _ruled_out(search: Search, posed: Proposition) -> Theorem | None:
    """The verdict 'not applicable', where the epidemic must end or R0 is never on the theorem's side of 1."""
    try:
        certificate = search.settle(Goal(posed.name, "not applicable")).certificate
    except Rejected:
        return None
    checked = search.case.checked(Claim(posed.name, "not applicable", certificate))
    return replace(not_applicable(posed.name, method_of(certificate).why_not_applicable), checked=(checked,))
