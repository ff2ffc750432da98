"""What the equations force on a "whole orbit": a bounded, non-negative solution that is defined for all real time.

Every limit set is made of whole orbits. A quantity that has one value on all of them may be replaced by that value
exactly, so a cascade of equations is settled one block after another, with no theory of asymptotically autonomous
systems. The orbits here all lie in one compact set, on which the rates are Lipschitz.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from ..algebra.calculus import Substitution, derivative, substitute
from ..algebra.expression import ZERO, Expr, add, symbol
from ..algebra.graphs import strong_components
from ..algebra.hurwitz import is_hurwitz
from ..algebra.rational import Ratio
from ..algebra.signs import Signs
from .context import Context, excess, require, total_of
from .feasible import Chart
from .life_stages import stages_settle
from .problem import Level, Named

Group = frozenset[str]
"""Compartments whose sum stays above a positive level."""
_TOTAL = "slack for a total"
"""The name of a block's total while its equation is examined. No problem may use it."""


@dataclass(frozen=True)
class Step:
    """Why some quantities are at their disease-free values on every whole orbit.

    A "conserved" one is fixed by the problem. "linear" ones obey a stable linear system, and "stages" a cooperative,
    sublinear one. A "scalar" one obeys an equation of its own, with one equilibrium that it can reach.
    """

    reason: Literal["conserved", "linear", "scalar", "stages"]
    quantities: tuple[Expr, ...]
    rates: tuple[Expr, ...] = ()


def signs_with_positive(context: Context, names: Collection[str]) -> Signs:
    """Signs at the non-negative states where these compartments are positive."""
    return Signs(context.field, context.signs.ranges, set(context.states).difference(names), context.signs.assumed)


def signs_on_chart(context: Context, chart: Chart, names: Collection[str]) -> Signs:
    """The same on a chart. A share is positive where its compartment is."""
    positive = {*names, *(f"share of {name}" for name in names)}
    return signs_with_positive(context, names).with_closed(set(chart.variables) - positive)


def is_positive_given(context: Context, value: Ratio, names: Collection[str], slacks: Sequence[str] = ()) -> bool:
    """At each feasible state where the value is defined and these compartments are positive, for all slacks >= 0."""
    if _is_positive_where_defined(signs_with_positive(context, names).with_closed(slacks), value):
        return True
    others = {symbol(name): context.field(ZERO) for name in context.states if name not in names}
    if not context.charts() or not value.numerator.substitute(others):
        return False  # it vanishes with the other compartments, so a chart is not worth trying
    for chart in context.charts():
        with suppress(ZeroDivisionError):
            signs = signs_on_chart(context, chart, names).with_closed(slacks)
            if _is_positive_where_defined(signs, value.substitute(chart.values)):
                return True
    return False


def _is_positive_where_defined(signs: Signs, value: Ratio) -> bool:
    """The denominator needs only a weak sign, since the value is used only where that is not zero."""
    side = signs.sign(value.denominator)
    return bool(side and signs.positive(value.numerator * side))


def dying_out(context: Context, empty: Iterable[str]) -> list[str]:
    """The other compartments that are zero on each whole orbit on which the `empty` ones are.

    A sum that falls while it is positive has a limit in the far past. There its rate is zero, so that limit is zero.
    Each compartment is tried alone, and then all the infected that are left.
    """
    zeros, found = dict.fromkeys(empty, ZERO), list[str]()

    def falls(members: list[str]) -> bool:
        loss = -context.field(substitute(add(*[context.problem.rhs[name] for name in members]), zeros))
        return all(is_positive_given(context, loss, [name]) for name in members)

    while True:
        dying = [name for name in context.states if name not in zeros and falls([name])]
        infected = [name for name in context.infected if name not in zeros]
        if not dying and len(infected) > 1 and falls(infected):
            dying = infected
        if not dying:
            return found
        found += dying
        zeros |= dict.fromkeys(dying, ZERO)


