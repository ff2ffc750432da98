"""Guards in rates (`if`, `min`, `max` and `abs`), read as limits from above.

Each guard chooses a branch by the sign of a gap: `if(a > b, ...)` and `max(a, b)` by that of a - b. An analysis asks
what happens to a few cases, not to none, so the branch that counts is the one taken as the compartments in the gap
tend to zero from above, and not the one taken at zero.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace

from ...algebra.calculus import Substitution, derivative, substitute
from ...algebra.expression import COMPARISONS, ZERO, Expr, TooLarge, call, mul, number, walk
from ...algebra.printing import text
from ...algebra.rational import Field
from ...algebra.signs import Signs
from ...model import Flow
from ..system import System
from ..trial_values import ranges

GUARDS = frozenset(["if", "min", "max", "abs"])
_GUARD_NAME = re.compile("|".join(sorted(GUARDS)))
_MAX_FACES = 32
"""A guard is kept if there are more ways than this to close its gap by emptying compartments."""
_MAX_ORDER = 3
"""The highest derivative that is tried for the sign of a gap."""
_WORK = 50_000
"""The budget for one rate or one gap."""

GapRule = Callable[[Expr], Expr]
"""Gives an expression with the sign of a gap, where that sign matters: a number if the sign is known."""


class NoLimit(Exception):
    """Which branch a few cases take depends on how they are shared among compartments. The message names the gap."""


@dataclass(frozen=True)
class FewCases:
    """A system as a few cases see it."""

    system: System
    """With no guard on the infected left, and without the `jumps`."""
    jumps: tuple[Flow, ...]
    """The part of each flow that is there as soon as anybody is infected, and is not there before."""
    gaps: tuple[Expr, ...]
    """The gaps that decide those guards, without infection. The branches are right only where none is zero."""


def has_guards(system: System) -> bool:
    """Whether any rate has a guard on a compartment."""
    if not any(map(_GUARD_NAME.search, system.spec.source.lines)):  # far quicker than a walk through a large model
        return False
    rates = (flow.rate for flow in system.flows)
    states = frozenset(system.states)
    return any(node.op in GUARDS and not states.isdisjoint(_switch(node).symbols) for node in walk(rates))


def guard_values(system: System) -> dict[str, Expr]:
    """The value of each parameter that stands in a guard on a compartment, unless an event changes it."""
    if not has_guards(system):
        return {}
    spec, states = system.spec, frozenset(system.states)
    switches = [_switch(node) for node in walk(flow.rate for flow in system.flows) if node.op in GUARDS]
    names = {name for switch in switches if not states.isdisjoint(switch.symbols) for name in switch.symbols}
    changing = {name for event in spec.events for name in event.updates}
    return {name: number(spec.values[name]) for name in names - changing if name in spec.values}


def _switch(guard: Expr) -> Expr:
    """The part of a guard that chooses its branch."""
    return guard.args[0] if guard.op == "if" else guard


def _rewritten(rate: Expr, names: Collection[str], rule: GapRule, for_comparisons: GapRule | None = None) -> Expr:
    """The rate with a rule applied to the gap of each guard on these names, innermost first."""
    done: dict[Expr, Expr] = {}
    for original in walk([rate]):
        node = call(original.op, *[done[arg] for arg in original.args]) if original.args else original
        if node.op in COMPARISONS and not node.symbols.isdisjoint(names):
            gap = node.args[0] - node.args[1]
            simpler = (for_comparisons or rule)(gap)
            node = node if simpler is gap else call(node.op, simpler, ZERO)
        elif node.op in ("min", "max", "abs") and not node.symbols.isdisjoint(names):
            node = _extreme(node, rule)
        done[original] = node
    return done[rate]


def _extreme(node: Expr, rule: GapRule) -> Expr:
    """A `min`, `max` or `abs` as a choice among its arguments; unchanged if the rule simplifies no gap."""
    options = (node.args[0], -node.args[0]) if node.op == "abs" else node.args
    keeps = "<=" if node.op == "min" else ">="
    best = options[0]
    for other in options[1:]:
        gap = best - other
        simpler = rule(gap)
        if simpler is gap and not gap.is_number:
            return node
        best = call("if", call(keeps, simpler, ZERO), best, other)
    return best


def without_idle_guards(system: System) -> System:
    """The same function on non-negative states, without guards such as `max(0, I)` and `if(I > 0, tau*I, 0)`.

    A guard goes if one branch is taken whenever all compartments are positive, and the rate does not jump where one is
    empty. A guard against dividing by an empty population goes too: such states are not feasible.
    """
    if not has_guards(system):
        return system
    signs = Signs(Field(), ranges(system.spec))
    flows = []
    for flow in system.flows:
        try:
            with signs.field.budget(_WORK):
                rate = _without_idle_guards(flow.rate, system, signs)
        except (TooLarge, ZeroDivisionError):
            rate = flow.rate
        if rate is not ZERO:
            flows.append(replace(flow, rate=rate))
    return replace(system, flows=tuple(flows))


def _without_idle_guards(rate: Expr, system: System, signs: Signs) -> Expr:
    """The rate as it is on positive states, if that agrees with it wherever a decided gap can close."""
    spec, decided = system.spec, list[Expr]()
    changing = {name for event in system.events for name in event.updates if name in spec.parameters}

    def may_be_at_an_end(name: str) -> bool:
        """Whether a parameter may lie at an end of its range, where a strict sign need not hold."""
        return name in changing or (name in spec.values and spec.values[name] in signs.ranges.get(name, ()))

    def on_positive_states(gap: Expr) -> Expr:
        if "t" in gap.symbols or any(map(may_be_at_an_end, gap.symbols)):
            return gap
        sign = signs.sign(signs.field(gap), strict=True)
        if sign is None:
            return gap
        decided.append(gap)
        return number(sign)

    simpler = _rewritten(rate, system.states, on_positive_states)
    for gap in decided:
        for face in _faces(gap, system.states, signs.field):
            try:
                if signs.field(substitute(simpler - rate, dict.fromkeys(face, ZERO))):
                    return rate
            except ZeroDivisionError:
                continue
    return simpler


def _faces(gap: Expr, states: Collection[str], field: Field) -> Iterator[frozenset[str]]:
    """The sets of compartments whose emptying can close a gap whose terms share a sign: one from each term."""
    terms = [
        sorted({name for atom, _ in monomial for name in atom.symbols if name in states})
        for _, monomial in field(gap).terms()
    ]
    faces = list(itertools.islice(itertools.product(*terms), _MAX_FACES + 1))
    if len(faces) > _MAX_FACES:
        raise TooLarge("a guard has too many cases")
    return map(frozenset, faces)


def for_few_cases(system: System, infected: Collection[str]) -> FewCases:
    """Each guard on the infected replaced by its limit as they tend to zero. Raises NoLimit."""
    if not infected or not has_guards(system):
        return FewCases(system, (), ())
    limit = _GapWithFewCases(system, infected)
    flows, jumps = [], []
    for flow in system.flows:
        rate = _rewritten(flow.rate, infected, limit)
        if rate is not flow.rate:
            jump = limit.healthy(rate) - limit.healthy(_rewritten(flow.rate, infected, limit, limit.with_none))
            if limit.signs.field(jump):
                jumps.append(replace(flow, rate=jump))
                rate -= jump
        if rate is not ZERO:
            flows.append(replace(flow, rate=rate))
    smooth = replace(system, flows=tuple(flows), extra=frozenset(system.parameters))
    return FewCases(smooth, tuple(jumps), tuple(dict.fromkeys(limit.deciding)))


class _GapWithFewCases:
    """The rule that gives a gap's sign as the infected tend to zero, by its first term that does not vanish."""

    def __init__(self, system: System, infected: Collection[str]) -> None:
        self.infected = frozenset(infected)
        self.healthy = Substitution(dict.fromkeys(infected, ZERO))
        self.signs = Signs(Field(), ranges(system.spec))
        self.deciding: list[Expr] = []

    def __call__(self, gap: Expr) -> Expr:
        field = self.signs.field
        with field.budget(_WORK):
            limit = self.healthy(gap)
            if not field(limit) and field(gap):
                constant, factors = field(gap).factor()
                limit = mul(number(constant), *[self._leading(factor.expr) ** power for factor, power in factors])
            self.deciding.append(limit)
            sign = self.signs.sign(field(limit), strict=True)
        return limit if sign is None or "t" in limit.symbols else number(sign)

    def with_none(self, gap: Expr) -> Expr:
        """The rule for no cases at all. It differs only for a gap that closes without them."""
        return self(gap) if self.signs.field(self.healthy(gap)) else ZERO

    def _leading(self, factor: Expr) -> Expr:
        """An expression free of the infected with the sign that this factor has for a few cases."""
        field, cases = self.signs.field, sorted(factor.symbols & self.infected)
        if field(self.healthy(factor)):
            return self.healthy(factor)
        slopes = [field(self.healthy(derivative(factor, name))) for name in cases]
        sides = {self.signs.sign(slope, strict=True) for slope in slopes}
        if len(cases) > 1 and sides in ({1}, {-1}):
            return slopes[0].expr
        if len(cases) == 1:
            term = factor
            for _ in range(_MAX_ORDER):
                term = derivative(term, cases[0])
                if field(self.healthy(term)):
                    return self.healthy(term)
        sign = self.signs.sign(field(factor), strict=True)
        if sign:
            return number(sign)
        raise NoLimit(text(factor))
