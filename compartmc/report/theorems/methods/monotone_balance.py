"""The printed proof that there is one endemic equilibrium, by the sign of the Jacobian's determinant."""

from __future__ import annotations

from collections.abc import Iterator

from ....analysis.study import Study
from ....analysis.theorems.verdicts import Theorem
from ....checker.methods.monotone_balance import MonotoneBalance
from ....document.blocks import Block, say
from ..endemic_chart import chart_blocks
from ..wording import Wording


def proof(study: Study, theorem: Theorem, certificate: MonotoneBalance) -> Iterator[Block]:
    yield from chart_blocks(theorem, certificate.chart, theorem.evidence.scales, theorem.evidence.jacobian)
    yield say(
        "The determinant of $-J$ is positive for all positive values of these names within their ranges, as its "
        "expansion shows. So each endemic equilibrium has index 1."
    )
    yield say(
        "If $R_0 > 1$, the theorem of uniform persistence gives a compact attractor in the convex set of positive "
        "states. The indices of the equilibria there sum to 1 (Lefschetz), so there is exactly one."
    )


WORDING = Wording("the sign of the Jacobian's determinant, and the sum of indices", proof)
