"""A counterexample to global stability at given values: a polygon round an endemic state, which no solution enters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import flint

from ...algebra.balls import BITS, Balls
from ...algebra.calculus import Derivative, Substitution
from ...algebra.enclosures import enclose
from ...algebra.evaluation import Point, Undefined, to_flint
from ...algebra.expression import Expr, add, number, symbol
from ..context import Context, Rejected, excess, require
from ..method import Certificate, Method, refutes
from ..next_generation import side_of_threshold

Vertex = tuple[Fraction, Fraction]
Plane = Mapping[str, tuple[Fraction, Fraction, Fraction]]

MOST_VERTICES = 8192
_MOST_PIECES = 40_000
"""How many pieces of edges are tested in all."""
_EDGE_BITS = 128
_NOT_OUTWARD = "the flow is not shown to cross every edge outward"


@dataclass(frozen=True)
class Trapped(Certificate):
    """A polygon in an invariant plane. The flow crosses it only outward, though an endemic state lies inside."""

    axes: tuple[str, str]
    """The two compartments, x and y, that are the plane's coordinates."""
    others: Plane
    """On the plane each other compartment is a + b x + c y. These are a, b and c."""
    state: Mapping[str, Fraction]
    """The endemic equilibrium, approximately."""
    vertices: tuple[Vertex, ...]
    """Anticlockwise."""


def in_axes(axes: Sequence[str], others: Plane) -> dict[str, Expr]:
    """Each other compartment in terms of the axes."""
    x, y = map(symbol, axes)
    return {name: add(number(a), number(b) * x, number(c) * y) for name, (a, b, c) in others.items()}


def check(context: Context, certificate: Trapped) -> None:
    """The plane has the stated totals, and the flow is tangent to it, so a solution of the two equations in the plane
    is one of the model.

    Every vertex is in the region and has all compartments positive, and so by convexity has every point of the polygon
    and of its inside. Krawczyk's test encloses an equilibrium E of the two equations. Each edge turns anticlockwise
    about E, and together they go round once, so the polygon is simple with E strictly inside.

    On each edge, ends included, the rates are smooth and their component along the outward normal is positive. So no
    solution passes from the outside to the inside, and the one from a vertex never comes near E. But E is itself a
    start with all compartments positive, so no other equilibrium attracts every such start either.
    """
    axes, vertices = certificate.axes, certificate.vertices
    require(side_of_threshold(context) == 1, "R0 is not above 1")
    require(sorted([*axes, *certificate.others]) == sorted(context.states), "the plane does not fit the compartments")
    require(3 <= len(vertices) <= MOST_VERTICES, "the polygon has too few or too many vertices")
    others = in_axes(axes, certificate.others)
    rates = _rates_on_plane(context, axes, others)
    _require_feasible(context, axes, others, vertices)
    edges = list(zip(vertices, [*vertices[1:], vertices[0]]))
    with flint.ctx.workprec(BITS):
        _require_round(_centre(rates, certificate), edges)
    with flint.ctx.workprec(_EDGE_BITS):
        _require_outward(rates, edges)


def _rates_on_plane(context: Context, axes: Sequence[str], others: Mapping[str, Expr]) -> dict[str, Expr]:
    """Those of the two axes, once the plane is shown to be invariant and to have the totals."""
    on_plane, field = Substitution(others), context.field
    for name, value in others.items():
        require(not field(on_plane(context.along(symbol(name) - value))), "the plane is not invariant")
    has_totals = not any(field(on_plane(excess(level))) for level in context.problem.levels)
    require(has_totals, "the plane does not have the stated totals")
    return {name: on_plane(context.problem.rhs[name]) for name in axes}


def _require_feasible(
    context: Context, axes: Sequence[str], others: Mapping[str, Expr], vertices: Sequence[Vertex]
) -> None:
    slacks = [*map(Substitution(others), context.problem.region)]
    for vertex in vertices:
        at = Point(dict(zip(axes, vertex)))
        require(min(*vertex, *map(at, others.values())) > 0, "a vertex has a compartment that is not positive")
        balls = Balls({name: flint.arb(to_flint(value)) for name, value in at.values.items()})
        require(all(not context.field(slack) or balls(slack) > 0 for slack in slacks), "a vertex is outside the region")


def _centre(rates: Mapping[str, Expr], certificate: Trapped) -> list[Any]:
    """Balls about an equilibrium of the two equations."""
    found = enclose(list(rates.values()), {name: certificate.state[name] for name in certificate.axes})
    if found is None:
        raise Rejected("the endemic equilibrium could not be enclosed")
    return [found[name] for name in certificate.axes]


def _require_round(centre: Sequence[Any], edges: Sequence[tuple[Vertex, Vertex]]) -> None:
    """Each edge subtends an angle between 0 and pi. The angles add up to a whole number of turns, which must be one."""
    angle = flint.arb(0)
    for edge in edges:
        (ax, ay), (bx, by) = ([to_flint(value) - middle for value, middle in zip(end, centre)] for end in edge)
        require(ax * by - ay * bx > 0, "an edge does not turn anticlockwise about the equilibrium")
        angle += flint.arb.atan2(ax * by - ay * bx, ax * bx + ay * by)
    require(angle < 3 * flint.arb.pi(), "the polygon goes round more than once")


def _require_outward(rates: Mapping[str, Expr], edges: Sequence[tuple[Vertex, Vertex]]) -> None:
    """Each edge is halved until every piece of it passes."""
    slopes = [[Derivative(name)(rate) for name in rates] for rate in rates.values()]
    pieces = list(edges)
    for _ in range(_MOST_PIECES):
        if not pieces:
            return
        start, end = pieces.pop()
        if not _is_crossed_outward(rates, slopes, start, end):
            middle = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
            require(max(value.denominator for value in middle) < 2**_EDGE_BITS, _NOT_OUTWARD)
            pieces += [(start, middle), (middle, end)]
    require(not pieces, _NOT_OUTWARD)


def _is_crossed_outward(
    rates: Mapping[str, Expr], slopes: Sequence[Sequence[Expr]], start: Vertex, end: Vertex
) -> bool:
    """By the mean value theorem, n . f on a segment lies within n . f(middle) + [-1/2, 1/2] n . J(segment) d.

    Here d is the step from start to end, n is d turned clockwise, and J is the Jacobian.
    """
    first, last = ([flint.arb(to_flint(value)) for value in point] for point in (start, end))
    step = [b - a for a, b in zip(first, last)]
    normal = [step[1], -step[0]]
    middle = Balls({name: (a + b) / 2 for name, a, b in zip(rates, first, last)})
    whole = Balls({name: a.union(b) for name, a, b in zip(rates, first, last)})
    try:
        for rate in rates.values():
            whole(rate)  # A jump has no slope, so only this shows that the segment lies across none.
        change = sum(n * whole(slope) * d for n, row in zip(normal, slopes) for slope, d in zip(row, step))
        return bool(sum(n * middle(rate) for n, rate in zip(normal, rates.values())) > abs(change) / 2)
    except Undefined:
        return False


METHOD = Method(Trapped, check, settles=refutes("endemic_global"), rests_on_r0=True)
