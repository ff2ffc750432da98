"""The endemic state attracts, by Dulac's criterion and the Poincare-Bendixson theorem, where the core is a plane."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ...algebra.calculus import derivative
from ...algebra.expression import Expr, add
from ..context import Context, require
from ..method import Certificate, Goal, Method, proves
from ..problem import Named
from ..whole_orbits import Step
from . import equilibria, force_equation
from .attractor_system import AttractorSystem, Elimination
from .equilibria import Equilibria
from .force_equation import ForceEquation

Row = tuple[Expr, ...]
NO_FUNCTION = "no Dulac function was found that rules out cycles"
NOT_UNIQUE = "cycles are ruled out, but the endemic equilibrium is not shown to be unique"


@dataclass(frozen=True)
class Dulac(Certificate):
    """After the elimination, the core obeys x' = f(x) in a plane, and the divergence of `function` times f is negative.

    One of the other fields shows that there is only one endemic equilibrium.
    """

    elimination: Elimination
    function: Expr | None
    """None where the core is a line, on which there can be no cycle."""
    mixing: tuple[Row, ...] = ()
    """A matrix M of functions, such that the Jacobian of the "balances" M f has a determinant of the sign of M's."""
    force_equation: ForceEquation | None = None
    equilibria: Equilibria | None = None


class Planar(NamedTuple):
    limits: Named
    steps: list[Step]
    followers: tuple[str, ...]
    rates: Named
    """f."""
    divergence: Expr | None
    balances: list[Expr]
    determinant: Expr | None
    """That of the balances' Jacobian, over that of M. It is positive."""


def check(context: Context, certificate: Dulac) -> Planar:
    """The domain is convex, so by Green's theorem it holds no periodic orbit and no loop from an equilibrium to itself.

    By the Poincare-Bendixson theorem, each limit set of an orbit of the attractor, past or future, therefore holds an
    equilibrium. If there is only one, any other orbit would be such a loop, or would spiral onto one. So there is none.

    With a mixing matrix: at an equilibrium the balances' Jacobian is M Df, so det Df > 0, and the divergence is the
    function times the trace of Df. So every equilibrium is a sink, and no other orbit has one in its past. The
    attractor is then a finite set of points. It is connected, so it is one point.

    On a line the attractor is an interval whose ends are equilibria, so uniqueness is enough.
    """
    system = context.once(AttractorSystem, certificate.elimination)
    reduced = (system.limits, system.steps, system.followers, system.rates)
    if certificate.function is None:
        require(len(system.rates) == 1, NO_FUNCTION)
        _require_uniqueness(context, certificate)
        return Planar(*reduced, None, [], None)
    require(len(system.rates) == 2, "the system does not reduce to a plane")
    system.require_function_of_core(certificate.function)
    spread = divergence(system.rates, certificate.function)
    require(system.positive(certificate.function) and system.positive(-spread), NO_FUNCTION)
    if not certificate.mixing:
        _require_uniqueness(context, certificate)
        return Planar(*reduced, spread, [], None)
    require([len(row) for row in certificate.mixing] == [2, 2], "the mixing matrix has the wrong shape")
    for row in certificate.mixing:
        for entry in row:
            system.require_function_of_core(entry)
    require(system.sign(_determinant(certificate.mixing), strict=True), "the mixing matrix may be singular")
    index = orientation(system.rates, certificate.mixing)
    require(system.positive(index), NOT_UNIQUE)
    return Planar(*reduced, spread, balances(system.rates, certificate.mixing), index)


def divergence(rates: Named, function: Expr) -> Expr:
    return add(*[derivative(function * rate, name) for name, rate in rates.items()])


def balances(rates: Named, mixing: tuple[Row, ...]) -> list[Expr]:
    return [add(*[entry * rate for entry, rate in zip(row, rates.values())]) for row in mixing]


def orientation(rates: Named, mixing: tuple[Row, ...]) -> Expr:
    """A function that equals det Df at each equilibrium."""
    slopes = tuple(tuple(derivative(balance, name) for name in rates) for balance in balances(rates, mixing))
    return _determinant(slopes) / _determinant(mixing)


def _determinant(matrix: tuple[Row, ...]) -> Expr:
    (a, b), (c, d) = matrix
    return a * d - b * c


def _require_uniqueness(context: Context, certificate: Dulac) -> None:
    """An equilibrium of the core, with its followers at rest, is an endemic equilibrium of the model."""
    goal = Goal("endemic_unique", "proved")
    given = ((force_equation.METHOD, certificate.force_equation), (equilibria.METHOD, certificate.equilibria))
    proofs = [(method, proof) for method, proof in given if proof is not None]
    require(proofs, NOT_UNIQUE)
    for method, proof in proofs:
        require(goal in method.settles and (method.suits is None or method.suits(proof, goal)), NOT_UNIQUE)
        context.once(method.check, proof)


METHOD = Method(Dulac, check, settles=proves("endemic_unique", "endemic_local", "endemic_global"), rests_on_r0=True)
