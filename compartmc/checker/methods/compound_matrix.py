"""The endemic state attracts, by Li and Muldowney's (1996) geometric approach: the flow shrinks every area."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ...algebra.expression import Expr, symbol, walk
from ...algebra.hurwitz import is_hurwitz
from ...algebra.linear import Matrix, submatrix
from ...algebra.rational import Ratio
from ..context import Context, require
from ..method import Certificate, Method, proves
from ..positive_states import slope_of
from ..problem import Named
from ..second_compound import DIMENSION, AtLimits, Growth, Side, Trend, growth, second_compound, stalled, trend
from . import equilibria, force_equation, monotone_balance, persistence
from .equilibria import Equilibria
from .force_equation import ForceEquation
from .monotone_balance import MonotoneBalance
from .persistence import Persistence

NO_NORM = "no norm was found in which the flow shrinks every area"
Uniqueness = ForceEquation | MonotoneBalance | Equilibria


@dataclass(frozen=True)
class Cone:
    """A linear `function` g of the compartments with g' + k g > 0, where k is the `decay`. It ends above zero."""

    function: Expr
    decay: Expr


@dataclass(frozen=True)
class CompoundMatrix(Certificate):
    """Areas in the three compartments of the `core` shrink, in the norm that is the largest of the `sides`."""

    persistence: Persistence
    uniqueness: Uniqueness
    eliminated: Mapping[str, str]
    """The compartment that each of some exact totals replaces, by the total's name."""
    core: tuple[str, ...]
    sides: tuple[Side, ...]
    floors: Named = field(default_factory=dict)
    """Levels that some compartments end above, such as gamma/beta for S where the recovered are susceptible."""
    cones: tuple[Cone, ...] = ()


class Shrinking(NamedTuple):
    compound: Matrix
    growths: list[Growth]
    trends: list[Trend]
    """One of each for each side."""


def check(context: Context, certificate: CompoundMatrix) -> Shrinking:
    """Let R0 > 1, and let X be the positive feasible states with every exact total at its limit, in floors and cones.

    1. X is convex and solutions do not leave it. By persistence, every positive start has its limit set in a compact
       part of X, and the flow on X has a compact attractor, which holds every compact invariant set.
    2. On X the core's rates are smooth and depend on the core alone. The other compartments are fixed by the totals,
       or obey a stable linear system. So a bounded whole orbit is an equilibrium if its core is at rest.
    3. Let z' = J2 z, and let v list the sides |form . z|/W. The largest is a norm V, comparable with |z| on a compact
       part of X. Then v' <= B v, for a Metzler matrix B with no positive row sum, in which each row leads to one whose
       sum is negative. So V falls exponentially, at one rate on each compact part. In Li and Muldowney's terms, P has
       the rows form/W, and the Lozinskii measure of P' P^-1 + P J2 P^-1 is the largest row sum.
    4. So surfaces in the convex hull of the attractor shrink exponentially, also under a small smooth change of the
       rates. No closed curve is then invariant, and by Pugh's closing lemma each non-wandering point is an equilibrium.
    5. There is only one, so the attractor is that point: any other orbit in it would be a homoclinic loop.
    """
    inside = context.once(persistence.check, certificate.persistence).interior
    require(inside, "some compartment is not shown to persist with the infection")
    _require_unique(context, certificate.uniqueness)
    states = AtLimits(context, certificate.persistence.region.bounds, certificate.eliminated)
    compound = second_compound(core_jacobian(states, certificate.core))
    for name, floor in certificate.floors.items():
        require_floor(states, name, floor)
    states.raise_floors(certificate.floors)
    states.cones = [checked_cone(states, cone) for cone in certificate.cones]
    sides, growths, trends = certificate.sides, [], []
    require(sides, NO_NORM)
    for side in sides:
        _require_weight(states, side.weight)
        require(all(0 <= k < len(sides) for k in side.others), "a side refers to one that is not listed")
        three = [side, *(sides[k] for k in side.others)]
        growths.append(growth(states, compound, [each.form for each in three]))
        trends.append(trend(states, growths[-1], [each.weight for each in three]))
    require("may rise" not in trends and not stalled(states, sides, growths, trends), NO_NORM)
    return Shrinking(compound, growths, trends)


def _require_weight(states: AtLimits, weight: Expr) -> None:
    """It is a polynomial in the compartments, and is positive where they are."""
    context = states.context
    varying = [node for node in walk([weight]) if not context.is_parametric(node)]
    polynomial = weight.symbols <= context.names and all(node.op in ("symbol", "+", "*") for node in varying)
    require(polynomial and states.signs.positive(context.field(weight)), "a weight is not a positive polynomial")


def _require_unique(context: Context, uniqueness: Uniqueness) -> None:
    if isinstance(uniqueness, Equilibria):
        require(uniqueness.shows == "one", "the endemic equilibrium is not shown to be unique")
        context.once(equilibria.check, uniqueness)
    elif isinstance(uniqueness, MonotoneBalance):
        context.once(monotone_balance.check, uniqueness)
    else:
        context.once(force_equation.check, uniqueness)


def require_floor(states: AtLimits, name: str, floor: Expr) -> None:
    """If R0 > 1, the compartment rises at every positive state where it is at most the floor.

    So it never falls through the floor, and its least value on a compact invariant set is above the floor.
    """
    context = states.context
    require(name in context.states and context.is_parametric(floor), "a floor is not a level of a compartment")
    require(context.signs.positive(context.field(floor)), "a floor is not positive")
    require(not any(name in shares.names for shares in states.shares), "a floor is in a total")
    below = symbol("slack of a floor")
    rate = context.field(context.problem.rhs[name]).substitute({symbol(name): context.field(floor / (below + 1))})
    require(states.signs.with_closed([below.name]).positive(rate), f"{name} is not shown to end above its floor")


def checked_cone(states: AtLimits, cone: Cone) -> Ratio:
    """The function cannot fall through zero. Where it is least on a compact invariant set, g' = 0 and so g > 0."""
    context, field = states.context, states.context.field
    require(cone.function.symbols <= context.names and context.is_parametric(cone.decay), "a cone has a new name")
    function, decay = field(cone.function), field(cone.decay)
    slopes = [slope_of(function, name) for name in context.states]
    defined = context.signs.sign(function.denominator, strict=True)
    require(defined and all(map(context.is_constant, slopes)), "a cone is not linear")
    gain = field(context.along(cone.function)) + decay * function
    require(context.signs.positive(decay) and states.signs.positive(gain), "solutions are not shown to end in a cone")
    return function


def core_jacobian(states: AtLimits, core: tuple[str, ...]) -> Matrix:
    """Step 2."""
    context, jacobian = states.context, states.jacobian
    require(len(core) == len(set(core).intersection(states.names)) == DIMENSION, "the core is not three compartments")
    inner = [states.names.index(name) for name in core]
    outer = [k for k in range(len(jacobian)) if k not in inner]
    require(not any(states.on_totals(jacobian[i][j]) for i in inner for j in outer), "the core feels a follower")
    followers = [[states.on_totals(entry) for entry in row] for row in submatrix(jacobian, outer)]
    linear = all(context.is_constant(entry) for row in followers for entry in row)
    require(linear and is_hurwitz(followers, context.signs), "the other compartments are not shown to follow the core")
    return submatrix(jacobian, inner)


METHOD = Method(CompoundMatrix, check, settles=proves("endemic_global"), rests_on_r0=True)
