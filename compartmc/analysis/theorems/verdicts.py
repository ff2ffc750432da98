"""The record of what is known of one theorem."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from ...algebra.tidy import Tidy
from ...checker import Claim, Evidence
from ...checker.method import Certificate, Goal
from ...checker.theorems import EITHER_SIDE, THEOREMS
from ...model.records import Inequality
from ..proofs.case import Checked
from ..proofs.search import Search

Status = Literal["proved", "refuted", "undecided", "not applicable"]

SIDES = {name: theorem.side or EITHER_SIDE for name, theorem in THEOREMS.items()}
"""Each theorem, and the sign of R0 - 1 that it supposes: 0 if it supposes neither."""


@dataclass(frozen=True)
class Theorem:
    """`verdict` and `scope` are the main result, which `certificate` backs.

    `for_all_parameters` and `at_these_values` answer those two questions apart.
    """

    name: str
    verdict: Literal["proved", "refuted", "undecided"]
    scope: Literal["all parameters", "these values"] = "all parameters"
    certificate: Certificate | None = None
    evidence: Evidence = None
    tidy: Tidy | None = None
    """Writes the evidence for people."""
    reason: str = ""
    """Why it is undecided, or not proved for all parameters."""
    witness_values: dict[str, Fraction] | None = None
    """The parameters of a counterexample, where they are not the spec's."""
    counterexample: Theorem | None = None
    """Its refutation at other values, where the main result is a proof at the spec's."""
    checked: tuple[Checked, ...] = ()
    """Every claim behind its verdicts. The one that `certificate` belongs to is the first."""
    for_all_parameters: Status = "undecided"
    at_these_values: Status = "undecided"
    conditions: tuple[Condition, ...] = ()
    """Each is enough for the theorem."""
    assumptions: tuple[Inequality, ...] = ()
    """What a proof for all parameters takes for granted."""
    region: tuple[Inequality, ...] = ()
    """The invariant region that the statement is about."""


@dataclass(frozen=True)
class Condition:
    text: str
    """Comparisons in the parameters and R0, joined by "and"."""
    theorem: Theorem
    """The theorem as it is proved for all the parameters that meet the condition."""


def not_applicable(name: str, reason: str) -> Theorem:
    """A theorem whose premise never holds."""
    return Theorem(
        name, "undecided", reason=reason, for_all_parameters="not applicable", at_these_values="not applicable"
    )


def settled(search: Search, name: str, verdict: Literal["proved", "refuted"]) -> Theorem:
    """The theorem with this verdict, in the search's case. Raises Rejected if no method gives it."""
    case, proof = search.case, search.settle(Goal(name, verdict))
    return Theorem(
        name,
        verdict,
        certificate=proof.certificate,
        evidence=proof.evidence,
        tidy=case.tidy,
        checked=(case.checked(Claim(name, verdict, proof.certificate)),),
        assumptions=case.assumptions if case.values is None else (),
        region=case.region,
    )
