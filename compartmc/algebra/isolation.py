"""The real roots of a polynomial in one unknown, whose coefficients are rational or hold constants such as log(2)."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import flint

from .balls import Balls, polynomial_ball
from .evaluation import midpoint, to_flint
from .expression import Expr, TooLarge
from .rational import Ratio

PRECISIONS = (384, 768, 1536)
"""The numbers of bits that are tried in turn."""


class Univariate:
    """An irreducible polynomial. Raises TooLarge where its roots cannot be told apart."""

    def __init__(self, polynomial: Ratio, unknown: Expr) -> None:
        self.polynomial, self.unknown = polynomial, unknown
        self.coefficients = polynomial.coefficients(unknown)
        self.degree = len(self.coefficients) - 1
        self.is_rational = all(c.is_constant for c in self.coefficients)
        self._real: dict[int, list[Any]] = {}

    def real_roots(self, bits: int) -> list[Any]:
        """A ball about each real root, in rising order."""
        if bits not in self._real:
            for working in (bits, *(more for more in PRECISIONS if more > bits)):
                with flint.ctx.workprec(working):
                    found = self._isolated()
                if found is not None:
                    self._real[bits] = found
                    break
            else:
                raise TooLarge("the roots of a polynomial could not be told apart")
        return self._real[bits]

    def _isolated(self) -> list[Any] | None:
        """The real roots at the working precision; None if that cannot tell them apart."""
        if self.is_rational:
            exact = flint.fmpq_poly([to_flint(c.constant) for c in self.coefficients])
            return sorted((root.real for root, _ in exact.complex_roots() if root.imag.is_zero()), key=flint.arb.mid)
        return real_roots_of_balls([polynomial_ball(c, Balls({})) for c in self.coefficients])


def real_roots_of_balls(coefficients: Sequence[Any]) -> list[Any] | None:
    """Balls that each hold one real root, and together all, of every polynomial with coefficients in these balls.

    For any distinct z_1, ..., z_n, the discs about z_i of radius n |p(z_i)| / |a_n prod (z_i - z_j)| hold the roots of
    p, one each if they are disjoint (Smith, J. ACM 17, 1970). The only root in a disc about a real point is its own
    conjugate, so real. None if the discs meet, or one with another centre meets the real axis.
    """
    degree, leading = len(coefficients) - 1, coefficients[-1]
    middle = [to_flint(midpoint(c)) for c in coefficients]
    if leading.contains(0) or not middle[-1]:
        return None
    centres = [root.mid() for root, _ in flint.fmpq_poly(middle).complex_roots()]
    if len(centres) != degree:
        return None
    polynomial, radii = flint.acb_poly(list(coefficients)), []
    for i, z in enumerate(centres):
        gaps = math.prod((z - other for j, other in enumerate(centres) if j != i), start=flint.acb(leading))
        radii.append((degree * polynomial(z) / gaps).abs_upper())
    discs = list(zip(centres, radii))
    apart = all(abs(z - w) > r + s for (z, r), (w, s) in itertools.combinations(discs, 2))
    if not apart or not all(r.is_finite() and (z.imag.is_zero() or abs(z.imag) > r) for z, r in discs):
        return None
    return sorted((z.real + flint.arb(0, r) for z, r in discs if z.imag.is_zero()), key=flint.arb.mid)


@dataclass(frozen=True)
class Root:
    """A real root of a polynomial, by its place in rising order."""

    of: Univariate
    place: int

    def ball(self, bits: int) -> Any:
        return self.of.real_roots(bits)[self.place]

    @cached_property
    def exact(self) -> Ratio | None:
        """The root of a linear polynomial."""
        return -self.of.coefficients[0] / self.of.coefficients[1] if self.of.degree == 1 else None


def non_negative_roots(polynomial: Ratio, unknown: Expr) -> list[Root]:
    """Each distinct real root that is not negative, in rising order. Raises TooLarge if that cannot be settled."""
    roots = []
    for factor, _ in polynomial.factor()[1]:
        single = Univariate(factor, unknown)
        roots += [Root(single, k) for k in range(len(single.real_roots(PRECISIONS[0])))]
    for bits in PRECISIONS:
        kept = [root for root in roots if not root.ball(bits) < 0]
        # Constants may be related, as exp(1) and exp(-1) are, so two factors that hold them may share a root.
        pairs = [(a, b) for a, b in itertools.combinations(kept, 2) if not (a.of.is_rational and b.of.is_rational)]
        if all(root.ball(bits) >= 0 for root in kept) and not any(
            a.ball(bits).overlaps(b.ball(bits)) for a, b in pairs
        ):
            return sorted(kept, key=lambda root: root.ball(bits).mid())
    raise TooLarge("the roots of a polynomial could not be told apart")


def separation_bits(polynomial: Ratio, roots: Sequence[Root]) -> int:
    """A number b such that a rational polynomial, at these algebraic numbers, is zero or at least 2^-b in size.

    This is Liouville's inequality (Waldschmidt, Diophantine Approximation on Linear Algebraic Groups, 3.14): for P
    with whole coefficients, -log|P| <= D (log L(P) + sum N_i h_i). L is the sum of the coefficients' sizes, N_i the
    degree in root i, d_i that root's degree, h_i <= log L(its polynomial) / d_i its height, and D <= prod d_i.
    """
    heights = sum(
        -(-polynomial.degree(root.of.unknown) * _length(root.of.polynomial) // root.of.degree) for root in roots
    )
    scale = math.lcm(*[c.denominator for c, _ in polynomial.terms()])
    return math.prod(root.of.degree for root in roots) * (_length(polynomial) + heights) + scale.bit_length()


def _length(polynomial: Ratio) -> int:
    """The bits in the sum of the coefficients' sizes, once their denominators are cleared."""
    coefficients = [c for c, _ in polynomial.terms()]
    return int(sum(map(abs, coefficients)) * math.lcm(*[c.denominator for c in coefficients])).bit_length()
