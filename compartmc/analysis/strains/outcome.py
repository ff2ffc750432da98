"""Whether one strain excludes the others or two coexist, where that can be proved."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import permutations
from typing import Literal

from ...checker import Claim, Rejected
from ...checker.methods.exclusion import Exclusion
from ..equilibria.balance import State
from ..proofs.case import Checked, obstacle, on_edge
from ..proofs.search import Search
from ..reviewed import doubts_equilibria
from ..study import Study
from ..theorems.searches import Searches
from .identification import Strain, strains
from .invasion_numbers import residents
from .ratio_search import exclusions

_MOST_STRAINS = 8
_TIE = 1e-9


@dataclass(frozen=True)
class Outcome:
    """What becomes of the strains: at the spec's values, or for all parameters if it gives none."""

    verdict: Literal["exclusion", "coexistence", "extinction", "undecided"]
    reason: str = ""
    """Why it is undecided."""
    excluded: tuple[Strain, ...] = ()
    checked: tuple[Checked, ...] = ()
    theorem: str | None = None
    """The theorem of the table from which it follows, if it has no claims of its own."""


def outcome(study: Study) -> Outcome | None:
    """None unless there are several strains. A reservoir and the hosts that it infects do not compete."""
    found = study.result(strains)
    if len(found) < 2 or any(strain.spills_into for strain in found):
        return None
    try:
        return _decide(study, found)
    except Rejected as failure:
        return _by_theorem(study, found) or Outcome("undecided", str(failure))


def _decide(study: Study, found: Sequence[Strain]) -> Outcome:
    if doubts_equilibria(study):
        raise Rejected("it is withheld, since an independent check disagrees with what it rests on")
    reason = obstacle(study.setting)
    if reason or len(found) > _MOST_STRAINS:
        raise Rejected(reason or f"proofs are sought for at most {_MOST_STRAINS} strains")
    searches = Searches(study.endemic, study.depth)
    if not study.setting.has_values:
        checked = [_excludes(searches.general, winner, loser) for winner, loser in permutations(found, 2)]
        return Outcome("exclusion", checked=tuple(checked))
    winner, *losers = sorted(found, key=lambda strain: -(strain.value or 0))
    if (winner.value or 0) <= 1:
        raise Rejected("no strain has a reproduction number above 1")
    alone = _invaded_states(study, found)
    if alone:
        return _coexistence(study, searches.at_values, found, alone)
    _require_no_rival_states(study)
    if (winner.value or 0) - (losers[0].value or 0) < _TIE:
        raise Rejected("two strains share the greatest reproduction number")
    checked = [_excludes_at_values(study, searches, winner, loser) for loser in losers]
    return Outcome("exclusion", excluded=tuple(losers), checked=tuple(checked))


def _excludes(search: Search, winner: Strain, loser: Strain) -> Checked:
    proof = search.case.first(exclusions(search, winner, loser))
    return search.case.checked(Claim("exclusion", "proved", proof.certificate))


def _excludes_at_values(study: Study, searches: Searches, winner: Strain, loser: Strain) -> Checked:
    """A proof for all parameters will do, if it covers the spec's values and its margin is positive at them."""
    with suppress(Rejected):
        if not on_edge(study.setting):
            checked = _excludes(searches.general, winner, loser)
            certificate = checked.claim.certificate
            ratio = certificate.ratio if isinstance(certificate, Exclusion) else None
            if ratio and (study.setting.known.get(ratio.margin) or 0) > 0:
                return checked
    return _excludes(searches.at_values, winner, loser)


def _require_no_rival_states(study: Study) -> None:
    stable = [state for state in study.endemic.equilibria if state.local == "stable"]
    if len(stable) > 1:
        raise Rejected("several endemic states are stable, so the outcome depends on the start")


def _invaded_states(study: Study, found: Sequence[Strain]) -> list[State] | None:
    """For two strains that each invade the other: the equilibrium of each alone, or the disease-free state."""
    boundary = [(x.values, held) for x, held in zip(study.endemic.equilibria, study.result(residents)) if held.invasion]
    numbers = [number.value or 0 for _, held in boundary for number in held.invasion or ()]
    if len(found) != 2 or not numbers or min(numbers) <= 1 + _TIE or not study.threshold:
        return None
    free = study.threshold.state.whole(study.setting)
    return [next((state for state, _ in boundary if state and state[each.cycle[0]]), free) for each in found]


def _coexistence(study: Study, search: Search, found: Sequence[Strain], alone: Sequence[State]) -> Outcome:
    from .average_search import coexistences

    invades = "each strain invades where it is absent, but"
    if not study.depth.deep or not study.threshold:
        raise Rejected(f"{invades} only --deep seeks a proof that both persist")
    search.progress("coexistence of the strains")
    try:
        proof = search.case.first(coexistences(search, found, study.threshold.state.whole(study.setting), alone))
    except Rejected as failure:
        raise Rejected(f"{invades} {failure}") from None
    return Outcome("coexistence", checked=(search.case.checked(Claim("coexistence", "proved", proof.certificate)),))


def _by_theorem(study: Study, found: Sequence[Strain]) -> Outcome | None:
    """From global extinction, or from an endemic state that attracts every positive start."""
    if doubts_equilibria(study) or study.r0 is None:
        return None
    name = "endemic_global" if study.r0 > 1 else "disease_free_global"
    if study.theorems[name].at_these_values != "proved":
        return None
    if study.r0 < 1:
        return Outcome("extinction", excluded=tuple(found), theorem=name)
    stable = [state.values for state in study.endemic.equilibria if state.local == "stable" and state.values]
    if len(stable) != 1:
        return None
    excluded = tuple(strain for strain in found if not any(stable[0][each] for each in strain.cycle))
    return Outcome("exclusion" if excluded else "coexistence", excluded=excluded, theorem=name)
