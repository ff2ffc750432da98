"""Checks that reduce the endemic equilibria to the roots of one polynomial in the force of infection."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ..algebra.calculus import Substitution
from ..algebra.expression import ZERO, Expr, symbol
from ..algebra.hurwitz import is_hurwitz
from ..algebra.linear import determinant, on_level_set, solve
from ..algebra.rational import Ratio
from .certificates import ForceEquation, RouthHurwitz
from .context import Context, Evidence, require, total_of
from .threshold import power_of_r0
from .well_formed import may_exclude_equilibria

_ROUTH_WORK = 12_000


def balance(context: Context, certificate: ForceEquation) -> list[Expr]:
    """The equations of equilibrium with the forces as unknowns, each conserved total in place of one rate."""
    context.require_new(certificate.forces)
    require(all(force.symbols <= context.names for force in certificate.forces.values()), "a force is not the model's")
    rates, fill = {name: certificate.rates[name] for name in context.states}, Substitution(certificate.forces)
    for name, rate in context.problem.rhs.items():
        require(not context.field(fill(rates[name]) - rate), "the rates with their forces named are not the model's")
    for force in certificate.forces.values():
        require(context.on_totals(context.field(force)), "a force of infection may be negative")
    for level in context.problem.levels:
        require(not context.field(context.along(total_of(level))), "a total is not conserved")
        rates[next(iter(level[0]))] = total_of(level) - level[1]
    return list(rates.values())


@dataclass(frozen=True)
class _Scalar:
    """The endemic equilibria are `state` at the positive roots of `equation` in `force`."""

    force: Expr
    state: dict[str, Ratio]
    equation: Ratio


def _scalar(context: Context, certificate: ForceEquation) -> _Scalar:
    return context.once(_reduce, certificate)["scalar"]


def _reduce(context: Context, certificate: ForceEquation) -> Evidence:
    field, states, equations = context.field, context.states, balance(context, certificate)
    require(certificate.forces, "the model has no force of infection")
    first, *others = certificate.forces
    matrix, closed = context.jacobian(equations, states), context.signs.with_closed(certificate.forces)
    linear = all(context.is_constant(entry) for row in matrix for entry in row)
    require(linear, "the equations are not linear once the force of infection is fixed")
    require(
        closed.sign(determinant(matrix), strict=True),
        "the force of infection is not shown to determine the equilibrium",
    )
    empty = Substitution(dict.fromkeys(states, ZERO))
    state = dict(zip(states, solve(matrix, [-field(empty(equation)) for equation in equations])))

    def implied(name: str) -> Ratio:
        force = field(certificate.forces[name])
        require(
            all(not atom.args or context.is_parametric(atom) for atom in force.atoms),
            "the force of infection is not a ratio of polynomials in the compartments",
        )
        values = {symbol(name): value for name, value in state.items()}
        require(
            closed.sign(force.denominator.substitute(values), strict=True),
            "the force of infection may be undefined at an equilibrium",
        )
        return force.substitute(values)

    for k, name in enumerate(others):
        value = implied(name)
        require(
            value.symbols.isdisjoint(others[k:]),
            "the equations of equilibrium do not reduce to one, in the force of infection",
        )
        state = {other: x.substitute({symbol(name): value}) for other, x in state.items()}
    require(
        all(map(closed.non_negative, state.values())),
        "the equilibrium for a given force of infection is not shown to be non-negative",
    )
    for slack in may_exclude_equilibria(context):
        inside = closed.non_negative(field(slack).substitute({symbol(name): x for name, x in state.items()}))
        require(inside, "the endemic equilibrium is not shown to lie in the region")
    sick = field.sum(state[name] for name in context.infected)
    holds = context.signs.positive(sick) and not sick.substitute({symbol(first): field.constant(0)})
    require(holds, "the force of infection does not decide whether there is infection")
    equation = implied(first) / field(symbol(first)) - 1
    side = context.signs.sign(equation.denominator, strict=True)
    require(side, "the equation for the force of infection may be undefined")
    return {"scalar": _Scalar(symbol(first), state, equation.numerator * (side or 0))}


def unique(context: Context, certificate: ForceEquation) -> Evidence:
    """Descartes' rule: exactly one change of sign among the coefficients gives exactly one positive root."""
    excess, scalar, signs = power_of_r0(context) - 1, _scalar(context, certificate), context.signs
    coefficients = scalar.equation.coefficients(scalar.force)
    marks = [signs.sign(c, strict=True) or (excess and signs.sign(c / excess, strict=True)) for c in coefficients if c]
    pattern = "".join("+" if mark == 1 else "-" if mark == -1 else "?" for mark in marks)
    require(
        re.fullmatch(r"\++\??-+", pattern),
        "the equation for the force of infection may have more than one positive root",
    )
    return {"coefficients": coefficients, "signs": pattern}


def stable(context: Context, certificate: RouthHurwitz) -> Evidence:
    context.once(unique, certificate.equation)
    scalar, parameter = _scalar(context, certificate.equation), symbol(certificate.parameter)
    require(
        scalar.equation.degree(parameter) == 1,
        "the endemic state has no formula that the Routh-Hurwitz conditions can use",
    )
    rest, scale = scalar.equation.coefficients(parameter)
    require(
        context.signs.sign(scale, strict=True),
        "the endemic state has no formula that the Routh-Hurwitz conditions can use",
    )
    values = {symbol(name): value for name, value in scalar.state.items()} | {parameter: -rest / scale}
    general = context.jacobian(context.problem.rhs.values(), context.states)
    matrix = on_level_set(general, context.states, [weights for weights, _ in context.problem.levels])
    inner = {name for row in matrix for entry in row for atom in entry.atoms if atom.args for name in atom.symbols}
    require(inner.isdisjoint(atom.name for atom in values), "the Jacobian is not rational")
    with context.effort(_ROUTH_WORK):
        holds = is_hurwitz([[entry.substitute(values) for entry in row] for row in matrix], context.signs)
    require(holds, "the Routh-Hurwitz conditions are not shown at the endemic state")
    return {"solved": values[parameter]}
