"""The printed proof that solutions exist and are unique."""

from __future__ import annotations

from collections.abc import Iterator

from ....analysis.study import Study
from ....analysis.theorems.verdicts import Theorem
from ....checker.methods.well_posed import WellPosed
from ....document.blocks import Block, Rate, Relations, say
from ..wording import Wording, shortened


def proof(study: Study, theorem: Theorem, certificate: WellPosed) -> Iterator[Block]:
    if certificate.denominators:
        yield say("The feasible region is where no compartment is negative and these expressions are positive:")
        yield Relations([(Rate(d), ">=", -shortened(theorem, k) * d) for d, k in certificate.denominators])
        yield say("By Gronwall's inequality none reaches zero in finite time.")
    yield say("The rates are locally Lipschitz, so a unique local solution exists and stays non-negative. Since")
    yield Relations([(Rate(certificate.total), "<=", shortened(theorem, certificate.growth) * (certificate.total + 1))])
    yield say("it cannot blow up, and so exists for all time.")


WORDING = Wording("Picard-Lindelof, with a bound on growth", proof)
