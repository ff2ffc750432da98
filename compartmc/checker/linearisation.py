"""The Jacobian at the disease-free state, and the check of its characteristic factors."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

from ..algebra.calculus import Substitution
from ..algebra.expression import COMPARISONS, ZERO, Expr, walk
from ..algebra.linear import Matrix, characteristic, on_level_set, submatrix
from ..algebra.rational import Ratio
from .context import Context, Evidence, Rejected, brief, require
from .linear_certificates import Characteristic


def switches(rates: Iterable[Expr], states: Sequence[str], order: int) -> Iterator[Expr]:
    """The rates have continuous derivatives of this order in the states wherever none of these is zero."""
    for node in walk(rates):
        if not node.args or node.symbols.isdisjoint(states):
            continue
        if node.op in ("min", "max") or node.op in COMPARISONS:
            yield from (first - second for first, second in combinations(node.args, 2))
        elif node.op == "abs":
            yield node.args[0]
        elif node.op == "floor":
            yield node.args[0] - node
        elif node.op == "mod":
            yield node
        elif node.op == "interpolate":
            yield from (node.args[0] * time.denominator - time.numerator for time in node.args[1].points[0])
        elif node.op == "^":
            exponent = node.args[1]
            if not exponent.is_number or (exponent.value.denominator > 1 and exponent.value < order):
                yield node.args[0]


def at_disease_free(context: Context) -> Substitution:
    if not context.problem.disease_free:
        raise Rejected("the disease-free state has no exact formula")
    return Substitution(context.problem.disease_free)


def require_smooth(context: Context, order: int) -> None:
    at = at_disease_free(context)
    for switch in switches(context.problem.rhs.values(), context.states, order):
        apart = context.signs.sign(context.field(at(switch)), strict=True)
        require(apart, f"a rate may have a kink at the disease-free state, where {brief(switch)} may be zero")


def _jacobian(context: Context, _: object) -> Evidence:
    problem, field, at = context.problem, context.field, at_disease_free(context)
    state = problem.disease_free or {}
    require(
        all(context.is_parametric(state[name]) for name in context.states), "the disease-free state is not constant"
    )
    require(all(state[name] is ZERO for name in context.infected), "the disease-free state holds infection")
    require(not any(field(at(rate)) for rate in problem.rhs.values()), "the disease-free state is no equilibrium")
    require_smooth(context, 1)
    matrix = context.jacobian(problem.rhs.values(), context.states, state)
    rows = dict(zip(context.states, matrix))
    for weights, _total in problem.levels:
        drifts = (field.sum(rows[name][k] * w for name, w in weights.items()) for k in range(len(matrix)))
        require(not any(drifts), "a total is not conserved")
    return {"jacobian": matrix}


def jacobian(context: Context) -> Matrix:
    """At the disease-free state, which is shown to be an equilibrium where the rates are differentiable."""
    found: Matrix = context.once(_jacobian, "Jacobian")["jacobian"]
    return found


def _on_level(context: Context, dropped: tuple[str, ...]) -> Evidence:
    levels = [weights for weights, _ in context.problem.levels]
    require(len(dropped) == len(levels), "each total must eliminate one compartment")
    laws = []
    for name, weights in zip(dropped, levels):
        alone = weights.get(name) and sum(name in other for other in levels) == 1
        require(alone, f"{name} must be in its own total and in no other")
        laws.append({member: weights[member] / weights[name] for member in (name, *weights)})
    return {"matrix": on_level_set(jacobian(context), context.states, laws)}


def level_jacobian(context: Context, dropped: tuple[str, ...]) -> tuple[list[str], Matrix]:
    """The compartments that are left once the totals have eliminated `dropped`, and the Jacobian in them."""
    return [name for name in context.states if name not in dropped], context.once(_on_level, dropped)["matrix"]


def _block_polynomial(context: Context, which: tuple[tuple[str, ...], tuple[str, ...]]) -> Evidence:
    dropped, members = which
    names, matrix = level_jacobian(context, dropped)
    return {"coefficients": characteristic(submatrix(matrix, [names.index(name) for name in members]))[1:]}


def block_polynomial(context: Context, dropped: tuple[str, ...], members: tuple[str, ...]) -> list[Ratio]:
    """a1 to an of det(x - B), where B is the diagonal block of these compartments."""
    found: list[Ratio] = context.once(_block_polynomial, (dropped, members))["coefficients"]
    return found


def characteristic_factors(context: Context, certificate: Characteristic) -> Evidence:
    """The determinant of a block triangular matrix is the product of those of its diagonal blocks."""
    names, matrix = level_jacobian(context, certificate.dropped)
    listed = [name for factor in certificate.factors for name in factor.compartments]
    is_partition = sorted(listed) == sorted(names) and all(factor.compartments for factor in certificate.factors)
    require(is_partition, "the blocks must hold each compartment once")
    block_of = {name: k for k, factor in enumerate(certificate.factors) for name in factor.compartments}
    for name, row in zip(names, matrix):
        above = (entry for other, entry in zip(names, row) if block_of[other] > block_of[name])
        require(not any(above), "the Jacobian is not triangular in these blocks")
    for factor in certificate.factors:
        if factor.coefficients:
            expected = block_polynomial(context, certificate.dropped, factor.compartments)
            given = [context.field(coefficient) for coefficient in factor.coefficients]
            require(given == expected, f"the factor of {', '.join(factor.compartments)} is not that block's")
    return {"compartments": names, "jacobian": matrix}
