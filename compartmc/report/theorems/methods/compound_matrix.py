"""The printed proof that the endemic state attracts, by the second compound matrix."""

from __future__ import annotations

from collections.abc import Iterator

from ....algebra.expression import Expr, add, call, symbol
from ....analysis.study import Study
from ....analysis.theorems.verdicts import Theorem
from ....checker.methods.compound_matrix import CompoundMatrix
from ....document.blocks import Block, Grid, Rate, Relations, say
from ...definitions import named
from ..wording import Wording, written


def proof(study: Study, theorem: Theorem, certificate: CompoundMatrix) -> Iterator[Block]:
    yield from _limit_system(theorem, certificate)
    problem, sides = theorem.checked[0].problem, certificate.sides
    taken = frozenset(problem.rhs).union(*[rate.symbols for rate in problem.rhs.values()])
    areas, forms = _numbered("z", len(certificate.core), taken), _numbered("y", len(sides), taken)
    yield say(
        "An element of area in @ has the components @, for the pairs (1, 2), (1, 3) and (2, 3). Along a solution it is "
        "multiplied by the second additive compound of the Jacobian:",
        [*map(symbol, certificate.core)],
        areas,
    )
    rows = [[written(theorem, entry) for entry in row] for row in theorem.evidence.compound]
    yield Grid("J2", [area.name for area in areas], rows)
    yield say("Let")
    yield named({y.name: add(*[k * z for k, z in zip(side.form, areas)]) for y, side in zip(forms, sides)})
    yield say("Then")
    rates = []
    for y, side, growth in zip(forms, sides, theorem.evidence.growths):
        pulls = [written(theorem, rate) * forms[k] for k, rate in zip(side.others, growth.others)]
        rates.append((Rate(y), "=", add(written(theorem, growth.own) * y, *pulls)))
    yield Relations(rates)
    terms = [call("abs", y) / side.weight for y, side in zip(forms, sides)]
    yield say(
        "Take as norm the largest of @. Where one of these is the largest, it bounds the rest of its equation. "
        "Its relative rate of growth is then at most the sum of its own coefficient and the sizes of the other two, "
        "each times the ratio of denominators, less the logarithmic derivative of its denominator. Within the bounds "
        "above, and with $R_0 > 1$, no such sum is positive, as its terms show.",
        terms,
    )
    level = [term for term, trend in zip(terms, theorem.evidence.trends) if trend != "falls"]
    if level:
        yield say("The sum is negative except for @, from which a chain of couplings leads to another term.", level)
    else:
        yield say("Each of those sums is negative.")
    yield say(
        "So the norm falls exponentially on compact sets, and every area shrinks. The positive states are a convex "
        "set with a compact attractor and one equilibrium, which therefore attracts them all (Li and Muldowney 1996)."
    )


def _limit_system(theorem: Theorem, certificate: CompoundMatrix) -> Iterator[Block]:
    yield say(
        "If $R_0 > 1$ there is exactly one endemic equilibrium, and by uniform persistence every positive start ends "
        "in one compact set of positive states."
    )
    bounds = {name: bound for bound in certificate.persistence.region.bounds for name in bound.totals}
    for name, member in certificate.eliminated.items():
        total, limit = bounds[name].totals[name], bounds[name].limits[name]
        yield say("On limit sets @ = @, which eliminates @.", total, limit, symbol(member))
    for name, floor in certificate.floors.items():
        yield say("As $R_0 > 1$, @ rises wherever it is at most @, so it ends above that level.", symbol(name), floor)
    for cone in certificate.cones:
        yield say("The derivative of @ is more than @ times itself, so it ends above zero.", cone.function, -cone.decay)
    placed = {*certificate.core, *certificate.eliminated.values()}
    followers = [symbol(name) for name in theorem.checked[0].problem.rhs if name not in placed]
    if followers:
        yield say("Set aside @, whose equations are linear and stable and only follow the others.", followers)


def _numbered(letter: str, count: int, taken: frozenset[str]) -> list[Expr]:
    """Names such as z1, z2 and z3, with the letter repeated if the model uses one of them."""
    stem = letter
    while any(f"{stem}{k + 1}" in taken for k in range(count)):
        stem += letter
    return [symbol(f"{stem}{k + 1}") for k in range(count)]


WORDING = Wording("second compound matrix (Li and Muldowney)", proof)
