"""The direction of the bifurcation at R0 = 1 (Castillo-Chavez and Song 2004; van den Driessche and Watmough 2002).

Let the infected block of the Jacobian J at the disease-free state be M = A + c r', where c and r are not negative and A
is a stable Metzler matrix. Let A w = -c and v A = -r, so that w and v are not negative, and put g = r . w - 1. Then
M w = g c and v M = g r. The leading eigenvalue of M has the sign of g, as R0 - 1 has, and is simple where it is zero.
So the threshold is g = 0. There w, extended to the uninfected, and v are null vectors of J, and with f for the rates

    a = v . D2f(w, w),    b = v . (dJ/d parameter) w.

If b is not zero, a branch of endemic states leaves the disease-free state: where R0 > 1 if a < 0 (forward), and where
R0 < 1 if a > 0 (backward). A claim is about all parameters, strictly inside their ranges and assumptions, with g = 0.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...algebra.calculus import derivative
from ...algebra.expression import MINUS_ONE, Expr, add, symbol
from ...algebra.hurwitz import is_hurwitz, is_metzler
from ...algebra.linear import Matrix, dot, solve, submatrix, transpose
from ...algebra.printing import text
from ...algebra.rational import Ratio
from ...algebra.signs import POSITIVE, Signs
from ..context import Context, require
from ..linearisation import at_disease_free, jacobian, level_jacobian, require_smooth
from ..method import Certificate, Method, proves
from ..problem import Problem


@dataclass(frozen=True)
class NullVectors:
    """The right and left null vectors of the Jacobian, wherever `parameter` is at the value that makes R0 = 1."""

    parameter: str
    dropped: tuple[str, ...]
    """For each conserved total, the uninfected compartment that it eliminates."""
    entry: Mapping[str, Expr]
    """c, over the infected compartments: in what proportions the infections of one route enter them."""
    infectivity: Mapping[str, Expr]
    """r, over the infected compartments: the rate at which each causes those infections."""
    right: Mapping[str, Expr]
    """w, over the infected compartments. The check solves for its other entries."""
    left: Mapping[str, Expr]
    """v, over the infected compartments. Its other entries are zero."""


@dataclass(frozen=True)
class CentreManifold(Certificate):
    """At the threshold, the coefficient a of Castillo-Chavez and Song has the sign of `condition`."""

    vectors: NullVectors
    condition: Expr
    """-1 for a bifurcation that is forward for all parameters."""


class Coefficients(NamedTuple):
    """Castillo-Chavez and Song's coefficients, each up to a positive factor."""

    a: Ratio
    b: Ratio


def direction_symbol(name: str) -> Expr:
    """The entry of w for a compartment. No spec can have such a name."""
    return symbol(f"w of {name}")


def along_w(rate: Expr, states: Sequence[str]) -> Expr:
    """Df(w), the derivative of a rate in the direction w."""
    return add(*[derivative(rate, name) * direction_symbol(name) for name in states if name in rate.symbols])


