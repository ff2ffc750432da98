"""Korobeinikov's function and its derivative in words, for the proofs that use it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...algebra.expression import Expr, add, call, mul, symbol
from ...analysis.theorems.verdicts import Theorem
from ...checker.methods.integral_function import IntegralFunction, NamedRates
from ...checker.volterra_terms import Term
from ...document.blocks import Block, Rate, Relations, say
from ..definitions import named
from .wording import LYAPUNOV, written

_MOST_TERMS = 24
"""How many terms of the derivative are printed."""


def incidence_blocks(system: NamedRates) -> Iterator[Block]:
    """What the names in the rates stand for, and the shape that has been checked of each."""
    for name, loss in system.crowding.items():
        yield say(
            r"The loss $m(y) y$ is left out of the rate of $y$ = @, where $m$ is @. As $m$ does not fall, it adds a "
            r"multiple of $-(y - y^*) (m(y) - m(y^*)) \le 0$ to $L'$, once $m(y^*)$ is counted in the diagonal of $A$.",
            symbol(name),
            loss,
        )
    if not system.incidences:
        return
    yield say("Here")
    yield named({**{name: each.function for name, each in system.incidences.items()}, **system.loads})
    yield say(
        "Each incidence rises from zero with each of its arguments, and its ratio to the infected one does not rise."
    )
    if system.loads:
        yield say(
            "Count @ among the infected, with its definition less itself as its rate. That is zero, so it adds "
            "nothing to $L'$, and has no term in $L$.",
            [symbol(name) for name in system.loads],
        )


def function_blocks(function: IntegralFunction, more: Sequence[Expr] = ()) -> Iterator[Block]:
    """The function, with `more` terms if there are any."""
    system, parts = function.system, []
    for name in system.rates:
        x, star = symbol(name), symbol(function.stars[name])
        term = call("H", x) if name in system.integrated else star * call("h", x / star)
        parts.append(function.weights[name] * term)
    yield say(r"With $h(u) = u - 1 - \log(u) \ge 0$, take")
    yield Relations([(LYAPUNOV, "=", add(*parts, *more))])
    if system.integrated:
        yield say(
            r"For each susceptible $x$ among @, with incidence $f(x, y)$, write $s(x) = f(x, y^*)/f(x^*, y^*)$ and "
            r"$v(f) = f(x, y)/f(x, y^*)$. Then $H(x) \ge 0$ is the integral of $1 - 1/s$ from $x^*$ to $x$ "
            r"(Korobeinikov 2006). The rest $n(x)$ of its rate falls as $x$ rises, so that $(1 - 1/s)(n(x) - n(x^*))$ "
            r"is negative but at $x^*$. That term is left out of the bound below.",
            [symbol(name) for name in system.integrated],
        )


def decrease_blocks(theorem: Theorem, function: IntegralFunction, terms: Sequence[Term]) -> Iterator[Block]:
    """The bound on the derivative."""
    shown = [
        -written(theorem, flow) * call("h", mul(*[_ratio(function, name) ** k for name, k in powers.items()]))
        for flow, powers in terms[:_MOST_TERMS]
    ]
    if function.system.incidences:
        yield say(
            r"The factor $v$ by which the infected $y$ change an incidence lies between 1 and $u = y/y^*$, so "
            r"$v \le u + 1 - u/v$."
        )
    yield say("The equations of the equilibrium then give")
    yield Relations([(Rate(LYAPUNOV), "<=", add(*shown))])
    if len(terms) > _MOST_TERMS:
        yield say("with @ more terms of the same form, which the JSON lists.", str(len(terms) - _MOST_TERMS))


def _ratio(function: IntegralFunction, name: str) -> Expr:
    """A variable, scaled to be 1 at the equilibrium."""
    system = function.system
    if name in system.integrated:
        return call("s", symbol(name))
    if name in system.incidences and system.incidences[name].susceptible:
        return call("v", symbol(name))
    return symbol(name) / symbol(function.stars[name])
