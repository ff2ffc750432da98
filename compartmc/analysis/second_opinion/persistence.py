"""A proof of uniform persistence against the equilibria: one must be endemic, and none that attracts may be empty."""

from __future__ import annotations

from collections.abc import Iterator

from ...checker.methods.persistence import Persisting
from ..doubt import Doubt, shown
from ..study import Study
from .dynamics import Dynamics
from .equilibria import Confirmed
from .threshold import side


def persistence_doubts(study: Study, dynamics: Dynamics, endemic: list[Confirmed]) -> Iterator[Doubt]:
    """`endemic` are the endemic equilibria that the second opinion has confirmed."""
    theorem = study.theorems["persistence"]
    if theorem.at_these_values == "proved" and study.setting.has_values and side(study.r0) > 0:
        fact = _contradiction(study, dynamics, theorem.evidence, endemic)
        if fact:
            yield Doubt("theorem", f"a proof was found, but {fact}", name=theorem.name)


def _contradiction(study: Study, dynamics: Dynamics, evidence: Persisting, endemic: list[Confirmed]) -> str | None:
    if not endemic and study.endemic.found.complete and not study.endemic.found.states:
        return f"R0 = {study.r0:.6g} and neither the exact list nor a numeric search has an endemic equilibrium"
    for each in endemic:
        empty = [name for name, size in zip(dynamics.states, each.point) if size == 0 and name in evidence.persistent]
        if empty and (each.rate or 0) < 0 and not dynamics.setting.restored:
            return f"{empty[0]} is zero at the stable equilibrium {shown(dynamics.states, each.point)}"
    return None