class AtThreshold:
    """Arithmetic and signs where g = 0. If that reads parameter^order = power, it is used to remove the parameter."""

    def __init__(self, context: Context, parameter: str, growth: Ratio) -> None:
        self._field, self._parameter = context.field, symbol(parameter)
        self.signs: Signs = context.signs
        self.order = 0
        self.power: Ratio | None = None
        constant, *higher = growth.coefficients(self._parameter)
        is_polynomial = all(atom is self._parameter or parameter not in atom.symbols for atom in growth.atoms)
        if is_polynomial and higher and not any(higher[:-1]) and context.signs.sign(higher[-1], strict=True):
            self.order, self.power = len(higher), -constant / higher[-1]
            low, high = context.problem.ranges.get(parameter, POSITIVE)
            if low is not None and low >= 0:
                slacks = [self.power - low**self.order]
                if high is not None:
                    slacks.append(-self.power + high**self.order)
                new = [slack.expr for slack in slacks if slack.symbols and not context.signs.positive(slack)]
                known = context.signs
                self.signs = Signs(context.field, known.ranges, known.closed, [*known.assumed, *new]) if new else known

    def reduced(self, value: Ratio) -> Ratio:
        """An equal value, of a degree below `order` in the parameter."""
        if self.power is None:
            return value
        if self.order == 1:
            return value.substitute({self._parameter: self.power})
        power, parameter = self.power, self._field(self._parameter)
        top, bottom = (
            self._field.sum(
                coefficient * power ** (k // self.order) * parameter ** (k % self.order)
                for k, coefficient in enumerate(part.coefficients(self._parameter))
            )
            for part in (value.numerator, value.denominator)
        )
        return top / bottom


def _require_steady_surroundings(context: Context, vectors: NullVectors) -> None:
    """That the disease-free state stays put, and that only an eigenvalue of M can reach the imaginary axis."""
    signs, infected = context.signs, context.infected
    require(set(vectors.dropped).isdisjoint(infected), "a total must eliminate an uninfected compartment")
    names, matrix = level_jacobian(context, vectors.dropped)
    for name, amount in (context.problem.disease_free or {}).items():
        require(signs.non_negative(context.field(amount)), f"the disease-free {name} may be negative")
        require(vectors.parameter not in amount.symbols, f"the disease-free state moves with {vectors.parameter}")
    for name in infected:
        require(not context.field(context.healthy(context.problem.rhs[name])), "infection arises from nothing")
    healthy = submatrix(matrix, [k for k, name in enumerate(names) if name not in infected])
    require(is_hurwitz(healthy, signs), "the state is not shown to be stable when there is no infection")


def _vector(context: Context, given: Mapping[str, Expr], names: Sequence[str]) -> list[Ratio]:
    require(all(context.is_parametric(given[name]) for name in names), "a vector is not in the parameters alone")
    return [context.field(given[name]) for name in names]


def without_route(context: Context, entry: list[Ratio], infectivity: list[Ratio]) -> Matrix:
    """A = M - c r', shown to be a stable Metzler matrix."""
    signs = context.signs
    block = submatrix(jacobian(context), [context.states.index(name) for name in context.infected])
    rest = [[m - c * r if c and r else m for m, r in zip(row, infectivity)] for row, c in zip(block, entry)]
    is_positive = all(map(signs.non_negative, [*entry, *infectivity])) and is_metzler(rest, signs)
    require(is_positive, "a flow into an infected compartment may be negative")
    require(is_hurwitz(rest, signs), "infection may sustain itself by another route")
    return rest


def _growth(context: Context, vectors: NullVectors) -> Ratio:
    """g, once w and v are shown to be null vectors wherever it is zero."""
    entry, infectivity, right, left = (
        _vector(context, given, context.infected)
        for given in (vectors.entry, vectors.infectivity, vectors.right, vectors.left)
    )
    rest = without_route(context, entry, infectivity)
    require(all(dot(row, right) == -c for row, c in zip(rest, entry)), "w is not a right null vector")
    require(
        all(dot(left, column) == -r for column, r in zip(transpose(rest), infectivity)), "v is not a left null vector"
    )
    return dot(infectivity, right) - 1


def _extended(
    context: Context, dropped: tuple[str, ...], on_infected: list[Ratio], threshold: AtThreshold
) -> dict[str, Ratio]:
    """w over all compartments. Its uninfected entries solve the uninfected rows of J w = 0, and keep every total."""
    field, right = context.field, dict(zip(context.infected, on_infected))
    names, matrix = level_jacobian(context, dropped)
    well = [k for k, name in enumerate(names) if name not in right]
    pushed = [-field.sum(matrix[k][names.index(name)] * w for name, w in right.items()) for k in well]
    solved = solve(submatrix(matrix, well), [threshold.reduced(each) for each in pushed])
    right |= {names[k]: threshold.reduced(w) for k, w in zip(well, solved)}
    for name, (weights, _) in zip(dropped, context.problem.levels):
        others = field.sum(right[member] * weight for member, weight in weights.items() if member != name)
        right[name] = -others / weights[name]
    return right


def coefficients(context: Context, vectors: NullVectors) -> dict[str, Any]:
    """Verifies the null vectors and that b is not zero, and works out a."""
    field, states, infected = context.field, context.states, context.infected
    require(vectors.parameter in context.names.difference(states), f"{vectors.parameter} is not a parameter")
    _require_steady_surroundings(context, vectors)
    require_smooth(context, 2)
    threshold = AtThreshold(context, vectors.parameter, _growth(context, vectors))
    right = _scaled(context, _vector(context, vectors.right, infected), threshold)
    left = _scaled(context, _vector(context, vectors.left, infected), threshold)
    whole = _extended(context, vectors.dropped, right, threshold)
    at, direction = at_disease_free(context), {direction_symbol(name): w for name, w in whole.items()}
    slopes = [along_w(context.problem.rhs[name], states) for name in infected]

    def weighted(terms: list[Expr]) -> Ratio:
        parts = (v * threshold.reduced(field(at(term))).substitute(direction) for v, term in zip(left, terms) if v)
        return threshold.reduced(field.sum(parts))

    b = weighted([derivative(slope, vectors.parameter) for slope in slopes])
    speed = threshold.signs.sign(b, strict=True)
    require(speed, f"R0 may not pass through 1 at a non-zero speed as {vectors.parameter} varies")
    return {"a": weighted([along_w(slope, states) for slope in slopes]), "b": b, "threshold": threshold}


def _scaled(context: Context, vector: list[Ratio], threshold: AtThreshold) -> list[Ratio]:
    """A positive multiple of the vector at the threshold, with shorter entries. That changes no sign."""
    positive = (entry for entry in sorted(vector, key=lambda entry: entry.size) if context.signs.positive(entry))
    unit = next(positive, context.field.constant(1))
    return [threshold.reduced(entry / unit) for entry in vector]


def direction(context: Context, certificate: CentreManifold) -> Coefficients:
    """With a and b worked out from checked null vectors, a divided by the condition is positive where g = 0."""
    found = context.once(coefficients, certificate.vectors)
    require(context.is_parametric(certificate.condition), "the condition is not in the parameters")
    condition, threshold = context.field(certificate.condition), found["threshold"]
    require(condition, "the condition is zero")
    agrees = threshold.signs.positive(found["a"] / condition)
    require(agrees, "a is not shown to have the sign of the condition")
    return Coefficients(found["a"], found["b"])


def _statement(_: Problem, certificate: CentreManifold) -> str:
    """The claim in words. It quotes the condition, so that it cannot be changed unseen."""
    start = f"As {certificate.vectors.parameter} takes R0 through 1, the bifurcation is"
    if certificate.condition is MINUS_ONE:
        return f"{start} forward"
    return f"{start} backward where {text(certificate.condition)} is positive, and forward where it is negative"


METHOD = Method(
    CentreManifold,
    direction,
    settles=proves("bifurcation"),
    rests_on_r0=False,
    rests_on_region=False,
    statement=_statement,
)
