"""Choosing the ceilings that a model's equations take for granted, such as I + R <= 1 in beta*I*(1 - I - R).

The candidates come from differences.py. A ceiling's slack is a compartment that the author eliminated, or the room that
is left in a habitat. Everything here is a guess that is tried at seeded states: the theorem on positivity is what
proves a ceiling invariant.
"""

from __future__ import annotations

import random
from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from ...algebra.calculus import substitute
from ...algebra.evaluation import Point
from ...algebra.expression import ONE, Expr, split_power, symbol, walk
from ...algebra.printing import is_negative
from ...algebra.rational import Field
from ...model import initial
from ..system import System
from ..terms import degree, fingerprint, is_zero_without
from ..trial_values import typical_values
from ..written_terms import Equations
from .differences import Ceiling, Difference, differences_in

_SAMPLES = 16
"""The number of states at which a ceiling is tried."""
_ROUNDING = Fraction(1, 10**40)
"""A sum this small beside its terms counts as zero, since functions such as exp are not evaluated exactly."""


def written_ceilings(system: System, equations: Equations, infected: Collection[str]) -> list[Ceiling]:
    """The ceilings that the model needs and that seem invariant. No two share a member."""
    chosen: list[Ceiling] = []
    needed = _needed_ceilings(system, equations, infected)
    if not needed:
        return []
    trial, sums = Trial(system), _written_differences(system)

    def rank(options: list[Ceiling]) -> tuple[bool, int, int]:
        """Ceilings that the user wrote as one sum come first; then those with more members, and a simpler total.

        Multiplied out, (1 - x)*(x + y) also reads as x*(1 - x - y) + y. What the user wrote settles it.
        """
        ceiling, field = options[0], Field()
        scales = (field(each) / field(ceiling.slack) for each in sums if each.symbols.issuperset(ceiling.members))
        is_written = any(scale.symbols.isdisjoint(system.states) for scale in scales)
        return not is_written, -len(ceiling.members), ceiling.total.size

    needed.sort(key=rank)
    for options in needed:
        taken = {name for ceiling in chosen for name in ceiling.members}
        if not taken.isdisjoint(options[0].members):
            continue
        others = [other[0] for other in needed if other is not options]
        for ceiling in options:
            if (
                taken.isdisjoint(ceiling.members)
                and trial.is_constant(ceiling)
                and trial.keeps(ceiling, others)
                and (ceiling.is_compartment or trial.starts_under(ceiling))
            ):
                chosen.append(ceiling)
                break
    return sorted(chosen, key=lambda ceiling: system.states.index(ceiling.members[0]))


def _written_differences(system: System) -> list[Expr]:
    """The sums in the spec's rates that subtract something, as 1 - I - R does."""
    spec = system.spec
    written = [*(flow.rate for flow in spec.flows), *(term for each in spec.equations for term, _ in each.terms)]
    return [node for node in walk(map(spec.expand, written)) if node.op == "+" and any(map(is_negative, node.args))]


def capacities(name: str, system: System, equations: Equations) -> list[Ceiling]:
    """The ceilings on this compartment alone in its own equation, as K is in r*N*(1 - N/K)."""
    return [each.ceiling for each in differences_in(name, equations[name], system) if each.ceiling.members == (name,)]


def acts_as_a_total(name: str, system: System, equations: Equations) -> bool:
    """Whether a compartment is used as a total: others are divided by it or taken from it, or it loses their dead.

    One that is itself taken from a total, along with others, is not.
    """
    ceilings = [each.ceiling for state, terms in equations.items() for each in differences_in(state, terms, system)]
    if any(name in ceiling.members and len(ceiling.members) > 1 for ceiling in ceilings):
        return False
    factors = (factor for terms in equations.values() for term in terms for factor in term.shape.factors)
    divides = any(name in factor.symbols and split_power(factor)[1] < 0 for factor in factors)
    loses_others = any(term.is_loss and not is_zero_without(term.shape, {name}) for term in equations[name])
    return divides or loses_others or any(ceiling.total is symbol(name) for ceiling in ceilings)


