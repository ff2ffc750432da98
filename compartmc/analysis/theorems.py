"""The eight theorems: each proved or refuted by a checked certificate, or undecided with the reason."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal

from ..algebra.evaluation import Point
from ..algebra.expression import ONE, symbol, walk
from ..algebra.tidy import Tidy
from ..checker import Claim, Evidence, Rejected, check_claim
from ..checker.certificates import Certificate, Problem
from ..checker.witnesses import side_of_threshold
from ..diagnostics import listed
from .bifurcation import Direction
from .endemic import Endemic
from .proofs.case import Case
from .proofs.search import Proof, Search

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
class Checked:
    """A claim that the checker has accepted. The problem's `values` are empty where it is for all parameters."""

    problem: Problem
    claim: Claim
    where: Literal["all parameters", "these values", "other values"]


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
    """Every claim behind its verdicts."""


class Theorems:
    def __init__(self, endemic: Endemic, no_threshold: str | None, direction: Callable[[], Direction]) -> None:
        self.setting, self.threshold = endemic.setting, endemic.threshold
        self._endemic, self._no_threshold, self._direction = endemic, no_threshold, direction

    @cached_property
    def all(self) -> dict[str, Theorem]:
        return {name: self._decide(name) for name in SIDES}

    @cached_property
    def _general(self) -> Search:
        if self.setting.pinned or self.setting.tied:
            raise Rejected("the model may be of another kind at other values")
        return Search(Case(self.setting, self.threshold))

    @cached_property
    def _at_values(self) -> Search:
        return Search(Case(self.setting, self.threshold, self.setting.typical.values), lambda: self._endemic.found)

    @cached_property
    def _on_edge(self) -> list[str]:
        """Parameters at an end of their range, which a proof for all parameters does not cover."""
        spec = self.setting.spec
        used = self.setting.system.symbols | self._general.case.system.symbols
        ends = {name: (p.low, p.high) for name, p in spec.parameters.items() if name in used}
        return [name for name in ends if name in spec.values and spec.values[name] in ends[name]]

    def _obstacle(self, name: str) -> str | None:
        if not self.setting.autonomous:
            return "the model depends on time, and these methods are for autonomous models"
        if not self.setting.symbolic:
            return "the model is too large for symbolic work"
        if name.startswith(("disease_free", "endemic")) and not self.threshold:
            return f"R0 is not defined: {self._no_threshold}"
        return None

    def _applies(self, name: str) -> bool:
        """Whether the theorem's condition is shown to hold at the spec's values."""
        if not self.setting.has_values:
            return False
        if not SIDES[name] and name != "disease_free_local":
            return True
        with suppress(Rejected), self._at_values.case.context.effort():
            return SIDES[name] in (0, side_of_threshold(self._at_values.case.context))
        return False

    def _stopped_sooner_in_general(self, name: str) -> bool:
        """Whether the search for all parameters never reached the step at which it fails at the spec's values."""
        if self.setting.pinned or self.setting.tied:
            return True
        return name.endswith("global") and self._at_values.proves("boundedness") > self._general.proves("boundedness")

    def _decide(self, name: str) -> Theorem:
        if obstacle := self._obstacle(name):
            return Theorem(name, "undecided", reason=obstacle)
        general = None
        try:
            general = _theorem(name, "proved", self._general, self._general.prove(name))
            if not self._on_edge or not self._applies(name):
                return general
            reason = f"the general proof does not cover {listed(self._on_edge)} at the end of its range"
        except Rejected as failure:
            reason = str(failure) + self._hint(name)
        if self._applies(name):
            search = self._at_values
            with suppress(Rejected):
                return replace(_theorem(name, "refuted", search, search.refute(name)), scope="these values")
            try:
                own = _theorem(name, "proved", search, search.prove(name))
                return general or replace(own, scope="these values", reason=reason)
            except Rejected as failure:
                reason = str(failure) if self._stopped_sooner_in_general(name) else reason
            if SIDES[name] > 0 and self._endemic.found.complete and not self._endemic.found.states:
                reason = "there is no isolated endemic equilibrium at these values"
        elif (
            SIDES[name] and self.threshold and (r0 := self.threshold.exact) is not None and (r0 - 1) * SIDES[name] <= 0
        ):
            reason += f"; and R0 is not {'above' if SIDES[name] > 0 else 'below'} 1 at these values"
        return self._refuted_elsewhere(name) or Theorem(name, "undecided", reason=reason)

    @cached_property
    def _narrowed(self) -> tuple[list[str], Search]:
        """Parameters that are subtracted from 1 but not declared to be shares, and the search if they were."""
        spec = self.setting.spec
        sums = [node for node in walk(self.setting.system.rhs.values()) if node.op == "+" and ONE in node.args]
        names = [
            name
            for name, parameter in spec.parameters.items()
            if parameter.high is None and spec.values.get(name, 0) <= 1 and any(-symbol(name) in s.args for s in sums)
        ]
        return names, Search(Case(self.setting, self.threshold, None, dict.fromkeys(names, (Fraction(0), Fraction(1)))))

    def _hint(self, name: str) -> str:
        names, search = self._narrowed
        with suppress(Rejected):
            if names and not self.setting.pinned and not self.setting.tied and search.prove(name):
                return f". Declaring {listed(names)} 'in [0, 1]' would prove it for all parameters"
        return ""

    def _refuted_elsewhere(self, name: str) -> Theorem | None:
        """Just below R0 = 1, a backward bifurcation leaves an endemic state."""
        if name != "disease_free_global" or self.setting.pinned or self.setting.tied:
            return None
        for values in self._direction().just_below():
            with suppress(Rejected, ZeroDivisionError):
                found = self._endemic.at(Point(values))
                search = Search(Case(self.setting, self.threshold, values), lambda found=found: found)  # type: ignore[misc]
                shown = {name: values[name] for name in self.setting.system.parameters}
                return replace(_theorem(name, "refuted", search, search.refute(name)), witness_values=shown)
        return None


def _theorem(name: str, verdict: Literal["proved", "refuted"], search: Search, proof: Proof) -> Theorem:
    case, claim = search.case, Claim(name, verdict, proof[0])
    evidence = check_claim(case.context, claim)
    checked = Checked(case.context.problem, claim, "these values" if case.values else "all parameters")
    if case.values and case.values != case.setting.typical.values:
        checked = replace(checked, where="other values")
    return Theorem(name, verdict, certificate=proof[0], evidence=evidence, tidy=case.tidy, checked=(checked,))