class Settling:
    """Works out which variables of a system are at the equilibrium `target` on each of its whole orbits.

    The variables are non-negative. On the orbits, the sum of each of the `groups` stays above a positive level.
    """

    def __init__(self, context: Context, rates: Named, target: Named, groups: Sequence[Group]) -> None:
        self._context, self._target, self._groups = context, target, groups
        self._rates = dict(rates)
        """Of the variables that are still free."""
        self._values: dict[str, Expr] = {}
        """Each other variable, in terms of the free ones."""
        self._signs = context.signs.with_closed(rates)
        self.steps: list[Step] = []

    @property
    def settled(self) -> set[str]:
        return {name for name, value in self._values.items() if self._used(value).isdisjoint(self._rates)}

    def put(self, values: Mapping[str, Expr]) -> None:
        """Replace free variables by what they are known to equal."""
        fill = Substitution(values)
        self._values = {name: fill(value) for name, value in self._values.items()} | dict(values)
        self._rates = {name: fill(rate) for name, rate in self._rates.items() if name not in values}

    def use_level(self, level: Level, rewrite: Substitution | None = None) -> None:
        """Eliminate a variable by a conserved total, if `rewrite` turns that into a sum of these variables."""
        context, total = self._context, total_of(level)
        require(not context.field(context.along(total)), "a total is not conserved")
        vanishing = rewrite(excess(level)) if rewrite else excess(level)
        others = set(context.states) - self._target.keys()
        if not self._used(vanishing).isdisjoint(others):
            return
        if self._eliminate(context.field(substitute(vanishing, self._values)).expr):
            self.steps.append(Step("conserved", (total,)))

    def run(self) -> None:
        """Settle the blocks that depend on no other, for as long as that succeeds."""
        while any(self._settle(block) for block in self._closed_blocks()):
            pass
        for name in self.settled:
            at_target = not self._context.field(self._values[name] - self._target[name])
            require(at_target, f"{name} does not settle at its disease-free value")

    def _used(self, expr: Expr) -> frozenset[str]:
        return self._context.field(expr).symbols

    def _closed_blocks(self) -> list[list[str]]:
        uses = {name: sorted(self._used(rate).intersection(self._rates)) for name, rate in self._rates.items()}
        return [block for block in strong_components(uses) if all(set(uses[name]) <= set(block) for name in block)]

    def _eliminate(self, vanishing: Expr) -> bool:
        """Solve a linear equation for one free variable: if possible, one that is not zero in the target."""
        field = self._context.field
        members = [name for name in self._rates if name in self._used(vanishing)]
        if not members:
            return False
        name = min(members, key=lambda member: self._target[member] is ZERO)
        weight = field(derivative(vanishing, name)).expr
        self.put({name: -substitute(vanishing, {name: ZERO}) / weight})
        return True

    def _settle(self, block: list[str]) -> bool:
        context, rates = self._context, [self._rates[name] for name in block]
        slopes = context.jacobian(rates, block)
        rests = not any(context.field(substitute(rate, self._target)) for rate in rates)
        linear = all(entry.symbols.isdisjoint(self._rates) for row in slopes for entry in row)
        if rests and linear and is_hurwitz(slopes, context.signs):
            self.steps.append(Step("linear", tuple(map(symbol, block)), tuple(rates)))
            self.put({name: self._target[name] for name in block})
            return True
        total = add(*map(symbol, block))
        if rests and self._total_settles(block, add(*rates)):
            self.steps.append(Step("scalar", (total,), (add(*rates),)))
            return self._eliminate(total - substitute(total, self._target))
        target = {name: self._target[name] for name in block}
        if rests and self._is_held(block) and stages_settle(context, dict(zip(block, rates)), target):
            self.steps.append(Step("stages", tuple(map(symbol, block)), tuple(rates)))
            self.put(target)
            return True
        return False

    def _is_held(self, block: list[str]) -> bool:
        """Whether one of the groups keeps the block's total away from zero."""
        empty = {name for name, value in self._values.items() if value is ZERO}
        return any(group <= empty.union(block) for group in self._groups)

    def _total_settles(self, block: list[str], change: Expr) -> bool:
        """Whether the block's total T obeys T' = h(T), where h has the sign of T0 - T for T > 0, and T avoids zero.

        A whole orbit of one equation is monotone, and joins two equilibria. With only one in reach, it is constant.
        """
        field, signs, total = self._context.field, self._signs, symbol(_TOTAL)
        rate = substitute(change, {block[0]: total - add(*map(symbol, block[1:]))})
        if not self._used(rate).isdisjoint(self._rates):
            return False
        rate, size = field(rate).expr, add(*[self._target[name] for name in block])
        if not self._is_held(block):
            defined = signs.with_closed([_TOTAL]).sign(field(rate).denominator, strict=True)
            if not defined or not signs.positive(field(substitute(rate, {_TOTAL: ZERO}))):
                return False
        crowded = signs.positive(-field(derivative(rate / total, _TOTAL))) and signs.positive(field(size))
        return crowded or signs.positive(field(rate / (size - total)))


class Spreading:
    """Which compartments are positive at a point of a whole orbit, given that some are.

    A compartment that is zero there is at its minimum, so its rate is zero. So it is positive if its rate on that face
    would be.
    """

    def __init__(self, context: Context, faces: Named) -> None:
        """`faces` has each compartment's rate when it is empty."""
        self._context = context
        self._faces = {name: context.field(face) for name, face in faces.items() if face is not ZERO}
        self._uses = {name: face.numerator.symbols for name, face in self._faces.items()}
        self._fed: dict[tuple[str, Group], bool] = {}

    def positive(self, groups: Sequence[Group]) -> Group:
        """Those that are positive if some member of each group is, whichever member that may be."""
        known = self._closure(frozenset())
        while True:
            before = known
            for group in groups:
                if group and known.isdisjoint(group):
                    known = frozenset.intersection(*[self._closure(known | {member}) for member in sorted(group)])
            if known == before:
                return known

    def _closure(self, known: Group) -> Group:
        while True:
            before = known
            for name in self._faces:
                if name not in known and self._is_fed(name, known & self._uses[name]):
                    known |= {name}
            if known == before:
                return known

    def _is_fed(self, name: str, positive: Group) -> bool:
        if (name, positive) not in self._fed:
            self._fed[name, positive] = is_positive_given(self._context, self._faces[name], positive)
        return self._fed[name, positive]
