"""The endemic state x* attracts, by a Lyapunov function that is quadratic in the uninfected coordinates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ...algebra.calculus import Substitution
from ...algebra.expression import ONE, Expr, symbol
from ...algebra.hurwitz import is_hurwitz
from ...algebra.linear import Matrix
from ..context import Context, require
from ..method import Certificate, Method, proves
from ..problem import Named
from ..smoothness import require_smooth, with_only_closed
from .limit_system import NO_FUNCTION, Reduction, check_reduction


@dataclass(frozen=True)
class Quadratic(Certificate):
    """A Volterra term for the one infected compartment of the core, and c (x - x*)^2 / 2 for each other coordinate."""

    reduction: Reduction
    weights: Named
    damping: Expr = ONE
    """A positive function w(I) that divides the incidence. The term of I is the integral of w(I) (1 - I*/I)."""


class QuadraticForm(NamedTuple):
    form: Matrix
    """Q, where the function's derivative is u^T Q u and u = x - x*."""


def check(context: Context, certificate: Quadratic) -> QuadraticForm:
    """The function's derivative is u^T D B u, where u = x - x* and D is the diagonal matrix of the weights.

    B is the Jacobian of the core's rates, with the infected one taken per case and multiplied by the damping. It must
    be constant, but that the infected's own entry may depend on I; by the mean value theorem, that entry is then taken
    between I and I*. If the symmetric part of D B is negative definite for all I > 0, the function falls everywhere but
    at x*. Infection persists, so x* is stable, attracts every positive start, and is the only endemic equilibrium.
    """
    reduction, field = certificate.reduction, context.field
    at, core = Substitution(check_reduction(context, reduction).limits), reduction.core
    require(
        sum(name in context.infected for name in core) == 1,
        "no Lyapunov function was found for several infected compartments that transmit",
    )
    own = next(k for k, name in enumerate(core) if name in context.infected)
    infected, damping, signs = core[own], certificate.damping, with_only_closed(context)
    require(damping.symbols - {infected} <= context.names - set(context.states), "the damping has a stray name")
    rates = [at(reduction.rates[name]) for name in core]
    rates[own] = rates[own] / symbol(infected) * damping
    slopes, size = context.jacobian(rates, core), range(len(core))
    require(
        all(context.is_constant(slopes[i][j], *core) for i in size for j in size if (i, j) != (own, own))
        and slopes[own][own].symbols.intersection([*core, *context.states]) <= {infected},
        "the known Lyapunov functions need mass-action rates",
    )
    if damping is not ONE or infected in slopes[own][own].symbols:
        require_smooth(damping, {infected}, signs)
        require_smooth(at(reduction.rates[infected]), {infected}, with_only_closed(context, *{*core} - {infected}))
        require(signs.positive(field(damping)), NO_FUNCTION)
    weights = [field(certificate.weights[name]) for name in core]
    require(all(context.is_constant(w, *core) and context.signs.positive(w) for w in weights), NO_FUNCTION)
    form = [[(weights[i] * slopes[i][j] + weights[j] * slopes[j][i]) / 2 for j in size] for i in size]
    require(is_hurwitz(form, signs), NO_FUNCTION)
    return QuadraticForm(form)


METHOD = Method(Quadratic, check, settles=proves("endemic_unique", "endemic_local", "endemic_global"), rests_on_r0=True)
