"""The eight theorems: each proved or refuted by a checked certificate, or undecided with the reason."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal

from ...algebra.expression import symbol
from ...algebra.tidy import Tidy
from ...checker import Claim, Evidence, Rejected
from ...checker.certificates import Certificate
from ...compiler.trial_values import is_admissible
from ...diagnostics import ComputationError, SpecError, listed
from ...model import initial
from ...model.records import Inequality
from ..bifurcation.direction import Direction
from ..endemic.states import Endemic
from ..proofs.case import Case, Checked, obstacle, on_edge
from ..proofs.invariance import invariance
from ..proofs.search import Proof, Search

__all__ = ["SIDES", "Checked", "Status", "Theorem", "Theorems"]

Status = Literal["proved", "refuted", "undecided", "not applicable"]
_NEAR_ONE = Fraction(1, 10**9)
"""Without a formula, an R0 as near to 1 as this is on neither side."""
_NEVER_ENDEMIC = "the susceptibles are never renewed, so the epidemic ends and no endemic state exists"

SIDES = {
    "well_posed": 0,
    "positivity": 0,
    "boundedness": 0,
    "disease_free_local": 0,
    "disease_free_global": -1,
    "endemic_unique": 1,
    "endemic_local": 1,
    "endemic_global": 1,
}
"""Each theorem, and the side of 1 on which it needs R0."""


@dataclass(frozen=True)
class Theorem:
    name: str
    verdict: Literal["proved", "refuted", "undecided"]
    scope: Literal["all parameters", "these values"] = "all parameters"
    certificate: Certificate | None = None
    evidence: Evidence = field(default_factory=dict)
    tidy: Tidy | None = None
    """Writes the evidence for people."""
    reason: str = ""
    """Why it is undecided, or not proved for all parameters."""
    witness_values: dict[str, Fraction] | None = None
    """The parameters of a counterexample, where they are not the spec's."""
    checked: tuple[Checked, ...] = ()
    """Every claim behind its verdicts. The one that `certificate` belongs to is the first."""
    for_all_parameters: Status = "undecided"
    at_these_values: Status = "undecided"
    conditions: tuple[str, ...] = ()
    """Comparisons in the parameters and R0, each enough for the theorem."""
    assumptions: tuple[Inequality, ...] = ()
    """What a proof for all parameters takes for granted."""
    region: tuple[Inequality, ...] = ()
    """The invariant region that the statement is about."""


