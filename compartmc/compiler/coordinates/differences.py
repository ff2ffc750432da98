"""Reading the terms of an equation as multiples of a difference, such as 1 - I - R.

A gain g and losses g*x/c, for x in some compartments, together make g*(c - their total)/c. So the equation seems to
take for granted that those compartments add up to at most c. That bound is a ceiling, and the difference is its slack.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

from ...algebra.expression import ONE, Expr, add, mul, split_power, symbol
from ...algebra.printing import text
from ...model import Inequality
from ..system import System
from ..terms import fingerprint
from ..written_terms import Term, terms_of


@dataclass(frozen=True)
class Ceiling:
    """The `members` add up to at most `total`: a constant, or a compartment with an equation of its own."""

    members: tuple[str, ...]
    total: Expr
    is_compartment: bool = False
    """Whether what is left under it is a class of people, as against room in a habitat or a mere bound."""

    @property
    def slack(self) -> Expr:
        """The total less the members."""
        return add(self.total, *[-symbol(name) for name in self.members])

    @property
    def inequality(self) -> Inequality:
        return Inequality(f"{text(add(*map(symbol, self.members)))} <= {text(self.total)}", self.slack, strict=False)

    @property
    def key(self) -> Hashable:
        """Equal for ceilings that state the same bound."""
        return frozenset(self.members), fingerprint(self.total)


@dataclass(frozen=True)
class _Crowding:
    """A loss whose shape is that of some gain, times `member` / `divisor`. The divisor is 1 or a compartment."""

    loss: Term
    member: str
    divisor: Expr


@dataclass(frozen=True)
class Difference:
    """A gain and losses in one compartment's equation that together are a multiple of a ceiling's slack."""

    compartment: str
    gain: Term
    losses: tuple[Term, ...]
    ceiling: Ceiling


def differences_in(compartment: str, terms: Sequence[Term], system: System) -> Iterator[Difference]:
    """The differences in one equation. A power of one, as in beta*I*(1 - I)^q, counts as the difference does."""
    states = frozenset(system.states)
    for term in terms:
        for factor in term.shape.factors:
            if factor.op == "^" and factor.args[0].op == "+" and split_power(factor)[1] > 0:
                others = [other for other in term.shape.factors if other is not factor]
                first_power = terms_of(mul(term.coefficient, *others, factor.args[0]), states, term.span)
                yield from differences_in(compartment, first_power, system)
    by_shape = _crowdings(terms, states)
    for gain in terms:
        if not gain.is_loss:
            yield from _differences_with(gain, by_shape.get(fingerprint(gain.shape), []), compartment, system)


def _differences_with(gain: Term, crowdings: list[_Crowding], compartment: str, system: System) -> Iterator[Difference]:
    """One difference for each total that the losses which crowd this gain imply."""
    totals: dict[Hashable, Expr] = {}
    losses: dict[Hashable, dict[str, Term]] = defaultdict(dict)
    for each in crowdings:
        total = -gain.coefficient / each.loss.coefficient * each.divisor
        if "t" not in total.symbols and (total is each.divisor or each.divisor is ONE):
            key = fingerprint(total)
            totals.setdefault(key, total)
            losses[key][each.member] = each.loss
    for key, total in totals.items():
        members = tuple(name for name in system.states if name in losses[key])
        yield Difference(compartment, gain, tuple(losses[key].values()), Ceiling(members, total))


def _crowdings(terms: Sequence[Term], states: frozenset[str]) -> dict[Hashable, list[_Crowding]]:
    """Each way to read a loss as a gain times a compartment, under the fingerprint of that gain's shape."""
    found: dict[Hashable, list[_Crowding]] = defaultdict(list)
    gaining = {name for term in terms if not term.is_loss for name in term.shape.symbols}
    for loss in (term for term in terms if term.is_loss):
        for factor in loss.shape.factors:
            member, exponent = split_power(factor)
            if member.op == "symbol" and exponent >= 1:
                rest = loss.shape / member
                found[fingerprint(rest)].append(_Crowding(loss, member.name, ONE))
                for name in sorted((gaining | rest.symbols) & states - {member.name}):
                    found[fingerprint(rest * symbol(name))].append(_Crowding(loss, member.name, symbol(name)))
    return found
