"""The bounds on weighted totals in words, for the proofs that use them."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from ...algebra.calculus import Substitution
from ...algebra.expression import symbol
from ...checker.bounds import Bound
from ...checker.methods.extinction import Extinction
from ...checker.methods.region import Region
from ...document.blocks import Block, Paragraph, Rate, Relations, say
from ..definitions import named


def bound_blocks(bounds: Sequence[Bound], invariant: Collection[str] = ()) -> Iterator[Block]:
    """Each bound with its argument. `invariant` names the totals that stay within their limits once they are."""
    for bound in bounds:
        single = {name: total for name, total in bound.totals.items() if total.op == "symbol"}
        if len(single) < len(bound.totals):
            yield say("Write")
            yield named(bound.totals)
        if bound.kind in ("conserved", "falling"):
            change = "is conserved, and stays at" if bound.exact else "never rises, and stays at most"
            yield say(f"@ {change} @.", list(bound.totals.values()), list(bound.limits.values()))
            continue
        yield from _in_the_limit(bound, Substitution(single))
        if all(name in invariant for name in bound.totals):
            yield say("Within the bounds so far, no total rises at its limit. So a start within them stays so.")


def _in_the_limit(bound: Bound, rename: Substitution) -> Iterator[Block]:
    """`rename` gives a total of one compartment that compartment's name."""
    yield say(
        "While it is above the limit below, the equations give" if bound.kind == "crowded" else "The equations give"
    )
    relation = "=" if bound.exact else "<="
    yield Relations([(Rate(rename(symbol(name))), relation, rename(rate)) for name, rate in bound.rates.items()])
    if bound.kind == "logistic":
        yield say("This is logistic. So unless the total is zero, and nobody is infected, in the limit")
    elif bound.kind == "crowded":
        yield say("The right side is negative there, so this bound holds in the limit:")
    elif bound.kind == "stages":
        yield say(
            "Take the box whose sides are the limits below plus $s$ times @. For each $s > 0$ the flow points strictly "
            "into it, as the corners of its faces show. So these bounds hold in the limit:",
            list(bound.directions.values()),
        )
    elif bound.exact:
        yield say("So in the limit")
    else:
        yield say(
            "The right side is a stable, cooperative linear system, so by comparison these bounds hold in the limit:"
        )
    relation = "->" if bound.exact else "<="
    yield Relations([(rename(symbol(name)), relation, limit) for name, limit in bound.limits.items()])


def starts_within(certificate: Region | Extinction) -> list[Paragraph]:
    """A total that only falls is bounded by its limit only if it starts at or below it."""
    falling = [bound for bound in certificate.bounds if bound.kind == "falling"]
    return [say("@ $\\le$ @", total, bound.limits[name]) for bound in falling for name, total in bound.totals.items()]
