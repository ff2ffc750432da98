"""The share of the susceptible to immunise so that infection cannot invade."""

from __future__ import annotations

from dataclasses import dataclass

from . import immunity
from .periodic import Periodic
from .reproduction import Threshold


@dataclass(frozen=True)
class HerdImmunity:
    share: float | None


def herd_immunity(threshold: Threshold | None, periodic: Periodic | None) -> HerdImmunity:
    source = periodic or threshold
    return HerdImmunity(None if source is None or source.value is None else immunity.herd_immunity(source.value))