def _needed_ceilings(system: System, equations: Equations, infected: Collection[str]) -> list[list[Ceiling]]:
    """For each ceiling that matters: itself, and then the wider ones to try if it is not invariant alone.

    One matters if it keeps a compartment from going negative, or stands for the susceptible in a rate of infection.
    Lambda - mu*S has the same form, and does neither.
    """
    differences = [each for name, terms in equations.items() for each in differences_in(name, terms, system)]
    if not differences:
        return []
    sick = frozenset(infected)
    losses = {fingerprint(-term.value) for terms in equations.values() for term in terms if term.is_loss}
    rooms = {each.ceiling.key for each in differences if _is_room(each, system, equations, sick)}
    found: dict[Hashable, list[Ceiling]] = {}
    for difference in differences:
        ceiling = difference.ceiling
        drivers = system.drivers(difference.gain.shape) - ceiling.total.symbols
        drains = _drains(difference)
        is_transfer = difference.gain.key in losses
        is_case = difference.compartment in sick and difference.compartment in ceiling.members
        infects = is_case and bool(drivers) and drivers <= sick and not is_transfer
        is_compartment = ceiling.key not in rooms and (infects or (drains and not drivers))
        sharing = [other for other in differences if other.gain is difference.gain]
        wider = [_over_population(system, ceiling, other.ceiling.total) for other in sharing]
        if drains and not drivers and sum(map(_drains, sharing)) > 1:
            # In b - p*b*E - q*b*I neither loss has the gain to itself, so only a ceiling on everyone can cover both.
            wider.sort(key=lambda each: each.total.size)
            found.setdefault(wider[0].key, wider)
        elif drains or is_compartment:
            options = found.setdefault(ceiling.key, [ceiling, *wider])
            if is_compartment:
                options[0] = replace(ceiling, is_compartment=True)
    return [*found.values(), *_in_proportions(system, equations, differences, losses)]


def _drains(difference: Difference) -> bool:
    """Whether one of its losses goes on when the compartment is empty."""
    return not all(is_zero_without(loss.shape, {difference.compartment}) for loss in difference.losses)


def _in_proportions(
    system: System, equations: Equations, differences: list[Difference], losses: set[Hashable]
) -> Iterator[list[Ceiling]]:
    """A model that is typed in proportions has gains such as d*s*i, which make up for deaths and come from nowhere.

    Its members add up to at most the ratio of its births to their dilution, b - b*s. Beyond that, solutions blow up.
    """
    for group in system.populations:
        gains = [(name, term) for name in group for term in equations[name] if not term.is_loss]
        has_unmatched_gain = any(
            name in term.shape.symbols and degree(term.shape, set(group)) == 2 and term.key not in losses
            for name, term in gains
        )
        births = [each for each in differences if each.compartment in group and each.gain.shape is ONE]
        options = [_over_population(system, each.ceiling, each.ceiling.total) for each in births]
        if has_unmatched_gain and options:
            yield sorted(options, key=lambda ceiling: ceiling.total.size)


def _is_room(difference: Difference, system: System, equations: Equations, infected: frozenset[str]) -> bool:
    """Whether the ceiling is a habitat's: it limits births to the uninfected, or crowds them as it does the others."""
    ceiling = difference.ceiling
    parents = system.drivers(difference.gain.shape) - infected - ceiling.total.symbols
    if parents and difference.compartment not in infected:
        return True
    if difference.compartment not in infected:
        return False
    crowding = difference.losses[0].coefficient
    return any(
        term.key == fingerprint(crowding * symbol(name) ** 2)
        for name in set(ceiling.members) - infected
        for term in equations[name]
    )


def _over_population(system: System, ceiling: Ceiling, total: Expr) -> Ceiling:
    """The ceiling `total` on every compartment of the populations to which this ceiling's members belong."""
    members = {name for group in system.populations if set(group) & set(ceiling.members) for name in group}
    return Ceiling(tuple(name for name in system.states if name in members - total.symbols), total)


class Trial:
    """Tries ceilings at the spec's values, with made-up ones for any that are missing."""

    def __init__(self, system: System) -> None:
        self.system, self.spec = system, system.spec
        self.values = typical_values(self.spec) | dict(self.spec.values)
        self._changing = {name for event in system.events for name in event.updates} - set(system.states)

    def slack_at_start(self, ceiling: Ceiling) -> Fraction | None:
        """The slack at the initial values; None if a value is missing."""
        names = ceiling.slack.symbols.intersection(self.system.states)
        return Point(self.spec.values).get(substitute(ceiling.slack, {name: symbol(initial(name)) for name in names}))

    def starts_under(self, ceiling: Ceiling) -> bool:
        """Whether the initial values respect the ceiling, or are not known."""
        return (self.slack_at_start(ceiling) or 0) >= 0

    def is_constant(self, ceiling: Ceiling) -> bool:
        """Whether no event changes a parameter in the ceiling's total."""
        return self._changing.isdisjoint(ceiling.total.symbols)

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
                total, occupied = Point(values).get(each.total), sum(values[name] for name in each.members)
                if total is None or total <= 0:
                    if each is ceiling:
                        return
                elif each is ceiling or occupied > total:
                    values |= {name: values[name] * total / occupied for name in each.members}
            yield Point(values)
