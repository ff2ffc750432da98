"""Showing that a rational function is not negative where some polynomials are not (Handelman's representation)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ...algebra.expression import ONE, Expr
from ...algebra.rational import Ratio
from ..context import Context, brief, require
from .premises import premises


@dataclass(frozen=True)
class Product:
    """multiplier * root^2 * (some of the slacks). The multiplier is a polynomial with no negative coefficient."""

    multiplier: Expr
    slacks: tuple[int, ...] = ()
    """Their places in the list of slacks, from 0."""
    root: Expr = ONE


@dataclass(frozen=True)
class Identity:
    """denominator * (the function) = (the sum of the products) + (a polynomial with no negative coefficient)."""

    denominator: Expr
    products: tuple[Product, ...]


def require_non_negative(
    context: Context,
    value: Ratio,
    identity: Identity,
    slacks: Sequence[Ratio],
    failure: str,
    positive: Ratio | None = None,
) -> None:
    """The value is not negative at any feasible state where the rates are defined and no slack is negative.

    There the denominator is positive, and no term on the right of the identity is negative. It may have one factor
    that the caller knows to be `positive`.
    """
    field, known = context.field, premises(context)
    denominator = field(identity.denominator)
    has_factor = positive is not None and known.is_polynomial(denominator / positive)
    require_positive(context, denominator / positive if positive and has_factor else denominator)
    remainder = value * denominator
    for product in identity.products:
        term, root = field(product.multiplier), field(product.root)
        require(known.has_no_negative_term(term), "a multiplier may be negative")
        require(known.is_polynomial(root), "what is squared is not a polynomial")
        require(all(0 <= k < len(slacks) for k in product.slacks), "a bound is used before it is proved")
        for k in product.slacks:
            term *= slacks[k]
        remainder -= term * root * root
    require(known.has_no_negative_term(remainder), failure)


def require_positive(context: Context, divisor: Ratio) -> None:
    """A polynomial is positive along each solution if it is never negative and divides the rates' denominator."""
    known = premises(context)
    divides = divisor and known.is_polynomial(divisor) and known.is_polynomial(known.denominator / divisor)
    holds = divides and (known.has_no_negative_term(divisor) or context.non_negative(divisor))
    require(holds, f"the denominator {brief(divisor.expr)} is not shown to be positive")
