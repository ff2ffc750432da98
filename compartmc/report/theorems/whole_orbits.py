"""In words, the steps that put quantities at their disease-free values on every whole orbit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...algebra.expression import symbol
from ...analysis.theorems.verdicts import Theorem
from ...checker.whole_orbits import Step
from ...document.blocks import Block, Rate, Relations, say
from .wording import shortened

_SYSTEMS = {
    "linear": "This is linear and stable, so its only bounded solution is its equilibrium:",
    "stages": "Below its capacities this is cooperative, irreducible and strictly sublinear, so its only whole orbit "
    "away from zero is its positive equilibrium (Smith 1986):",
}


def step_blocks(theorem: Theorem, steps: Sequence[Step]) -> Iterator[Block]:
    for step in steps:
        rates = [shortened(theorem, rate) for rate in step.rates]
        if step.reason == "conserved":
            yield say("@ is conserved.", step.quantities[0])
        elif step.reason in _SYSTEMS:
            yield say(_SYSTEMS[step.reason])
            yield Relations([(Rate(quantity), "=", rate) for quantity, rate in zip(step.quantities, rates)])
        elif step.reason == "scalar":
            (total,) = step.quantities
            yield say(
                "@ stays away from zero. Its rate depends on it alone, and is positive below its disease-free value "
                "and negative above, so it has that value:",
                total,
            )
            yield Relations([(Rate(total if total.op == "symbol" else symbol("sum")), "=", rates[0])])
