"""The direction of the bifurcation at R0 = 1 (Castillo-Chavez and Song 2004; van den Driessche and Watmough 2002).

Let M be the infected block of the Jacobian J at the disease-free state. If M is a Metzler matrix that is stable without
its row and column k, and M w = g e_k with w_k = 1, then g is the Schur complement: the leading eigenvalue of M has the
sign of g, as R0 - 1 has, and is simple where it is zero. So the threshold is g = 0. There w and v, the right and left
null vectors, are not negative on the infected, and with f for the rates

    a = v . D2f(w, w),    b = v . (dJ/d parameter) w.

If b is not zero, a branch of endemic states leaves the disease-free state: where R0 > 1 if a < 0 (forward), and where
R0 < 1 if a > 0 (backward). A claim is about all parameters, strictly inside their ranges and assumptions, with g = 0.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..algebra.calculus import derivative
from ..algebra.expression import Expr, add, symbol
from ..algebra.hurwitz import is_hurwitz, is_metzler
from ..algebra.linear import dot, submatrix, transpose
from ..algebra.rational import Ratio
from ..algebra.signs import POSITIVE, Signs
from .context import Context, Evidence, require
from .linear_certificates import CentreManifold, NullVectors
from .linearisation import at_disease_free, jacobian, level_jacobian, require_smooth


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
                slacks += [] if high is None else [-self.power + high**self.order]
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

    def sign(self, value: Ratio) -> int | None:
        """1 or -1, if the value has that sign and is never zero."""
        return self.signs.sign(value, strict=True) or self.signs.sign(self.reduced(value), strict=True)


def _require_simple_threshold(context: Context, vectors: NullVectors) -> None:
    """That the leading eigenvalue of M, which is simple, is the only one of J that can reach the imaginary axis."""
    signs, infected = context.signs, context.infected
    require(vectors.pivot in infected, "the pivot must be an infected compartment")
    require(set(vectors.dropped).isdisjoint(infected), "a total must eliminate an uninfected compartment")
    names, matrix = level_jacobian(context, vectors.dropped)
    for name, amount in (context.problem.disease_free or {}).items():
        require(signs.non_negative(context.field(amount)), f"the disease-free {name} may be negative")
        require(vectors.parameter not in amount.symbols, f"the disease-free state moves with {vectors.parameter}")
    for name in infected:
        require(not context.field(context.healthy(context.problem.rhs[name])), "infection arises from nothing")
    sick = [names.index(name) for name in infected]
    require(is_metzler(submatrix(matrix, sick), signs), "a flow into an infected compartment may be negative")
    others = submatrix(matrix, [k for k in sick if names[k] != vectors.pivot])
    require(is_hurwitz(others, signs), f"infection may sustain itself without passing through {vectors.pivot}")
    healthy = submatrix(matrix, [k for k in range(len(names)) if k not in sick])
    require(is_hurwitz(healthy, signs), "the state is not shown to be stable when there is no infection")


def _vector(context: Context, given: Mapping[str, Expr], names: Sequence[str], pivot: str) -> list[Ratio]:
    require(all(context.is_parametric(given[name]) for name in names), "a null vector is not constant")
    require(context.field(given[pivot]) == 1, f"a null vector is not 1 at {pivot}")
    return [context.field(given[name]) for name in names]


def coefficients(context: Context, vectors: NullVectors) -> Evidence:
    """Verifies the null vectors and that b is not zero, and works out a."""
    field, states, infected, pivot = context.field, context.states, context.infected, vectors.pivot
    require(vectors.parameter in context.names.difference(states), f"{vectors.parameter} is not a parameter")
    _require_simple_threshold(context, vectors)
    require_smooth(context, 2)
    matrix = jacobian(context)
    right, left = _vector(context, vectors.right, states, pivot), _vector(context, vectors.left, infected, pivot)
    entries = dict(zip(states, right))
    for weights, _ in context.problem.levels:
        require(not field.sum(entries[name] * w for name, w in weights.items()), "w leaves the level set")
    # A dropped compartment's row is a combination of the others, and the pivot's is g.
    for name, row in zip(states, matrix):
        require(name in (pivot, *vectors.dropped) or not dot(row, right), "w is not a right null vector")
    block = submatrix(matrix, [states.index(name) for name in infected])
    for name, column in zip(infected, transpose(block)):
        require(name == pivot or not dot(left, column), "v is not a left null vector")
    threshold = AtThreshold(context, vectors.parameter, dot(matrix[states.index(pivot)], right))

    at, direction = at_disease_free(context), {direction_symbol(name): entry for name, entry in entries.items()}
    slopes = [along_w(context.problem.rhs[name], states) for name in infected]

    def weighted(terms: list[Expr]) -> Ratio:
        return field.sum(v * field(at(term)).substitute(direction) for v, term in zip(left, terms) if v)

    b = weighted([derivative(slope, vectors.parameter) for slope in slopes])
    require(threshold.sign(b), f"R0 may not pass through 1 at a non-zero speed as {vectors.parameter} varies")
    return {"a": weighted([along_w(slope, states) for slope in slopes]), "b": b, "threshold": threshold}


def direction(context: Context, certificate: CentreManifold) -> Evidence:
    found = context.once(coefficients, certificate.vectors)
    require(context.is_parametric(certificate.condition), "the condition is not in the parameters")
    condition, threshold = context.field(certificate.condition), found["threshold"]
    require(condition, "the condition is zero")
    agrees = threshold.signs.positive(threshold.reduced(found["a"]) / condition)
    if not agrees and condition.is_constant:
        agrees = threshold.signs.positive(found["a"] / condition)
    require(agrees, "a is not shown to have the sign of the condition")
    return {"a": found["a"], "b": found["b"]}
