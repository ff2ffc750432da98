"""At given values, every solution ends in a bounded polyhedron."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ..context import Context, require
from ..eventual import Chain, check_absorbing_set
from ..method import Certificate, Method, proves
from . import well_posed
from .well_posed import WellPosed


@dataclass(frozen=True)
class AbsorbingSet(Certificate):
    """The bounds of the chain put a ceiling on every compartment."""

    well_posed: WellPosed
    chain: Chain


class Ceilings(NamedTuple):
    ceilings: dict[str, Fraction]
    """What each compartment ends at or below."""


def check(context: Context, certificate: AbsorbingSet) -> Ceilings:
    """A solution exists for all time and is not negative. From some time on it is below the ceilings, and until then it
    is bounded because it is continuous.
    """
    context.once(well_posed.check, certificate.well_posed)
    ceilings = check_absorbing_set(context, certificate.chain).ceilings
    loose = [name for name in context.states if name not in ceilings]
    require(not loose, f"nothing is shown to keep {', '.join(loose[:6])} bounded")
    return Ceilings(ceilings)


METHOD = Method(AbsorbingSet, check, settles=proves("boundedness"), rests_on_r0=False)
