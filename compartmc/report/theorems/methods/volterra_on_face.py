"""The printed proof that an endemic state attracts, where responses may die out or the model settles in stages."""

from __future__ import annotations

from collections.abc import Iterator

from ....algebra.expression import call, symbol
from ....analysis.study import Study
from ....analysis.theorems.verdicts import Theorem
from ....checker.methods.integral_function import IntegralFunction
from ....checker.methods.volterra_on_face import VolterraOnFace
from ....document.blocks import Block, Rate, Relations, say
from ...definitions import named
from ..integral_function import decrease_blocks, function_blocks, incidence_blocks
from ..limit_system import reduction_blocks
from ..wording import Wording, shortened, written


def title(certificate: VolterraOnFace) -> str:
    if certificate.targets:
        return "Volterra function at an equilibrium that no response can invade"
    return "Volterra functions, stage by stage"


def proof(study: Study, theorem: Theorem, certificate: VolterraOnFace) -> Iterator[Block]:
    function = certificate.stages[0].function
    if certificate.targets and function:
        return _with_responses(theorem, certificate, function)
    return _in_stages(theorem, certificate)


def _with_responses(theorem: Theorem, certificate: VolterraOnFace, function: IntegralFunction) -> Iterator[Block]:
    rates = {name: shortened(theorem, rate) for name, rate in certificate.reduction.rates.items()}
    yield from reduction_blocks(certificate.reduction, rates)
    more = []
    for name, response in theorem.evidence.responses.items():
        target = certificate.targets[name]
        yield say(
            r"The response $z$ = @ has the rate $a(z) (y - \theta(z))$, where $y$ is @, $a$ is @ and $\theta$ is @, "
            r"which does not fall as $z$ rises.",
            symbol(name),
            symbol(target),
            written(theorem, response.stimulation),
            written(theorem, response.threshold),
        )
        more.append(function.weights[target] * written(theorem, response.killing) * call("G", symbol(name)))
    yield say(
        r"Choose for $x^*$ a limit of equilibria of the system with a small constant added to each rate. It has "
        r"infection, since the disease-free state repels. Each response has either $y^* = \theta(z^*)$, or else "
        r"$z^* = 0$ and $y^* \le \theta(0)$. Let $G(z) \ge 0$ be the integral of $(z - z^*)/a(z)$ from $z^*$ to $z$."
    )
    yield from incidence_blocks(function.system)
    yield say(
        "The infected obey $y' = A y$ at $x^*$, with $A$ an irreducible Metzler matrix and $A y^* = 0$. So $A$ has a "
        "positive left null vector $c$."
    )
    yield from function_blocks(function, more)
    yield say(
        r"For each response, the terms in $(z - z^*) (y - y^*)$ cancel. A positive multiple of "
        r"$(z - z^*) (y^* - \theta(z)) \le 0$ remains, and is left out of the bound below."
    )
    yield from decrease_blocks(theorem, function, theorem.evidence.decreases[0].terms)
    yield say(
        "On a solution where $L'$ stays zero, all but the responses are at $x^*$, and then the equation of each $y$ "
        "gives $z = z^*$. By LaSalle's principle $x^*$ attracts every positive start."
    )


def _in_stages(theorem: Theorem, certificate: VolterraOnFace) -> Iterator[Block]:
    reduction = certificate.reduction
    used = {name for rate in reduction.rates.values() for name in rate.symbols}
    limits = {name: limit for bound in reduction.region.bounds for name, limit in bound.limits.items() if name in used}
    if limits:
        yield say("In the limit the totals of the boundedness theorem are constant:")
        yield named(limits, "->")
    yield say(
        "Solutions are bounded, so each ends in a compact, chain-transitive set. There the model settles in stages, "
        "each with those before it at rest. A stage that transmits has one state without infection, which attracts "
        "when infection is absent. There its infected obey $y' = A y + g$, and there are two cases."
    )
    yield say(
        "If $g = 0$ and $A$ has no positive eigenvalue, infection fades: the uninfected end at or below that state, so "
        "$(c y)' < 0$ for the left Perron vector $c$ of $A$. Otherwise infection persists, and the stage has a "
        r"positive equilibrium $x^*$. The matrix $A$ at $x^*$ has $A y^* \le 0$, so its Perron vector has $c A \le 0$, "
        "and gives the weights of a Lyapunov function."
    )
    decreases = iter(theorem.evidence.decreases)
    for stage in certificate.stages:
        members = [symbol(name) for name in stage.members]
        if stage.function is None:
            yield say("The stage of @ is linear and stable, so it settles.", members)
            continue
        yield say("The stage of @ transmits:", members)
        yield Relations([(Rate(symbol(name)), "=", rate) for name, rate in stage.function.system.rates.items()])
        yield from incidence_blocks(stage.function.system)
        yield from function_blocks(stage.function)
        yield from decrease_blocks(theorem, stage.function, next(decreases).terms)
        yield say("This stays zero only at $x^*$, so the stage settles, by LaSalle's principle.")
    yield say("So every positive start tends to one equilibrium. If $R_0 > 1$, infection persists in some stage there.")


WORDING = Wording(title, proof, follows_from="endemic_global")
