"""Checks at given parameter values: single states, enclosed in ball arithmetic, and complete lists of equilibria."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import flint

from ..algebra.balls import BITS, Balls, is_real_constant
from ..algebra.calculus import Derivative, Substitution
from ..algebra.elimination import triangulate
from ..algebra.enclosures import MOST_DIGITS, Box, ball_stability, box_near, krawczyk
from ..algebra.evaluation import Undefined, to_flint
from ..algebra.expression import ZERO, Expr, add, number, symbol
from ..algebra.linear import echelon, on_level_set
from ..algebra.roots import candidates
from ..algebra.signs import Signs
from .certificates import Equilibria, Escape, ForceEquation
from .context import Context, Evidence, Rejected, require, total_of
from .force import balance
from .threshold import matrices

State = Mapping[str, Fraction]
_NOT_ENCLOSED = "an endemic equilibrium could not be enclosed: it may be degenerate"


def _balls(state: State) -> Balls:
    return Balls({name: flint.arb(to_flint(value)) for name, value in state.items()})


def escape(context: Context, certificate: Escape) -> Evidence:
    state, name = certificate.state, certificate.compartment
    require(state[name] == 0 and all(state[other] >= 0 for other in context.states), "not a state on the boundary")
    with flint.ctx.workprec(BITS):
        rates = {other: _balls(state)(rate) for other, rate in context.problem.rhs.items()}
        require(rates[name] < 0, "the compartment does not fall")
    return {"rate": float(rates[name])}


def side_of_threshold(context: Context) -> int:
    """1 if R0 > 1 and -1 if R0 < 1."""
    with flint.ctx.workprec(BITS):
        stable = ball_stability([[Balls({})(entry.expr) for entry in row] for row in matrices(context)["F - V"]])
    require(stable is not None, "R0 is too near 1 to place")
    return -1 if stable else 1


def _on_face(context: Context, live: Sequence[str]) -> list[Expr]:
    """The equations of equilibrium where only the `live` compartments are occupied: one for each of them."""
    problem, field = context.problem, context.field
    empty = Substitution({name: ZERO for name in context.states if name not in live})
    rates = {name: empty(rate) for name, rate in problem.rhs.items()}
    require(
        not any(field(rates.pop(name)) for name in context.states if name not in live), "an empty compartment fills"
    )
    return list((rates | _gaps(context, live)).values())


def _gaps(context: Context, live: Sequence[str]) -> dict[str, Expr]:
    """The conserved totals less their values, in echelon form, each under the compartment that it determines."""
    levels, field = context.problem.levels, context.field
    require(not any(field(context.along(total_of(level))) for level in levels), "a total is not conserved")
    rows: list[dict[Any, Fraction]] = [
        {k: Fraction(1), **{n: w for n, w in weights.items() if n in live}} for k, (weights, _) in enumerate(levels)
    ]
    order: list[Any] = [*live, *range(len(rows))]
    gaps = {}
    for pivot, row in echelon(rows, order).items():
        gap = add(*[number(w) * (symbol(k) if isinstance(k, str) else -levels[k][1]) for k, w in row.items()])
        require(pivot in live or not field(gap), "a total has the wrong value")
        if pivot in live:
            gaps[pivot] = gap
    return gaps


def boxes_near(context: Context, states: Sequence[State], digits: int = MOST_DIGITS) -> tuple[Box, ...]:
    """A box to try about each approximate equilibrium, in the compartments that it occupies."""
    boxes = []
    for state in states:
        near = {name: state[name] for name in context.states if state[name]}
        with flint.ctx.workprec(BITS):
            box = box_near(_on_face(context, list(near)), near, digits) if near else None
        if box is None:
            raise Rejected(_NOT_ENCLOSED)
        boxes.append(box)
    return tuple(boxes)


def _enclosed(context: Context, box: Box) -> dict[str, Any]:
    """The one equilibrium in a box, with the other compartments empty. It has infection, and lies in the region."""
    require(set(box) <= set(context.states), "a box names what is not a compartment")
    require(not set(box).isdisjoint(context.infected) and all(low > 0 for low, _ in box.values()), _NOT_ENCLOSED)
    found = krawczyk(_on_face(context, [name for name in context.states if name in box]), box)
    if found is None:
        raise Rejected(_NOT_ENCLOSED)
    state = {name: found.get(name, flint.arb(0)) for name in context.states}
    for slack in context.problem.region:
        inside = Balls(state)(slack) >= 0 or _is_on_edge(context, slack, state, list(box))
        require(inside, "an endemic equilibrium is not shown to lie in the region")
    return state


def _is_on_edge(context: Context, slack: Expr, state: dict[str, Any], live: Sequence[str]) -> bool:
    """Whether g = 0 at this equilibrium: by the conserved totals, or because g' = c g where c is not zero."""
    empty = Substitution({name: ZERO for name in context.states if name not in live})
    on_level = Substitution({name: symbol(name) - gap for name, gap in _gaps(context, live).items()})
    value, rate = (context.field(on_level(empty(expr))) for expr in (slack, context.along(slack)))
    try:
        return not value or not Balls(state)((rate / value).expr).contains(0)
    except Undefined:
        return False


