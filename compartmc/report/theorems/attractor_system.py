"""In words, the reduction to the system that the endemic attractor obeys."""

from __future__ import annotations

from collections.abc import Iterator

from ...algebra.calculus import substitute
from ...algebra.expression import Expr, symbol
from ...analysis.theorems.verdicts import Theorem
from ...checker.methods.attractor_system import Elimination
from ...document.blocks import Block, Rate, Relations, say
from ..definitions import named
from .whole_orbits import step_blocks
from .wording import shortened, written


def attractor_blocks(theorem: Theorem, elimination: Elimination) -> Iterator[Block]:
    """The theorem's evidence has the `limits`, `steps`, `followers` and `rates` of the checked elimination."""
    evidence = theorem.evidence
    yield say(
        "Infection is uniformly persistent, as proved under that heading. So the starts with infection have a global "
        "attractor $A$, which is compact, connected and stable, and holds every endemic equilibrium (Smith and Thieme "
        "2011). It is made of whole orbits. We show that it is one point. Signs are for $R_0 > 1$."
    )
    if elimination.totals:
        yield say("Write")
        yield named(elimination.totals)
        yield from step_blocks(theorem, evidence.steps)
        yield say("So on $A$")
        yield named({name: shortened(theorem, limit) for name, limit in evidence.limits.items()})
        yield say("This eliminates @.", [symbol(name) for name in elimination.replaced.values()])
    if evidence.followers:
        yield say(
            "Set aside @, whose equations are linear and stable once the others are at rest.",
            [symbol(name) for name in evidence.followers],
        )
    yield say("On $A$ these compartments are positive, and obey $x' = f(x)$:")
    yield Relations([(Rate(symbol(name)), "=", rate) for name, rate in evidence.rates.items()])


def in_compartments(theorem: Theorem, elimination: Elimination, expr: Expr) -> Expr:
    """With the totals written out again, which shows its sign."""
    return simplified(theorem, substitute(expr, elimination.totals))


def simplified(theorem: Theorem, expr: Expr) -> Expr:
    """With all that cancels taken out."""
    if theorem.tidy is None:
        return expr
    with theorem.tidy.field.budget():
        return written(theorem, theorem.tidy.field(expr))
