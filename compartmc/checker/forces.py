"""Reducing the endemic equilibria to the positive roots of one polynomial in the force of infection.

With the forces of infection held fixed, the equations of equilibrium are linear, and give the state in terms of the
forces. Putting that state into the definition of the first force leaves one equation.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ..algebra.calculus import Substitution
from ..algebra.expression import ZERO, Expr, symbol
from ..algebra.linear import determinant, solve
from ..algebra.rational import Ratio
from ..algebra.signs import Signs
from .context import Context, Rejected, excess, require, total_of
from .inside_region import may_exclude_equilibria
from .problem import Named


@dataclass(frozen=True)
class NamedForces:
    """The model's equations, with a new name for each force of infection."""

    forces: Named
    """Each force, in the compartments."""
    rates: Named
    """Each compartment's rate of change, in the compartments and the names of the forces."""


class ScalarEquation(NamedTuple):
    """The endemic equilibria are `state` at the positive roots of `equation` in `force`."""

    force: Expr
    state: dict[str, Ratio]
    equation: Ratio


def balance(context: Context, named: NamedForces) -> list[Expr]:
    """The equations of equilibrium with the forces as unknowns, each conserved total in place of one rate."""
    context.require_new(named.forces)
    require(all(force.symbols <= context.names for force in named.forces.values()), "a force is not the model's")
    rates, fill = {name: named.rates[name] for name in context.states}, Substitution(named.forces)
    for name, rate in context.problem.rhs.items():
        require(not context.field(fill(rates[name]) - rate), "the rates with their forces named are not the model's")
    for force in named.forces.values():
        require(context.on_totals(context.field(force)), "a force of infection may be negative")
    for level in context.problem.levels:
        require(not context.field(context.along(total_of(level))), "a total is not conserved")
        weights, _ = level
        rates[next(iter(weights))] = excess(level)
    return list(rates.values())


def scalar_equation(context: Context, named: NamedForces) -> ScalarEquation:
    """The one equation, once its positive roots are shown to match the endemic equilibria in the region."""
    return context.once(_reduce, NamedForces(named.forces, named.rates))


def _reduce(context: Context, named: NamedForces) -> ScalarEquation:
    equations = balance(context, named)
    require(named.forces, "the model has no force of infection")
    first, *others = named.forces
    signs = context.signs.with_closed(named.forces)
    state = _solve_for_state(context, equations, signs)
    for k, name in enumerate(others):
        value = _force_at(context, named.forces[name], state, signs)
        follows = value.symbols.isdisjoint(others[k:])
        require(follows, "the equations of equilibrium do not reduce to one, in the force of infection")
        state = {other: x.substitute({symbol(name): value}) for other, x in state.items()}
    _require_endemic(context, symbol(first), state, signs)
    equation = _force_at(context, named.forces[first], state, signs) / context.field(symbol(first)) - 1
    side = context.signs.sign(equation.denominator, strict=True)
    if not side:
        raise Rejected("the equation for the force of infection may be undefined")
    return ScalarEquation(symbol(first), state, equation.numerator * side)


def _solve_for_state(context: Context, equations: list[Expr], signs: Signs) -> dict[str, Ratio]:
    """The only equilibrium for given forces. In `signs` the forces may be zero."""
    matrix = context.jacobian(equations, context.states)
    linear = all(context.is_constant(entry) for row in matrix for entry in row)
    require(linear, "the equations are not linear once the force of infection is fixed")
    regular = signs.sign(determinant(matrix), strict=True)
    require(regular, "the force of infection is not shown to determine the equilibrium")
    empty = Substitution(dict.fromkeys(context.states, ZERO))
    return dict(zip(context.states, solve(matrix, [-context.field(empty(equation)) for equation in equations])))


def _force_at(context: Context, definition: Expr, state: dict[str, Ratio], signs: Signs) -> Ratio:
    """The force that this state exerts."""
    force = context.field(definition)
    rational = all(not atom.args or context.is_parametric(atom) for atom in force.atoms)
    require(rational, "the force of infection is not a ratio of polynomials in the compartments")
    values = {symbol(name): value for name, value in state.items()}
    defined = signs.sign(force.denominator.substitute(values), strict=True)
    require(defined, "the force of infection may be undefined at an equilibrium")
    return force.substitute(values)


def _require_endemic(context: Context, force: Expr, state: dict[str, Ratio], signs: Signs) -> None:
    """The state is non-negative and in the region, and it holds infection exactly if the force is positive."""
    field = context.field
    holds = all(map(signs.non_negative, state.values()))
    require(holds, "the equilibrium for a given force of infection is not shown to be non-negative")
    for slack in may_exclude_equilibria(context):
        inside = signs.non_negative(field(slack).substitute({symbol(name): x for name, x in state.items()}))
        require(inside, "the endemic equilibrium is not shown to lie in the region")
    infected = field.sum(state[name] for name in context.infected)
    holds = context.signs.positive(infected) and not infected.substitute({force: field.constant(0)})
    require(holds, "the force of infection does not decide whether there is infection")