class Theorems:
    def __init__(self, endemic: Endemic, no_threshold: str | None, direction: Callable[[], Direction]) -> None:
        self.setting, self.threshold = endemic.setting, endemic.threshold
        self._endemic, self._no_threshold, self._direction = endemic, no_threshold, direction

    @cached_property
    def all(self) -> dict[str, Theorem]:
        """The claims about the region go with positivity, which they extend."""
        found = {name: self._decide(name) for name in SIDES}
        positivity = found["positivity"]
        found["positivity"] = replace(positivity, checked=positivity.checked + invariance(self.setting).checked)
        return found

    @cached_property
    def _general(self) -> Search:
        if self.setting.fixed_parameters or self.setting.conserved_by_values:
            raise Rejected(_why_not_general(self._endemic))
        return Search(Case(self.setting, self.threshold, region=invariance(self.setting).for_all_parameters))

    @cached_property
    def _at_values(self) -> Search:
        return _search_at_values(self._endemic)

    @cached_property
    def _on_edge(self) -> list[str]:
        return on_edge(self.setting)

    @cached_property
    def _side(self) -> int | None:
        """The sign of R0 - 1 at the spec's values, if it is known."""
        if not self.threshold or (r0 := self.threshold.exact) is None:
            return None
        if r0 != 1 and abs(r0 - 1) < _NEAR_ONE and not self.threshold.derived:
            return None
        return (r0 > 1) - (r0 < 1)

    def _premise_holds(self, name: str) -> bool | None:
        """Whether R0 is where the theorem needs it, at the spec's values. None if that is not known."""
        if not _needs_r0(name):
            return True
        if self._side is None:
            return None
        return self._side == SIDES[name] if SIDES[name] else self._side != 0

    def _decide(self, name: str) -> Theorem:
        if reason := obstacle(self.setting):
            return Theorem(name, "undecided", reason=reason)
        if _needs_r0(name) and not self.threshold:
            return _not_applicable(name, f"R0 is not defined: {self._no_threshold}")
        if self.threshold and self.threshold.vanishing and _needs_r0(name) and SIDES[name] >= 0:
            theorem = Theorem(name, "undecided", reason=self.threshold.vanishing.rstrip("."))
        else:
            theorem = self._combined(name)
        if self._premise_holds(name) is False:
            return replace(theorem, at_these_values="not applicable")
        return theorem

    def _combined(self, name: str) -> Theorem:
        """A verdict for all parameters covers the spec's values, unless they lie on an edge."""
        general = self._for_all_parameters(name)
        settled = general.for_all_parameters != "undecided"
        if settled and not self._on_edge:
            known = self._premise_holds(name) or not SIDES[name] or general.for_all_parameters == "not applicable"
            return replace(general, at_these_values=general.for_all_parameters if known else "undecided")
        if not self.setting.has_values or not self._premise_holds(name):
            if not settled and SIDES[name] and self._premise_holds(name) is False:
                side = "above" if SIDES[name] > 0 else "below"
                general = replace(general, reason=f"{general.reason}; and R0 is not {side} 1 at these values")
            return general if settled else self._refuted_elsewhere(name) or general
        reason = f"the general proof does not cover {listed(self._on_edge)}" if settled else general.reason
        own = self._at_these_values(name, reason)
        if general.verdict == own.verdict == "proved":
            return replace(general, at_these_values="proved", checked=general.checked + own.checked)
        own = replace(own, for_all_parameters=general.for_all_parameters, checked=own.checked + general.checked)
        if settled:
            return own
        if own.verdict == "refuted" and not self._on_edge:
            return replace(own, for_all_parameters="refuted")
        if not (elsewhere := self._refuted_elsewhere(name)):
            return own
        if own.verdict == "undecided":
            return replace(elsewhere, at_these_values=own.at_these_values, checked=elsewhere.checked + own.checked)
        return replace(own, for_all_parameters="refuted", checked=own.checked + elsewhere.checked)

    def _for_all_parameters(self, name: str) -> Theorem:
        try:
            search = self._general
            if found := self._without_premise(name, search):
                return found
            return replace(_theorem(name, "proved", search, search.prove(name)), for_all_parameters="proved")
        except Rejected as failure:
            return Theorem(name, "undecided", reason=str(failure) + self._hint(name))

    def _without_premise(self, name: str, search: Search) -> Theorem | None:
        """Where the epidemic must end, or R0 is never on the theorem's side of 1."""
        facts = {}
        if SIDES[name] > 0:
            facts["the epidemic ends"] = _NEVER_ENDEMIC
            facts |= {} if self._side == 1 else {"R0 <= 1": "R0 is never above 1"}
        elif SIDES[name] < 0 and self._side != -1 and not search.proves("the epidemic ends"):
            facts["R0 >= 1"] = "R0 is never below 1"
        for fact, reason in facts.items():
            if search.proves(fact):
                checked = search.case.checked(Claim(name, "not applicable", search.prove(fact)[0]))
                return replace(_not_applicable(name, reason), checked=(checked,))
        return None

    def _at_these_values(self, name: str, reason: str) -> Theorem:
        """`reason` is why the theorem is not proved for all parameters."""
        search = self._at_values
        if SIDES[name] > 0 and (found := self._without_premise(name, search)):
            return found
        with suppress(Rejected):
            refuted = _theorem(name, "refuted", search, search.refute(name))
            return replace(refuted, scope="these values", at_these_values="refuted")
        try:
            proved = _theorem(name, "proved", search, search.prove(name))
            return replace(proved, scope="these values", at_these_values="proved", reason=reason)
        except Rejected as failure:
            reason = str(failure) if self._stopped_sooner_in_general(name) else reason
        if SIDES[name] > 0 and self._endemic.found.complete and not self._endemic.found.states:
            reason = "there is no isolated endemic equilibrium at these values"
        return Theorem(name, "undecided", reason=reason)

    def _stopped_sooner_in_general(self, name: str) -> bool:
        """Whether the search for all parameters never reached the step at which it fails at the spec's values."""
        if self.setting.fixed_parameters or self.setting.conserved_by_values:
            return True
        steps = ["disease_free_local"] if _needs_r0(name) else ["positivity"]
        steps += ["boundedness"] if name.endswith("global") else []
        return any(self._at_values.proves(step) and not self._general.proves(step) for step in steps)

    @cached_property
    def _narrowed(self) -> tuple[list[str], Search]:
        """Parameters that are subtracted from 1 but not declared to be shares, and the search if they were."""
        names = self.setting.undeclared_shares
        if not names:
            raise Rejected("no parameter looks like a share")
        shares = dict.fromkeys(names, (Fraction(0), Fraction(1)))
        return names, Search(Case(self.setting, self.threshold, None, shares, self._general.case.region))

    def _hint(self, name: str) -> str:
        with suppress(Rejected):
            names, search = self._narrowed
            if search.prove(name):
                return f". Declaring {listed(names)} 'in [0, 1]' would prove it for all parameters"
        return ""

    def _refuted_elsewhere(self, name: str) -> Theorem | None:
        """Just below R0 = 1, a backward bifurcation leaves an endemic state.

        The model is analysed afresh at those values: its disease-free state may be on another branch there.
        """
        from ..study import Study

        if name != "disease_free_global" or self.setting.fixed_parameters or self.setting.conserved_by_values:
            return None
        spec, used = self.setting.spec, self.setting.system.parameters
        names = [*spec.parameters, *map(initial, spec.compartments)]
        for values in self._direction().just_below():
            free = {n: values[n] for n in names if n in values and spec.resolved.follow(symbol(n)) is symbol(n)}
            shown = {n: value for n, value in free.items() if n in used or value != spec.values.get(n)}
            with suppress(Rejected, ZeroDivisionError, SpecError, ComputationError):
                there = Study(spec).with_numbers(shown).endemic
                admissible = is_admissible(spec, there.setting.typical.values, self.setting.assumptions)
                if admissible and there.threshold and there.setting.has_values and not on_edge(there.setting):
                    search = _search_at_values(there)
                    found = _theorem(name, "refuted", search, search.refute(name))
                    checked = tuple(replace(each, where="other values") for each in found.checked)
                    return replace(found, witness_values=shown, for_all_parameters="refuted", checked=checked)
        return None


def _needs_r0(name: str) -> bool:
    return name.startswith(("disease_free", "endemic"))


def _why_not_general(endemic: Endemic) -> str:
    setting = endemic.setting
    if setting.fixed_parameters:
        return f"the model may be of another kind at other values of {listed(setting.fixed_parameters)}"
    return "a total is conserved only because of the values that the parameters have"


def _search_at_values(endemic: Endemic) -> Search:
    setting = endemic.setting
    case = Case(setting, endemic.threshold, setting.typical.values, region=invariance(setting).at_these_values)
    return Search(case, lambda: endemic.found)


def _not_applicable(name: str, reason: str) -> Theorem:
    return Theorem(
        name, "undecided", reason=reason, for_all_parameters="not applicable", at_these_values="not applicable"
    )


def _theorem(name: str, verdict: Literal["proved", "refuted"], search: Search, proof: Proof) -> Theorem:
    case, (certificate, evidence) = search.case, proof
    return Theorem(
        name,
        verdict,
        certificate=certificate,
        evidence=evidence,
        tidy=case.tidy,
        checked=(case.checked(Claim(name, verdict, certificate)),),
        assumptions=case.assumptions if case.values is None else (),
        region=case.region,
    )
