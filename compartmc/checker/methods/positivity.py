"""Solutions stay non-negative, and stay in the region."""

from __future__ import annotations

from dataclasses import dataclass

from ..context import Context
from ..faces import Inward, require_inward_flow
from ..method import Certificate, Method, proves


@dataclass(frozen=True)
class Positivity(Certificate):
    """No compartment has a negative rate of change when it is empty, and no face of the region is crossed outward."""


def check(context: Context, _: Positivity) -> Inward:
    """Nagumo's theorem: a closed convex set is invariant if the flow points outward nowhere on its boundary."""
    return require_inward_flow(context)


METHOD = Method(Positivity, check, settles=proves("positivity", "region"), rests_on_r0=False)
