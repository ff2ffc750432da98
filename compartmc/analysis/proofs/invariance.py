"""Whether solutions stay in the declared region, and in the simplex or box of each restored compartment.

A compartment is restored if the spec left it out, as Z = 1 - I - R, and the analysis has put it back.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal
from weakref import WeakKeyDictionary

from ...algebra.expression import Expr, add
from ...algebra.printing import is_negative, text
from ...checker import Claim, Rejected
from ...checker.enclosing import State
from ...checker.faces import faces_inward
from ...checker.methods.positivity import Positivity
from ...diagnostics import listed
from ...model.records import Inequality
from ..setting import Setting
from .case import Case, Checked, obstacle, on_edge
from .methods.escape import escapes
from .methods.exit import exits

Status = Literal["proved", "refuted", "undecided"]


@dataclass(frozen=True)
class RegionVerdict:
    """Whether solutions keep to one inequality."""

    inequality: Inequality
    restored: bool
    """Whether it only says that a restored compartment is not negative."""
    for_all_parameters: Status
    at_these_values: Status
    reason: str = ""
    """Why it is not proved for all parameters."""

    @property
    def inferred(self) -> bool:
        """Whether the analysis supplied the inequality, rather than the spec."""
        return self.inequality.span is None


@dataclass(frozen=True)
class Invariance:
    """The verdict on each inequality, and the checked claims behind them."""

    verdicts: tuple[RegionVerdict, ...] = ()
    checked: tuple[Checked, ...] = ()

    @property
    def for_all_parameters(self) -> tuple[Inequality, ...]:
        """The setting's inequalities that are invariant together, for all parameters."""
        return tuple(v.inequality for v in self.verdicts if v.for_all_parameters == "proved" and not v.restored)

    @property
    def at_these_values(self) -> tuple[Inequality, ...]:
        """The setting's inequalities that are invariant together, at the spec's values."""
        return tuple(v.inequality for v in self.verdicts if v.at_these_values == "proved" and not v.restored)


@dataclass(frozen=True)
class _Attempt:
    """What was shown of some inequalities in one case: for all parameters, or at values."""

    status: Mapping[Inequality, Status]
    reasons: Mapping[Inequality, str]
    checked: tuple[Checked, ...] = ()


_found: WeakKeyDictionary[Setting, Invariance] = WeakKeyDictionary()


def invariance(setting: Setting) -> Invariance:
    """A verdict on each inequality. Those that are proved are invariant together, within the non-negative states."""
    if setting not in _found:
        _found[setting] = _decide(setting) if setting.region or setting.restored else Invariance()
    return _found[setting]


def invariant_region(setting: Setting) -> tuple[Inequality, ...]:
    """The inequalities that equilibria are kept inside: those of the region that are proved at the spec's values."""
    return invariance(setting).at_these_values if setting.region and setting.has_values else ()


def _decide(setting: Setting) -> Invariance:
    """Try for all parameters and at the spec's values. A counterexample off the edges refutes both."""
    inferred = {name: _as_inequality(setting, name) for name in setting.restored}
    every = [*setting.region, *inferred.values()]
    blocked = obstacle(setting)
    if setting.proportions and not blocked:
        blocked = "the model is analysed in proportions, and the inequality is about numbers"
    if blocked:
        general = own = _undecided(every, blocked)
    else:
        general = _undecided(every, "the model may be of another kind at other values")
        own = _undecided(every, "")
        if not setting.fixed_parameters and not setting.conserved_by_values:
            general = _attempt(setting, None, inferred)
        if setting.has_values:
            own = _attempt(setting, setting.typical.values, inferred)
    verdicts = []
    for each in every:
        status = general.status[each]
        if status == "undecided" and own.status[each] == "refuted" and not on_edge(setting):
            status = "refuted"
        reason = own.reasons.get(each) or general.reasons.get(each, "")
        verdicts.append(RegionVerdict(each, each not in setting.region, status, own.status[each], reason))
    return Invariance(tuple(verdicts), general.checked + own.checked)


def _as_inequality(setting: Setting, name: str) -> Inequality:
    """Z = 1 - I - R is non-negative where I + R <= 1."""
    value: Expr = setting.restored[name]
    taken = add(*[-term for term in value.terms if is_negative(term)])
    left = add(*[term for term in value.terms if not is_negative(term)])
    return Inequality(f"{text(taken)} <= {text(left)}", value, strict=False)


def _undecided(inequalities: Sequence[Inequality], reason: str) -> _Attempt:
    return _Attempt(dict.fromkeys(inequalities, "undecided"), dict.fromkeys(inequalities, reason))


def _attempt(setting: Setting, values: Mapping[str, Fraction] | None, inferred: Mapping[str, Inequality]) -> _Attempt:
    """Prove as many inequalities as hold together. At given `values`, seek a counterexample to each of the rest."""
    known = {*setting.states, *setting.spec.parameters, *(n for x in setting.start.values() for n in x.symbols)}
    reasons = {
        each: f"it involves {listed(sorted(each.slack.symbols - known))}, which the analysis sets aside"
        for each in setting.region
        if not each.slack.symbols <= known
    }
    declared = [each for each in setting.region if each not in reasons]
    status: dict[Inequality, Status] = dict.fromkeys([*setting.region, *inferred.values()], "undecided")
    checked = []
    case = _without_outward_faces(setting, values, declared, reasons)
    try:
        checked.append(case.checked(Claim("region", "proved", Positivity())))
        status.update(dict.fromkeys([*case.region, *inferred.values()], "proved"))
    except Rejected as failure:
        reasons |= dict.fromkeys([*case.region, *inferred.values()], str(failure))
    if values is None or "undecided" not in status.values():
        return _Attempt(status, reasons, tuple(checked))
    whole = Case(setting, None, values, region=declared)
    for each in (*declared, *inferred.values()):
        if status[each] == "undecided":
            with suppress(Rejected):
                claim, start = _counterexample(whole, each, inferred)
                checked.append(whole.checked(claim))
                state = ", ".join(f"{name} = {float(value):.6g}" for name, value in start.items())
                status[each], reasons[each] = "refuted", f"the solution that starts at {state} leaves it"
    return _Attempt(status, reasons, tuple(checked))


def _counterexample(case: Case, inequality: Inequality, inferred: Mapping[str, Inequality]) -> tuple[Claim, State]:
    """The claim that a solution breaks the inequality, and the state where it starts. Raises Rejected."""
    if inequality in case.region:
        leaving = case.first(exits(case, case.region.index(inequality))).certificate
        return Claim("region", "refuted", leaving), leaving.state
    escape = case.first(each for each in escapes(case) if inferred.get(each.compartment) is inequality).certificate
    return Claim("positivity", "refuted", escape), escape.state


def _without_outward_faces(
    setting: Setting, values: Mapping[str, Fraction] | None, declared: list[Inequality], reasons: dict[Inequality, str]
) -> Case:
    """Drop each inequality whose face may be crossed, noting why, until the rest hold without those."""
    while True:
        case = Case(setting, None, values, region=declared)
        for k, each in enumerate(declared):
            try:
                with case.context.effort():
                    if not faces_inward(case.context, k):
                        reasons[each] = "on its boundary, the flow is not shown to point inward"
            except Rejected as failure:
                reasons[each] = str(failure)
        if reasons.keys().isdisjoint(declared):
            return case
        declared = [each for each in declared if each not in reasons]
