"""Finding the ceilings that a model's equations take for granted, such as I + R <= 1 in beta*I*(1 - I - R).

A gain g and losses g*x/c, for x in some compartments, together make g*(c - their total)/c. That difference is a
compartment that the author eliminated, or the room that is left in a habitat. Everything here is a guess that is
tried at seeded states: the theorem on positivity is what proves a ceiling invariant.
"""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from ..algebra.calculus import substitute
from ..algebra.evaluation import Point
from ..algebra.expression import ONE, Expr, add, split_power, symbol
from ..model import initial
from .probes import typical_values
from .system import System
from .terms import fingerprint, is_zero_without
from .written_terms import Equations, Term, terms_of

_SAMPLES = 16
_ROUNDING = Fraction(1, 10**40)


@dataclass(frozen=True)
class Ceiling:
    """The `members` add up to at most `total`: a constant, or a compartment with an equation of its own."""

    members: tuple[str, ...]
    total: Expr
    is_compartment: bool = False
    """Whether what is left under it is a class of people, as against room in a habitat or a mere bound."""

    @property
    def slack(self) -> Expr:
        return add(self.total, *[-symbol(name) for name in self.members])

    @property
    def key(self) -> Hashable:
        return frozenset(self.members), fingerprint(self.total)


@dataclass(frozen=True)
class _Crowding:
    """A loss whose shape is that of some gain, times `member` / `divisor`. The divisor is 1 or a compartment."""

    loss: Term
    member: str
    divisor: Expr


def written_ceilings(system: System, equations: Equations, infected: Collection[str]) -> list[Ceiling]:
    """Those that the model needs, that hold at its start and that seem invariant. No two share a member."""
    chosen: list[Ceiling] = []
    needed = _needed(system, equations, infected)
    trial = Trial(system) if needed else None
    for options in sorted(needed, key=lambda options: -len(options[0].members)):
        taken = {name for ceiling in chosen for name in ceiling.members}
        if trial is None or not taken.isdisjoint(options[0].members):
            continue
        others = [other[0] for other in needed if other is not options]
        for ceiling in options:
            if taken.isdisjoint(ceiling.members) and trial.starts_under(ceiling) and trial.keeps(ceiling, others):
                chosen.append(ceiling)
                break
    return sorted(chosen, key=lambda ceiling: system.states.index(ceiling.members[0]))


def _needed(system: System, equations: Equations, infected: Collection[str]) -> list[list[Ceiling]]:
    """For each ceiling that matters: itself, and then the wider ones to try if it is not invariant alone.

    One matters if it keeps a compartment from going negative, or a gain of the infected from turning into a loss.
    Lambda - mu*S has the same form, and does neither.
    """
    found: dict[Hashable, list[Ceiling]] = {}
    rooms = set()
    for name, terms in equations.items():
        for gain, losses in _differences(terms, system):
            written = _ceilings(gain, losses, system.states)
            drivers = system.drivers(gain.shape)
            for ceiling, own_losses in written:
                drains = not all(is_zero_without(loss.shape, {name}) for loss in own_losses)
                infects = name in infected and not drivers.isdisjoint(infected)
                by_uninfected = drivers - set(infected) - ceiling.total.symbols
                if by_uninfected and name not in infected:
                    rooms.add(ceiling.key)
                if drains or infects:
                    is_compartment = (infects or not drivers - ceiling.total.symbols) and not by_uninfected
                    wider = [_over_population(system, ceiling, other.total) for other, _ in written]
                    options = found.setdefault(ceiling.key, [ceiling, *wider])
                    options[0] = replace(ceiling, is_compartment=is_compartment or options[0].is_compartment)
    for key in rooms & found.keys():
        found[key][0] = replace(found[key][0], is_compartment=False)
    return list(found.values())


def _over_population(system: System, ceiling: Ceiling, total: Expr) -> Ceiling:
    members = {name for group in system.populations if set(group) & set(ceiling.members) for name in group}
    return Ceiling(tuple(name for name in system.states if name in members - total.symbols), total)