def _is_stable(context: Context, state: dict[str, Any]) -> bool | None:
    slopes, at = [Derivative(name) for name in context.states], Balls(state)
    matrix = [[at(slope(rate)) for slope in slopes] for rate in context.problem.rhs.values()]
    laws = [{name: to_flint(w) for name, w in weights.items()} for weights, _ in context.problem.levels]
    return ball_stability(on_level_set(matrix, context.states, laws))


def _count(context: Context, listing: ForceEquation) -> Evidence:
    """An upper bound on the number of endemic equilibria in the region, by elimination and root isolation."""
    equations = [*balance(context, listing), *(symbol(name) - force for name, force in listing.forces.items())]
    ratios = [context.field(equation) for equation in equations]
    unknowns, forces = [*map(symbol, context.states)], [*map(symbol, listing.forces)]
    others = {atom for ratio in ratios for atom in ratio.atoms} - {*unknowns, *forces}
    require(all(map(is_real_constant, others)), "the equations are not rational")
    region, count = [*map(context.field, context.problem.region)], 0
    for branch in triangulate(ratios, unknowns, Signs(context.field, {}), last=forces):
        solved = branch.solved()
        if any(solved.get(symbol(name), True) for name in context.infected):
            require(len(branch.remaining) <= len(branch.equations), "there may be a continuum of endemic states")
            count += sum(not candidate.zeros.issuperset(context.infected) for candidate in candidates(branch, region))
    return {"count": count}


def _holds(box: Box, state: State) -> bool:
    ends = {name: box.get(name, (0, 0)) for name in state}
    return box.keys() <= state.keys() and all(low <= state[name] <= high for name, (low, high) in ends.items())


def equilibria(context: Context, certificate: Equilibria) -> Evidence:
    shows = certificate.shows
    require(side_of_threshold(context) == (-1 if shows == "persists" else 1), "R0 is on the other side of 1")
    boxes = certificate.boxes or boxes_near(context, certificate.states)
    if certificate.boxes:
        matched = len(boxes) == len(certificate.states) and all(map(_holds, boxes, certificate.states))
        require(matched, "a state is not in its box")
    with flint.ctx.workprec(BITS):
        states = [_enclosed(context, box) for box in boxes]
        for k, state in enumerate(states):
            require(
                not any(all(state[n].overlaps(other[n]) for n in state) for other in states[:k]), "a state is repeated"
            )
        stable = [_is_stable(context, state) for state in states] if shows in ("stable", "unstable", "rivals") else []
    inside = [all(ball > 0 for ball in state.values()) for state in states]
    # A stable or a positive equilibrium keeps some positive start; an unstable one attracts almost no start.
    holding = [verdict for verdict, positive in zip(stable, inside) if verdict or positive]
    holds = {
        "persists": len(states) >= 1,
        "none": not states,
        "one": len(states) == 1,
        "several": len(states) > 1,
        "stable": bool(stable) and all(stable),
        "unstable": False in stable,
        "rivals": len(holding) > 1 or False in holding,
    }
    require(holds[shows], "the equilibria at these values do not settle it")
    if shows in ("none", "one", "stable"):
        require(certificate.listing, "the endemic equilibria could not be listed exactly")
        require(
            context.once(_count, certificate.listing)["count"] == len(states), "the list of equilibria is not whole"
        )
    return {"stable": stable}
