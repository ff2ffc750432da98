"""What a proof is about, and the kinds of proof. These are plain records: only a check makes one true."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from ..algebra.expression import ZERO, Expr
from ..algebra.signs import Range

Named = Mapping[str, Expr]
Level = tuple[Mapping[str, Fraction], Expr]
"""The weights of a conserved total, and its value."""


@dataclass(frozen=True)
class Problem:
    """An autonomous system. Any name that is not a compartment is a parameter, strictly inside its range."""

    rhs: Named
    ranges: Mapping[str, Range]
    start: Named
    levels: tuple[Level, ...]
    """Theorems are about the starts with these totals."""
    new: Named
    """The rate of new infections into each infected compartment."""
    disease_free: Named | None
    healthy_levels: tuple[Level, ...]
    """The totals that are conserved while nobody is infected."""
    assumptions: tuple[Expr, ...] = ()
    """Expressions in the parameters that are positive. At given values they are numbers, and may be zero."""
    region: tuple[Expr, ...] = ()
    """Theorems are about the states where none of these linear expressions is negative."""
    identities: tuple[Level, ...] = ()
    """The levels that hold by definition, as Z + I + R = 1 does where Z stands for 1 - I - R."""
    r0: Expr | None = None
    """The formula that is printed for R0, if it is claimed to equal the spectral radius of F V^-1."""
    values: Mapping[str, Fraction] = field(default_factory=dict)
    """The numbers that have been put in for parameters, in a problem at given values."""


@dataclass(frozen=True)
class Positivity:
    """No compartment has a negative rate of change when it is empty, and no face of the region is crossed outward."""


@dataclass(frozen=True)
class WellPosed:
    """Each denominator D obeys D' >= -K D for its polynomial K, and total' <= growth (1 + total)."""

    denominators: tuple[tuple[Expr, Expr], ...]
    total: Expr
    growth: Expr
    square: Expr = ZERO
    """A part of the gap in the last inequality, which is non-negative on its own."""


@dataclass(frozen=True)
class Bound:
    """Named weighted totals and their limits.

    "conserved" totals keep their value and "falling" ones never pass it. Otherwise the totals' derivatives equal
    ("limit") or are at most ("upper") the `rates`: a stable linear system in these names, driven by earlier ones.
    A "logistic" total T holds all the infected, and its rate is c T (limit - T).
    """

    kind: Literal["conserved", "falling", "limit", "upper", "logistic"]
    totals: Named
    limits: Named
    rates: Named = field(default_factory=dict)
    squares: Named = field(default_factory=dict)
    """A part of the gap between a rate and the derivative, which is non-negative on its own."""

    @property
    def exact(self) -> bool:
        return self.kind in ("conserved", "limit", "logistic")


@dataclass(frozen=True)
class Region:
    """Every compartment is in a bounded total. A bound that holds at the start holds for good, unless it is listed."""

    bounds: tuple[Bound, ...]
    only_in_the_limit: tuple[str, ...] = ()
    """The totals that may pass their limits on the way."""


@dataclass(frozen=True)
class Burnout:
    """A weighted total falls at least as fast as the sum of the infected, so the epidemic ends whatever R0 is.

    Each infected compartment's rate is at least minus its entry in `outflows`, a polynomial in the total's members.
    """

    well_posed: WellPosed
    total: Expr
    outflows: Named


@dataclass(frozen=True)
class AtMostOne:
    """R0 never exceeds 1."""


@dataclass(frozen=True)
class AtLeastOne:
    """R0 is never below 1."""


@dataclass(frozen=True)
class Threshold:
    """The conditions of van den Driessche and Watmough hold."""


@dataclass(frozen=True)
class Extinction:
    """The infected y obey y' <= M y, where M is in the names of the bounds and tends to F - V or a stable matrix."""

    well_posed: WellPosed
    bounds: tuple[Bound, ...]
    majorant: tuple[tuple[Expr, ...], ...]
    weights: Named = field(default_factory=dict)
    """Of a linear Lyapunov function: a left eigenvector of F V^-1."""


@dataclass(frozen=True)
class Reduction:
    """The system in coordinates that, with the exact totals in `rates`, determine the state.

    The `core` depends on no other coordinate; the others follow it.
    """

    well_posed: WellPosed
    region: Region
    coordinates: Named
    rates: Named
    core: tuple[str, ...]


@dataclass(frozen=True)
class Volterra:
    """The function sum of c (x - x* - x* log(x/x*)) over the core.

    An infected compartment's weight is a new name, for its entry in the left null vector of the infected's matrix at
    the equilibrium. `saturations` names functions of one infected compartment, which stand in `rates` by that name.
    """

    reduction: Reduction
    rates: Named
    weights: Named
    stars: Mapping[str, str]
    saturations: Named


@dataclass(frozen=True)
class Quadratic:
    """A Volterra term for the one infected compartment of the core, and c (x - x*)^2 / 2 for each other coordinate."""

    reduction: Reduction
    weights: Named


@dataclass(frozen=True)
class ForceEquation:
    """With the `forces` held fixed the `rates` are linear. Each force after the first follows from earlier ones."""

    forces: Named
    rates: Named


@dataclass(frozen=True)
class RouthHurwitz:
    """The Jacobian is stable at every endemic state, once the force's equation has been solved for `parameter`."""

    equation: ForceEquation
    parameter: str


@dataclass(frozen=True)
class Escape:
    """A non-negative state at which an empty compartment has a negative rate of change."""

    compartment: str
    state: Mapping[str, Fraction]


@dataclass(frozen=True)
class Exit:
    """A state of the region at which one of its expressions, `slack`, is zero and falling."""

    slack: Expr
    state: Mapping[str, Fraction]


@dataclass(frozen=True)
class Drift:
    """However little the disease-free state is moved in this direction, the compartment then grows without bound."""

    compartment: str
    direction: Mapping[str, Fraction]


Shows = Literal["persists", "none", "one", "several", "stable", "unstable", "rivals"]


@dataclass(frozen=True)
class Equilibria:
    """Approximate endemic equilibria at given values. Claims about all of them need a way to list them: `listing`."""

    shows: Shows
    states: tuple[Mapping[str, Fraction], ...]
    listing: ForceEquation | None = None
    boxes: tuple[Mapping[str, tuple[Fraction, Fraction]], ...] = ()
    """About each state, in the compartments that it occupies, for Krawczyk's test. Left out, they are worked out."""


Certificate = (
    Positivity
    | WellPosed
    | Region
    | Threshold
    | Extinction
    | Volterra
    | Quadratic
    | ForceEquation
    | RouthHurwitz
    | Burnout
    | AtMostOne
    | AtLeastOne
    | Escape
    | Exit
    | Drift
    | Equilibria
)