def _differences(terms: Sequence[Term], system: System) -> Iterator[tuple[Term, list[_Crowding]]]:
    """Each gain with the losses that have its shape times a compartment.

    A power of a difference, as in beta*I*(1 - I)^q, counts as the difference does.
    """
    states = frozenset(system.states)
    for term in list(terms):
        for factor in term.shape.factors:
            if factor.op == "^" and factor.args[0].op == "+" and split_power(factor)[1] > 0:
                first_power = terms_of(term.value / factor * factor.args[0], states, term.span)
                yield from _differences(first_power, system)
    losses: dict[Hashable, list[_Crowding]] = defaultdict(list)
    gaining = {name for term in terms if not term.is_loss for name in term.shape.symbols}
    for loss in (term for term in terms if term.is_loss):
        for factor in loss.shape.factors:
            member, exponent = split_power(factor)
            if member.op == "symbol" and exponent >= 1:
                rest = loss.shape / member
                losses[fingerprint(rest)].append(_Crowding(loss, member.name, ONE))
                for name in sorted((gaining | rest.symbols) & states - {member.name}):
                    losses[fingerprint(rest * symbol(name))].append(_Crowding(loss, member.name, symbol(name)))
    for gain in terms:
        if not gain.is_loss and fingerprint(gain.shape) in losses:
            yield gain, losses[fingerprint(gain.shape)]


def _ceilings(gain: Term, losses: Sequence[_Crowding], states: Sequence[str]) -> list[tuple[Ceiling, list[Term]]]:
    """The losses grouped by the total that they imply."""
    by_total: dict[Hashable, tuple[Expr, dict[str, Term]]] = {}
    for each in losses:
        total = -gain.coefficient / each.loss.coefficient * each.divisor
        if "t" not in total.symbols and (total is each.divisor or each.divisor is ONE):
            _, own = by_total.setdefault(fingerprint(total), (total, {}))
            own[each.member] = each.loss
    return [
        (Ceiling(tuple(name for name in states if name in own), total), list(own.values()))
        for total, own in by_total.values()
    ]


class Trial:
    """Tries ceilings at the spec's values, with made-up ones for any that are missing."""

    def __init__(self, system: System) -> None:
        self.system, self.spec = system, system.spec
        self.values = typical_values(self.spec) | dict(self.spec.values)
        self._changing = {name for event in system.events for name in event.updates} - set(system.states)

    def slack_at_start(self, ceiling: Ceiling) -> Fraction | None:
        """None if a value is missing."""
        names = ceiling.slack.symbols.intersection(self.system.states)
        return Point(self.spec.values).get(substitute(ceiling.slack, {name: symbol(initial(name)) for name in names}))

    def starts_under(self, ceiling: Ceiling) -> bool:
        return (self.slack_at_start(ceiling) or 0) >= 0 and self._changing.isdisjoint(ceiling.total.symbols)

    def keeps(self, ceiling: Ceiling, others: Sequence[Ceiling] = ()) -> bool:
        """Whether the slack does not fall at any of some seeded states at which it is zero."""
        gains = [self.system.rhs[name] for name in ceiling.total.symbols.intersection(self.system.states)]
        terms = [*gains, *(-self.system.rhs[name] for name in ceiling.members)]
        tried = 0
        for point in self._on_face(ceiling, others):
            parts = [point.get(term) for term in terms]
            known = [part for part in parts if part is not None]
            if len(known) == len(parts):
                if sum(known) < -_ROUNDING * sum(map(abs, known)):
                    return False
                tried += 1
        return tried > 0

    def _on_face(self, ceiling: Ceiling, others: Sequence[Ceiling]) -> Iterator[Point]:
        """States of every size, with the members filling their ceiling, and under the `others` as far as may be."""
        generator, states = random.Random(0), self.system.states
        starts = [self.values.get(initial(name), Fraction(1)) for name in states]
        size = max(starts) or Fraction(1)
        for _ in range(_SAMPLES):
            state = {name: size * Fraction(10) ** generator.randint(-4, 2) * generator.randint(1, 9) for name in states}
            values = self.values | state | {"t": self.spec.time.start + Fraction(generator.randint(0, 3650), 10)}
            for each in (*others, ceiling):
                total, held = Point(values).get(each.total), sum(values[name] for name in each.members)
                if total is None or total <= 0:
                    if each is ceiling:
                        return
                elif each is ceiling or held > total:
                    values |= {name: values[name] * total / held for name in each.members}
            yield Point(values)
