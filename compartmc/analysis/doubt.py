"""What the second opinion finds."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Subject = Literal[
    "r0",
    "r0_formula",
    "disease_free",
    "disease_free_stability",
    "endemic",
    "endemic_formula",
    "endemic_stability",
    "endemic_complete",
    "theorem",
    "bifurcation",
    "herd_immunity",
    "final_size",
    "elasticity",
    "periodic",
]
_MAX_SHOWN = 6


@dataclass(frozen=True)
class Doubt:
    """A result that disagrees with another, or with plain numerics, and so is to be withheld."""

    subject: Subject
    message: str
    """What disagreed with what: a clause with no capital and no full stop."""
    index: int | None = None
    """The place in `Study.endemic.equilibria`; for R0 and the disease-free state, in `Study.thresholds`."""
    name: str | None = None
    """Of the theorem, or of the elasticity's parameter."""


def shown(names: Iterable[str], values: Iterable[float]) -> str:
    """A state for a message: "S = 200, I = 71.5553"."""
    parts = [f"{name} = {value:.6g}" for name, value in zip(names, values)]
    return ", ".join(parts if len(parts) <= _MAX_SHOWN else [*parts[:_MAX_SHOWN], "..."])
