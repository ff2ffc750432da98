"""The matrices F and V of van den Driessche and Watmough (2002), and the conditions under which they decide stability.

Near the disease-free state the infected y obey y' = (F - V) y. F holds the rates of new infections, and V those of
every other move. If F >= 0 and V is a non-singular M-matrix, then F - V is stable if R0 < 1 and unstable if R0 > 1,
where R0 is the spectral radius of F V^-1.
"""

from __future__ import annotations

from typing import NamedTuple

import flint

from ..algebra.balls import BITS, Balls
from ..algebra.calculus import Substitution
from ..algebra.enclosures import ball_stability
from ..algebra.expression import ZERO, walk
from ..algebra.hurwitz import is_hurwitz, is_metzler
from ..algebra.linear import Matrix, characteristic, dot, solve
from ..algebra.rational import Ratio
from .context import Context, Rejected, brief, excess, require, total_of
from .inside_region import require_room
from .lipschitz import denominators, described
from .problem import Named

MOST_RANK = 6
"""The largest next-generation matrix whose characteristic polynomial is worked out."""
_NO_POWER = "the method needs R0, or a power of it, as a ratio of polynomials in the parameters"


class Splitting(NamedTuple):
    """Matrices over the infected compartments, at the disease-free state."""

    new: Matrix
    """F."""
    moves: Matrix
    """V."""
    whole: Matrix
    """F - V."""


def splitting(context: Context) -> Splitting:
    """F and V, once they are shown to meet the conditions."""
    return context.once(_splitting, None)


def _splitting(context: Context, _: None) -> Splitting:
    problem, signs, state = context.problem, context.signs, context.problem.disease_free
    if not state:
        raise Rejected("the disease-free state has no exact formula")
    _require_disease_free(context, state)
    require_room(context, state)
    _require_differentiable(context, state)
    new = context.jacobian(problem.new.values(), context.infected, state)
    whole = context.jacobian([problem.rhs[name] for name in context.infected], context.infected, state)
    minus_v = [[j - f for j, f in zip(*rows)] for rows in zip(whole, new)]
    require(all(signs.non_negative(entry) for row in new for entry in row), "a rate of new infection may be negative")
    require(is_metzler(minus_v, signs), "a move between infected compartments may have a negative rate")
    require(is_hurwitz(minus_v, signs), "without new infections, the infected are not shown to die away")
    return Splitting(new, [[-entry for entry in row] for row in minus_v], whole)


def _require_disease_free(context: Context, state: Named) -> None:
    """The state is a non-negative equilibrium with the stated totals, and no infection arises where there is none."""
    problem, field, at = context.problem, context.field, Substitution(state)
    for name, rate in problem.rhs.items():
        require(context.signs.non_negative(field(state[name])), f"{name} may be negative at the disease-free state")
        require(not field(at(rate)), "the disease-free state is not shown to be an equilibrium")
    require(context.infected, "no compartment is infected")
    for name, inflow in problem.new.items():
        require(state[name] is ZERO and not field(context.healthy(problem.rhs[name])), "infection arises from nothing")
        require(not field(context.healthy(inflow)), f"new infections enter {name} when nobody is infected")
    for level in (*problem.levels, *problem.healthy_levels):
        holds = not field(at(excess(level)))
        require(holds, f"the disease-free state does not have the stated value of {brief(total_of(level))}")


def _require_differentiable(context: Context, state: Named) -> None:
    """At the state no denominator is zero, and no min, max or abs changes from one branch to another."""
    problem, field, signs, at = context.problem, context.field, context.signs, Substitution(state)
    for divisor in denominators(context):
        holds = signs.positive(field(at(divisor)))
        require(holds, f"{described(context, divisor)} may be zero at the disease-free state")
    for node in walk([*problem.rhs.values(), *problem.new.values()]):
        if node.op in ("min", "max", "abs") and not node.symbols.isdisjoint(context.states):
            values = [field(at(arg)) for arg in node.args]
            if node.op == "abs":
                values.append(field.constant(0))
            apart = all(signs.sign(a - b, strict=True) for k, a in enumerate(values) for b in values[:k])
            require(apart, f"{brief(node)} may have a kink at the disease-free state")


def power_of_r0(context: Context) -> Ratio:
    """R0 to some whole power, where the next-generation matrix is one cycle or has rank one."""
    return context.once(_power_of_r0, None)


def _power_of_r0(context: Context, _: None) -> Ratio:
    """If the characteristic polynomial of F V^-1 is x^n - c x^(n-k), then R0^k = c."""
    new, moves, _whole = splitting(context)
    entering = [i for i, row in enumerate(new) if any(row)]
    require(entering, "R0 is 0")
    require(len(entering) <= MOST_RANK, _NO_POWER)
    columns = [solve(moves, [context.field.constant(int(i == j)) for i in range(len(new))]) for j in entering]
    terms = [c for c in characteristic([[dot(new[i], column) for column in columns] for i in entering])[1:] if c]
    require(len(terms) == 1, _NO_POWER)
    return -terms[0]


def side_of_threshold(context: Context) -> int:
    """At given values: 1 if R0 > 1 and -1 if R0 < 1."""
    with flint.ctx.workprec(BITS):
        stable = ball_stability([[Balls({})(entry.expr) for entry in row] for row in splitting(context).whole])
    require(stable is not None, "R0 is too near 1 to place")
    return -1 if stable else 1
