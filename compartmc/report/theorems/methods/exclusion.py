"""The printed proof that an equilibrium which lacks some strains attracts."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction

from ....algebra.expression import Expr, add, call, mul, number, symbol
from ....analysis.study import Study
from ....analysis.theorems.verdicts import Theorem
from ....checker.methods.exclusion import Exclusion
from ....document.blocks import Block, Rate, Relations, say
from ..wording import LYAPUNOV, Wording, assignments

_MOST_TERMS = 24


def _rounded(value: Fraction) -> Expr:
    return number(Fraction(f"{float(value):.6g}"))


def proof(study: Study, theorem: Theorem, certificate: Exclusion) -> Iterator[Block]:
    takeover = certificate.takeover
    assert takeover
    state, stars = takeover.state, {name: symbol(f"{name}_star") for name in takeover.state}

    def monomial(powers: Mapping[str, int]) -> Expr:
        return mul(*[(symbol(x) / stars[x] if state[x] else symbol(x)) ** k for x, k in powers.items()])

    if takeover.eliminated:
        yield say("Write @ as what the conserved totals leave.", [symbol(name) for name in takeover.eliminated])
    yield say(
        r"These compartments feel no others, and have the equilibrium $x^*$ with @. "
        r"With $h(u) = u - 1 - \log(u) \ge 0$, take this function, whose exact coefficients are in the certificate.",
        assignments(state),
    )
    parts = [
        _rounded(c) * (stars[name] * call("h", monomial({name: 1})) if state[name] else symbol(name))
        for name, c in takeover.weights.items()
    ]
    terms = [-_rounded(k) * monomial(powers) for k, powers in theorem.evidence.absent]
    terms += [-_rounded(k) * call("h", monomial(powers)) for k, powers in theorem.evidence.occupied]
    yield Relations([(LYAPUNOV, "=", add(*parts)), (Rate(LYAPUNOV), "=", add(*terms[:_MOST_TERMS]))])
    if len(terms) > _MOST_TERMS:
        yield say("with @ more terms of the same forms, which the JSON lists.", str(len(terms) - _MOST_TERMS))
    yield say(
        r"So $L' \le 0$, and the only solution on which it stays zero is $x^*$. By LaSalle's principle $x^*$ attracts "
        "every positive start, and infection dies out in @. Any other compartments form a stable linear system, and "
        "settle too.",
        [symbol(name) for name, size in state.items() if not size],
    )


WORDING = Wording("competitive exclusion, by a Volterra function", proof)
