"""The flow on the boundary of the feasible states: the faces where a compartment, or a slack of the region, is zero."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from ..algebra.calculus import Substitution, substitute
from ..algebra.expression import ZERO, Expr, number, walk
from .context import Context, Rejected, brief, excess, require
from .feasible import slack_name
from .lipschitz import denominators


class Inward(NamedTuple):
    """The evidence that no solution crosses a face."""

    faces: dict[str, Expr]
    """Each compartment's rate when it is empty."""
    positive: list[Expr]
    """What must stay positive for the argument to hold."""


def require_inward_flow(context: Context) -> Inward:
    """On no face does the flow point outward, so no solution leaves the feasible states.

    This is Nagumo's theorem. It holds for as long as the rates are locally Lipschitz: while the `denominators` are
    positive.
    """
    return context.once(_inward_flow, None)


def _inward_flow(context: Context, _: None) -> Inward:
    divisors = denominators(context)
    faces = {name: _on_face(context, name) for name in context.states}
    for name, face in faces.items():
        holds = context.non_negative(context.field(face), face=name)
        require(holds, f"at {name} = 0, d{name}/dt is {brief(face)}, which may be negative")
    for k, slack in enumerate(context.problem.region):
        require(faces_inward(context, k), f"{brief(slack)} may fall below zero")
    return Inward(faces, divisors)


def faces_inward(context: Context, k: int) -> bool:
    """Whether the region's k-th expression cannot fall below zero: the totals imply it, or it does not fall at zero."""
    slack = context.problem.region[k]
    change = context.field(context.along(slack))
    return context.on_totals(context.field(slack)) or context.non_negative(change, face=slack_name(k))


def _on_face(context: Context, name: str) -> Expr:
    """A compartment's rate when it is empty, with 0^q = 0 for q > 0."""
    rate = context.problem.rhs[name]
    try:
        face = substitute(rate, {name: ZERO})
    except ZeroDivisionError:
        try:
            face = substitute(context.field(rate).expr, {name: ZERO})
        except ZeroDivisionError:
            raise Rejected(f"d{name}/dt is undefined at {name} = 0") from None
    powers = [node for node in walk([face]) if node.op == "^" and node.args[0] is ZERO]
    return substitute(face, {node: ZERO for node in powers if context.signs.positive(context.field(node.args[1]))})


def at_feasible_state(context: Context, state: Mapping[str, Fraction]) -> Substitution:
    """Puts in a state, which must be non-negative, in the region and on the totals, with every rate defined."""
    require(state.keys() == set(context.states), "the state does not list exactly the compartments")
    require(min(state.values()) >= 0, "the state is negative")
    at, field = Substitution({name: number(value) for name, value in state.items()}), context.field
    require(not any(at(rate).symbols for rate in context.problem.rhs.values()), "a parameter has no value")
    for level in context.fixed_levels:
        require(not field(at(excess(level))), "the state does not have the stated totals")
    inside = all(context.signs.non_negative(field(at(slack))) for slack in context.problem.region)
    require(inside, "the state is outside the region")
    return at
