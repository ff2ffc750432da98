"""The non-negative solutions of a branch of a system with constant coefficients, found without any tolerance.

Resultants give a finite list of roots for each unknown. A combination of them is discarded only when it is proved not
to be a solution, so their number is an upper bound; and it is marked `proved` only when it is proved to be one.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import flint

from .balls import BITS, Balls, coefficient_sign, definite_sign, is_real_constant, polynomial_ball
from .elimination import Branch
from .enclosures import enclose
from .evaluation import PRECISION, Point, from_flint, midpoint
from .expression import Expr, TooLarge
from .isolation import PRECISIONS, Root, non_negative_roots, separation_bits
from .rational import Ratio

MAX_UNKNOWNS = 3
MAX_CANDIDATES = 4000
"""Bounds on the unknowns that elimination leaves, and on the combinations of their roots."""
MAX_SEPARATION_BITS = 60_000
"""The highest precision that is spent on proving a value to be exactly zero."""


def complex_roots(polynomial: Any) -> list[tuple[Fraction, Fraction]]:
    """The roots of a FLINT polynomial, with multiplicity, as real and imaginary parts. Rational roots are exact."""
    found = []
    with flint.ctx.workprec(PRECISION):
        for factor, count in polynomial.factor()[1]:
            if factor.degree() == 1:
                found += [(from_flint(-factor[0] / factor[1]), Fraction(0))] * int(count)
                continue
            for root, _ in factor.complex_roots():
                real, imaginary = (
                    Fraction(0) if part.contains(0) else midpoint(part) for part in (root.real, root.imag)
                )
                found += [(real, imaginary)] * int(count)
    return found


@dataclass(frozen=True)
class Candidate:
    """What may be a solution."""

    zeros: frozenset[str]
    """The unknowns that are proved to be zero."""
    values: dict[str, Fraction] | None
    """None unless it is proved to be a solution. Irrational values are rounded to about 70 digits."""


def solutions(branch: Branch) -> Iterator[dict[str, Fraction]]:
    """Every non-negative solution of a branch with no more unknowns than equations. Raises TooLarge if in doubt."""
    for candidate in candidates(branch):
        if candidate.values is None:
            raise TooLarge("a root could be neither confirmed nor ruled out")
        yield candidate.values


def candidates(branch: Branch, region: Sequence[Ratio] = ()) -> Iterator[Candidate]:
    """Among them is every non-negative solution at which none of the polynomials in `region` is negative."""
    unknowns = {*branch.remaining, *(unknown for unknown, _ in branch.steps)}
    given = [*branch.equations, *branch.non_zero, *(formula for _, formula in branch.steps), *region]
    if not all(atom in unknowns or is_real_constant(atom) for each in given for atom in each.atoms):
        raise TooLarge("a coefficient is not a known number")
    if len(branch.remaining) > MAX_UNKNOWNS:
        raise TooLarge("too many unknowns remain after elimination")
    roots = {unknown: _projected(branch, unknown) for unknown in branch.remaining}
    if math.prod(map(len, roots.values())) > MAX_CANDIDATES:
        raise TooLarge("too many candidate roots")
    for combination in itertools.product(*roots.values()):
        candidate = _Combination(branch, dict(zip(roots, combination)), roots).judged(region)
        if candidate:
            yield candidate


class _Combination:
    """One root for each remaining unknown, and what follows for the eliminated ones."""

    def __init__(self, branch: Branch, roots: dict[Expr, Root], choices: dict[Expr, list[Root]]) -> None:
        self.branch, self.roots, self.choices = branch, roots, choices
        self.formulas = dict(branch.steps)
        self._balls: dict[int, dict[str, Any]] = {}

    def judged(self, region: Sequence[Ratio]) -> Candidate | None:
        """This combination as a candidate; None if it is proved not to be a solution."""
        branch = self.branch
        if any(definite_sign(self.ball(equation, PRECISIONS[0])) for equation in branch.equations):
            return None
        residuals = [0] if self._is_enclosed() else [*map(self.sign, branch.equations)]
        excluded = [*map(self.sign, branch.non_zero)]
        if any(residuals) or 0 in excluded:
            return None
        signs = {}
        for unknown in (*self.roots, *reversed(self.formulas)):
            signs[unknown] = self.sign(self._value(unknown))
            if signs[unknown] == -1:
                return None
        sides = [*map(self.sign, region)]
        if -1 in sides:
            return None
        zeros = frozenset(unknown.name for unknown, sign in signs.items() if sign == 0)
        in_doubt = None in (*residuals, *excluded, *signs.values(), *sides)
        return Candidate(zeros, None if in_doubt else self._rounded(zeros))

    def _value(self, unknown: Expr) -> Ratio:
        return self.formulas[unknown] if unknown in self.formulas else self.roots[unknown].of.polynomial.field(unknown)

    def ball(self, value: Ratio, bits: int) -> Any:
        """A ball about the value at these roots. It is not finite if a denominator cannot be told from zero."""
        known = self._balls.setdefault(bits, {})
        for atom in value.atoms:
            if atom.symbols and atom.name not in known:
                root = self.roots.get(atom)
                known[atom.name] = root.ball(bits) if root else self.ball(self.formulas[atom], bits)
        with flint.ctx.workprec(bits):
            at = Balls(known)
            return polynomial_ball(value, at) / polynomial_ball(value.denominator, at)

    def sign(self, value: Ratio) -> int | None:
        """The sign at these roots, or None. A ball proves a sign; exact division or a separation bound proves zero."""
        sign = definite_sign(self.ball(value, PRECISIONS[0]))
        if sign:
            return sign
        linear = {unknown: root.exact for unknown, root in self.roots.items() if root.exact is not None}
        value = value.substitute(self.formulas).substitute(linear)
        roots = [self.roots[atom] for atom in value.atoms if atom in self.roots]
        if not value or any(not (value / root.of.polynomial).denominator.degree(root.of.unknown) for root in roots):
            return 0
        for bits in PRECISIONS:
            sign = definite_sign(self.ball(value, bits))
            if sign:
                return sign
        rational = len(roots) == len(value.atoms) and all(root.of.is_rational for root in roots)
        return 0 if rational and self._is_below_separation(value.numerator, roots) else None

    def _is_below_separation(self, polynomial: Ratio, roots: Sequence[Root]) -> bool:
        """Whether the polynomial is smaller at these roots than `separation_bits` allows a non-zero value to be."""
        bits = separation_bits(polynomial, roots)
        if bits > MAX_SEPARATION_BITS:
            return False
        return bool(self.ball(polynomial, bits + PRECISIONS[-1]).abs_upper() < flint.arb(2) ** -bits)

    def _is_enclosed(self) -> bool:
        """Whether Krawczyk's test finds a solution of the branch near here, which no other combination can be."""
        branch, near = self.branch, {x.name: midpoint(root.ball(BITS)) for x, root in self.roots.items()}
        if len(near) < 2 or len(near) != len(branch.equations) or not all(near.values()):
            return False
        with flint.ctx.workprec(BITS):
            box = enclose([equation.expr for equation in branch.equations], near)
            if not box or not all(ball > 0 for ball in box.values()):
                return False
            if not all(definite_sign(polynomial_ball(guard, Balls(box))) for guard in branch.non_zero):
                return False
        return all(
            [other for other in self.choices[x] if other.ball(BITS).overlaps(box[x.name])] == [root]
            for x, root in self.roots.items()
        )

    def _rounded(self, zeros: frozenset[str]) -> dict[str, Fraction] | None:
        """The values: exact where they follow from rational ones alone."""
        exact = dict.fromkeys(zeros, Fraction(0))
        for unknown, root in self.roots.items():
            if root.exact is not None and root.exact.is_constant:
                exact[unknown.name] = root.exact.constant
        for unknown, formula in reversed(self.branch.steps):
            if all(atom.op == "symbol" and atom.name in exact for atom in formula.atoms):
                value = Point(exact)(formula.expr)
                if value.denominator.bit_length() < 4 * PRECISION:  # longer ones would make later steps dear
                    exact[unknown.name] = value
        values = {}
        for unknown in (*self.roots, *reversed(self.formulas)):
            if unknown.name not in exact:
                balls = (self.ball(self._value(unknown), bits) for bits in PRECISIONS)
                sharp = next((ball for ball in balls if ball.rel_accuracy_bits() >= PRECISION), None)
                if sharp is None or not midpoint(sharp):
                    return None
                with flint.ctx.workprec(PRECISION):
                    values[unknown.name] = midpoint(+sharp)
        return exact | values


def _projected(branch: Branch, kept: Expr) -> list[Root]:
    """Roots among which is the value of one unknown at every solution."""
    polynomials: Sequence[Ratio] = branch.equations
    for unknown in branch.remaining:
        if unknown is not kept:
            holding = sorted((p for p in polynomials if p.degree(unknown)), key=lambda p: p.degree(unknown))
            polynomials = [p for p in polynomials if not p.degree(unknown)]
            polynomials += [_reduced(holding[0].resultant(p, unknown), branch) for p in holding[1:]]
            polynomials = [p for p in polynomials if p]
    if not polynomials:
        raise TooLarge("the solutions may not be isolated")
    return non_negative_roots(min(polynomials, key=lambda p: p.degree(kept)), kept)


def _reduced(polynomial: Ratio, branch: Branch) -> Ratio:
    """The polynomial without repeats of a factor, and without the factors that have no root in the branch."""
    result = polynomial.field.constant(1 if polynomial else 0)
    origin = dict.fromkeys(branch.remaining, polynomial.field.constant(0))
    for factor, _ in polynomial.factor()[1]:
        rootless = coefficient_sign(factor) and factor.substitute(origin)
        if factor not in branch.non_zero and not rootless:
            result = result * factor
    return result
