"""The endemic state x* attracts, by a Lyapunov function that is quadratic in the uninfected coordinates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ...algebra.calculus import Substitution
from ...algebra.expression import symbol
from ...algebra.hurwitz import is_hurwitz
from ...algebra.linear import Matrix
from ..context import Context, require
from ..method import Certificate, Method, proves
from ..problem import Named
from .limit_system import NO_FUNCTION, Reduction, check_reduction


@dataclass(frozen=True)
class Quadratic(Certificate):
    """A Volterra term for the one infected compartment of the core, and c (x - x*)^2 / 2 for each other coordinate."""

    reduction: Reduction
    weights: Named


class QuadraticForm(NamedTuple):
    form: Matrix
    """Q, where the function's derivative is u^T Q u and u = x - x*."""


def check(context: Context, certificate: Quadratic) -> QuadraticForm:
    """The function's derivative is u^T D B u, where u = x - x* and D is the diagonal matrix of the weights.

    B is the Jacobian of the core's rates, with the infected one taken per case, and must be constant. If the symmetric
    part of D B is negative definite, the function falls everywhere but at x*. So x* is stable, attracts every positive
    start, and is the only endemic equilibrium.
    """
    reduction, field = certificate.reduction, context.field
    at, core = Substitution(check_reduction(context, reduction).limits), reduction.core
    require(
        sum(name in context.infected for name in core) == 1,
        "no Lyapunov function was found for several infected compartments that transmit",
    )
    rates = [at(reduction.rates[name]) / (symbol(name) if name in context.infected else 1) for name in core]
    slopes = context.jacobian(rates, core)
    require(
        all(context.is_constant(e, *core) for row in slopes for e in row),
        "the known Lyapunov functions need mass-action rates",
    )
    weights = [field(certificate.weights[name]) for name in core]
    require(all(context.is_constant(w, *core) and context.signs.positive(w) for w in weights), NO_FUNCTION)
    size = range(len(core))
    form = [[(weights[i] * slopes[i][j] + weights[j] * slopes[j][i]) / 2 for j in size] for i in size]
    require(is_hurwitz(form, context.signs), NO_FUNCTION)
    return QuadraticForm(form)


METHOD = Method(Quadratic, check, settles=proves("endemic_unique", "endemic_local", "endemic_global"), rests_on_r0=True)
