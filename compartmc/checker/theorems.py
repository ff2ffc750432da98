"""The one table of the theorems. The search, the checker and the reports all read it.

Each statement is about the non-negative states in the problem's region. R0 is the spectral radius of F V^-1.
"""

from __future__ import annotations

from dataclasses import dataclass

BELOW_ONE, EITHER_SIDE, ABOVE_ONE = -1, 0, 1


@dataclass(frozen=True)
class Proposition:
    """A theorem as it is posed for every model, before it has a verdict."""

    name: str
    """Its key in JSON and in certificate files."""
    title: str
    statement: str
    side: int | None = None
    """The sign of R0 - 1 that it supposes: EITHER_SIDE for any R0 but 1, and None if it does not speak of R0."""
    builds_on: tuple[str, ...] = ("positivity",)
    """The theorems whose proofs are the first steps of its own. They help to choose the reason for 'undecided'."""
    on_totals: bool = True
    """Whether it is stated only for starts with the spec's conserved totals."""

    @property
    def needs_r0(self) -> bool:
        return self.side is not None


_TABLE = (
    Proposition(
        "well_posed",
        "Existence and uniqueness",
        "Each start in the feasible region has exactly one solution, for all later time",
        on_totals=False,
    ),
    Proposition("positivity", "Positivity", "Non-negative starts stay non-negative", on_totals=False),
    Proposition("boundedness", "Boundedness", "Every solution is bounded"),
    Proposition(
        "disease_free_local",
        "Local stability of the disease-free state",
        "The disease-free state is stable if R0 < 1 and unstable if R0 > 1",
        side=EITHER_SIDE,
        builds_on=("disease_free_local",),
    ),
    Proposition(
        "disease_free_global",
        "Global extinction",
        "If R0 < 1, infection dies out from every start",
        side=BELOW_ONE,
        builds_on=("disease_free_local", "boundedness"),
    ),
    Proposition(
        "endemic_unique",
        "Uniqueness of the endemic state",
        "If R0 > 1, there is exactly one endemic equilibrium",
        side=ABOVE_ONE,
        builds_on=("disease_free_local",),
    ),
    Proposition(
        "endemic_local",
        "Local stability of the endemic state",
        "If R0 > 1, each endemic equilibrium is locally stable",
        side=ABOVE_ONE,
        builds_on=("disease_free_local",),
    ),
    Proposition(
        "endemic_global",
        "Global stability of the endemic state",
        "If R0 > 1, one endemic equilibrium attracts every start with all compartments positive",
        side=ABOVE_ONE,
        builds_on=("disease_free_local", "boundedness"),
    ),
    Proposition(
        "persistence",
        "Uniform persistence",
        "If R0 > 1, infection stays above one positive level in the end, from every start with all compartments "
        "positive",
        side=ABOVE_ONE,
        builds_on=("disease_free_local", "boundedness"),
    ),
)
THEOREMS = {theorem.name: theorem for theorem in _TABLE}
"""The theorems that every analysis decides, in the order in which they are reported."""

REGION = Proposition("region", "Invariance of the region", "No solution that starts in the region leaves it")
"""It is posed only where there is a region, and is reported for each inequality."""

STATEMENTS = {theorem.name: theorem.statement for theorem in (*_TABLE, REGION)}
