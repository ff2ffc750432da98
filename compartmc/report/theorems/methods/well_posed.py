"""The printed proof that solutions exist and are unique."""

from __future__ import annotations

from collections.abc import Iterator

from ....algebra.expression import symbol
from ....analysis.study import Study
from ....analysis.theorems.verdicts import Theorem
from ....checker.methods.well_posed import WellPosed
from ....document.blocks import Block, Rate, Relations, say
from ..wording import Wording, shortened


def proof(study: Study, theorem: Theorem, certificate: WellPosed) -> Iterator[Block]:
    if certificate.denominators:
        stand_ins = dict(certificate.stand_ins)
        watched = [(stand_ins.get(divisor, divisor), decay) for divisor, decay in certificate.denominators]
        yield say("The feasible region is where no compartment is negative and these expressions are positive:")
        yield Relations([(Rate(d), ">=", -shortened(theorem, k) * d) for d, k in watched])
        yield say("By Gronwall's inequality none reaches zero in finite time.")
        for divisor, stand_in in certificate.stand_ins:
            yield say("Nor does @, which is within constant factors of @.", divisor, stand_in)
    for name in certificate.replenished:
        yield say(
            "A feasible start has @ positive, because its power may have no finite slope at zero. The rates are "
            "continuous there and its own is positive, so it stays positive.",
            symbol(name),
        )
    yield say("The rates are locally Lipschitz, so a unique local solution exists and stays non-negative. Since")
    stages = [(certificate.total, certificate.growth), *certificate.later]
    yield Relations([(Rate(total), "<=", shortened(theorem, growth) * (total + 1)) for total, growth in stages])
    if certificate.later:
        yield say("each total in turn is bounded on any finite interval. So the solution exists for all time.")
    else:
        yield say("it cannot blow up, and so exists for all time.")


WORDING = Wording("Picard-Lindelof, with a bound on growth", proof)
