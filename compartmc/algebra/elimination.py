"""Solving polynomial equations in non-negative unknowns by factoring and eliminating, without losing a solution.

Other symbols are parameters in general position: a non-zero function of them alone is not zero. Constants such as
exp(1) and exp(-1) may be related, so a function of those is taken to be non-zero only when that is shown.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from .balls import coefficient_sign
from .expression import Expr, TooLarge
from .rational import Ratio
from .signs import Signs

MAX_BRANCHES = 1500


@dataclass(frozen=True)
class Branch:
    """One family of solutions. Families do not overlap, and together they hold every non-negative solution."""

    steps: tuple[tuple[Expr, Ratio], ...]
    """Eliminated unknowns, each in terms of those eliminated after it and the remaining ones."""
    equations: tuple[Ratio, ...]
    """Irreducible polynomials that the remaining unknowns still satisfy."""
    remaining: tuple[Expr, ...]
    non_zero: tuple[Ratio, ...]

    def solved(self) -> dict[Expr, Ratio]:
        """Each eliminated unknown in terms of the remaining ones."""
        known: dict[Expr, Ratio] = {}
        for unknown, value in reversed(self.steps):
            known[unknown] = value.substitute(known)
        return known


def triangulate(
    equations: Sequence[Ratio],
    unknowns: Sequence[Expr],
    signs: Signs,
    *,
    last: Sequence[Expr] = (),
    non_zero: Sequence[Ratio] = (),
) -> list[Branch]:
    """Split a system into branches. The unknowns in `last` are eliminated only when no other can be.

    Raises TooLarge past the bounds on size, or if an unknown stands inside a function.
    """
    everything = (*unknowns, *last)
    names = {unknown.name for unknown in everything}
    if any(atom.args and atom.symbols & names for equation in equations for atom in equation.atoms):
        raise TooLarge("the equations are not rational in the compartments")
    search = _Search(signs, frozenset(everything), frozenset(last))
    excluded = [*non_zero, *(equation.denominator for equation in equations)]
    return list(search.branches([equation.numerator for equation in equations], excluded, everything, ()))


class _Search:
    def __init__(self, signs: Signs, unknowns: frozenset[Expr], last: frozenset[Expr]) -> None:
        self.signs, self.unknowns, self.last = signs, unknowns, last
        self.visited = 0
        self._factored: dict[Ratio, list[Ratio]] = {}

    def factors(self, polynomial: Ratio) -> list[Ratio]:
        if polynomial not in self._factored:
            every = [factor for factor, _ in polynomial.factor()[1]]
            if not all(factor.symbols or self.signs.sign(factor, strict=True) for factor in every):
                raise TooLarge("a constant could not be told from zero")
            found = [factor for factor in every if not self.unknowns.isdisjoint(factor.atoms)]
            self._factored[polynomial] = sorted(found, key=lambda factor: factor.size)
            self._factored.update((factor, [factor]) for factor in found)
        return self._factored[polynomial]

    def branches(
        self,
        equations: list[Ratio],
        excluded: list[Ratio],
        unknowns: tuple[Expr, ...],
        steps: tuple[tuple[Expr, Ratio], ...],
    ) -> Iterator[Branch]:
        self.visited += 1
        if self.visited > MAX_BRANCHES:
            raise TooLarge("the equations split into too many cases")
        if not all(excluded):
            return
        non_zero = list(dict.fromkeys(factor for value in excluded for factor in self.factors(value)))
        positive = {value.atoms[0] for value in non_zero if value.size == 1}
        region = self.signs.with_closed(unknown.name for unknown in unknowns if unknown not in positive)

        def open_factors(polynomial: Ratio) -> list[Ratio]:
            return [f for f in self.factors(polynomial) if f not in non_zero and not region.sign(f, strict=True)]

        options = [open_factors(equation) for equation in dict.fromkeys(equations) if equation]
        if not all(options):
            return
        products = [_product(factors) for factors in options]
        irreducible = list(dict.fromkeys(factors[0] for factors in options if len(factors) == 1))
        for polynomial in irreducible:
            # Terms of one sign cancel only if each is zero.
            if polynomial.size > 1 and coefficient_sign(polynomial):
                terms = polynomial.collect(unknowns)
                if all(map(self.signs.positive, terms.values())):
                    monomials = [_product([polynomial.field.atom(x) for x, _ in monomial]) for monomial in terms]
                    rest = [other for other in products if other != polynomial]
                    yield from self.branches([*rest, *monomials], non_zero, unknowns, steps)
                    return

        pivots = [
            (polynomial.size > 1 and x in self.last, bool(open_factors(a)), a.size * b.size, k, j)
            for k, polynomial in enumerate(irreducible)
            for j, x in enumerate(unknowns)
            if polynomial.degree(x) == 1
            for b, a in [polynomial.coefficients(x)]
        ]
        splits = [factors for factors in options if len(factors) > 1]
        if splits and (not pivots or any(min(pivots)[:2])):
            factors = min(splits, key=lambda factors: sum(factor.size for factor in factors))
            rest = [product for product, other in zip(products, options) if other is not factors]
            for k, factor in enumerate(factors):
                yield from self.branches([*rest, factor], [*non_zero, *factors[:k]], unknowns, steps)
        elif pivots:
            _, may_vanish, _, k, j = min(pivots)
            x = unknowns[j]
            b, a = irreducible[k].coefficients(x)
            value = -b / a
            if not (value and region.sign(value, strict=True) == -1):
                kept = [other.substitute({x: value}).numerator for other in products]
                guards = [a, *(other.substitute({x: value}).numerator for other in non_zero)]
                yield from self.branches(kept, guards, unknowns[:j] + unknowns[j + 1 :], (*steps, (x, value)))
            if may_vanish:
                rest = [other for other in products if other != irreducible[k]]
                yield from self.branches([*rest, a, b], non_zero, unknowns, steps)
        else:
            single = [p.atoms[0] for p in irreducible if len(p.atoms) == 1]
            if len(set(single)) < len(single):
                return  # different irreducible polynomials in one unknown share no root
            yield Branch(steps, tuple(irreducible), unknowns, tuple(non_zero))


def _product(factors: Sequence[Ratio]) -> Ratio:
    result = factors[0]
    for factor in factors[1:]:
        result = result * factor
    return result
