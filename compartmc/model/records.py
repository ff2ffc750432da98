"""The parts of a model. Expressions are resolved, in the model's time unit, and still use definitions by name."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from ..algebra.expression import Expr, add, symbol
from ..diagnostics import Span

DAYS = {
    "hour": Fraction(1, 24),
    "day": Fraction(1),
    "week": Fraction(7),
    "month": Fraction(1461, 48),
    "year": Fraction(1461, 4),
}
"""The length of each unit of time."""
_SECONDS_IN_A_DAY = 86_400
_DECIMALS_OF_A_DAY = 5


def initial(compartment: str) -> str:
    """The name of the symbol that stands for a compartment's initial value."""
    return f"{compartment}(0)"


def element(name: str, members: Iterable[str]) -> str:
    """The name of one element of a grouped name: I[adult,1]."""
    return f"{name}[{','.join(members)}]"


def family(name: str) -> str:
    """I for I[adult,1], and for I."""
    return name.partition("[")[0]


def members_of(name: str) -> list[str]:
    """adult and 1 for I[adult,1], and nothing for a plain name."""
    return name.partition("[")[2][:-1].split(",") if "[" in name else []


@dataclass(frozen=True)
class Timeline:
    """The start and the end of a run."""

    start: Fraction = Fraction(0)
    end: Fraction = Fraction(100)
    unit: str | None = None
    """In the singular, such as "day"."""
    first_day: int | None = None
    """The ordinal of the date at which t = 0, if the model has a calendar. It then has a unit too."""
    implied_day: Fraction | None = None
    """In a model with no calendar but with dated covariates: the ordinal of the date at which they put t = 0.

    Dated data must be placed by it, to line up with the covariates. Nothing is printed or read as a date for it.
    """

    @property
    def origin(self) -> Fraction | int | None:
        """The ordinal of the date at t = 0, on the model's calendar or else on the implied one."""
        return self.implied_day if self.first_day is None else self.first_day

    @property
    def first_date(self) -> str | None:
        """The date at which t = 0, as 2020-03-01."""
        return None if self.first_day is None else datetime.date.fromordinal(self.first_day).isoformat()

    def time_of(self, day: Fraction | int) -> Fraction:
        """The model's time at the start of the day with this ordinal. There must be an `origin`."""
        assert self.origin is not None and self.unit
        return (day - self.origin) / DAYS[self.unit]

    def date_of(self, time: Fraction | float) -> datetime.datetime | None:
        """The moment at this time, to the second. None without a calendar, or outside the years 1 to 9999."""
        if self.first_day is None or self.unit is None:
            return None
        try:
            seconds = round(float(time) * float(DAYS[self.unit]) * _SECONDS_IN_A_DAY)
            return datetime.datetime.fromordinal(self.first_day) + datetime.timedelta(seconds=seconds)
        except (OverflowError, ValueError):
            return None

    def as_written(self, time: Fraction) -> str:
        """A time as a spec on this calendar would give it: "2020-03-23", or "2020-03-23 + 0.25" within that day."""
        if self.first_day is None or self.unit is None or self.date_of(time) is None:
            return f"{float(time):.7g}"
        days, part = divmod(round(time * DAYS[self.unit], _DECIMALS_OF_A_DAY), 1)
        date = datetime.date.fromordinal(self.first_day + int(days)).isoformat()
        return f"{date} + {float(part / DAYS[self.unit]):.7g}" if part else date


@dataclass(frozen=True)
class Compartment:
    """A state. `value` is its initial value, `span` the place of its name, `value_span` that of its value."""

    name: str
    value: Expr | None
    description: str
    span: Span
    value_span: Span | None


@dataclass(frozen=True)
class Parameter:
    """A constant, unless events change it. It must lie between `low` and `high`."""

    name: str
    value: Expr | None
    description: str
    span: Span
    value_span: Span | None
    low: Fraction | None = Fraction(0)
    high: Fraction | None = None
    """None is an open end."""
    dimension: int = 0
    """The power of time in the unit that was written: -1 for a rate, 1 for a duration, 0 for no unit."""
    is_date: bool = False
    """Whether its value or range was written as a date. It is a time like any other: see `Timeline.date_of`."""


@dataclass(frozen=True)
class Definition:
    """A named expression, which may depend on the states and on time."""

    name: str
    value: Expr
    description: str
    span: Span


@dataclass(frozen=True)
class Flow:
    """At `rate` per unit time, the sources are used up and the targets made, each as often as its coefficient says."""

    sources: tuple[tuple[str, int], ...]
    targets: tuple[tuple[str, int], ...]
    rate: Expr
    span: Span
    name: str | None = None
    per_head: bool = False
    """Whether it was written with '@'. The rate is the whole flow either way."""

    @cached_property
    def change(self) -> dict[str, int]:
        """The net change of each compartment, where that is not zero."""
        net = {name: -count for name, count in self.sources}
        for name, count in self.targets:
            net[name] = net.get(name, 0) + count
        return {name: count for name, count in net.items() if count}

    @property
    def losers(self) -> list[str]:
        return [name for name, count in self.change.items() if count < 0]

    @property
    def gainers(self) -> list[str]:
        return [name for name, count in self.change.items() if count > 0]

    @property
    def arrow(self) -> str:
        """As written in a spec: "S + I -> 2 I"."""
        left, right = (
            " + ".join(name if count == 1 else f"{count} {name}" for name, count in side)
            for side in (self.sources, self.targets)
        )
        return f"{left} -> {right}".strip()


@dataclass(frozen=True)
class Equation:
    """The derivative of a compartment, as the terms that were written, each with its place."""

    compartment: str
    terms: tuple[tuple[Expr, Span], ...]
    span: Span


@dataclass(frozen=True)
class Inequality:
    """A line of `assume:` or `region:`, as `slack` >= 0, or `slack` > 0 if it is `strict`."""

    text: str
    slack: Expr
    strict: bool
    span: Span | None = None
    """None for one that compartmc has inferred."""

    def holds(self, slack: Fraction | float) -> bool:
        """Whether it is true where its slack has this value."""
        return slack > 0 or (slack == 0 and not self.strict)


@dataclass(frozen=True)
class Override:
    """A new value for a parameter or a compartment."""

    name: str
    value: Expr
    span: Span | None = None
    quantity: str | None = None
    """For a target, the quantity that is to have the value. `name` is then the parameter to solve for, or else that
    quantity again."""


@dataclass(frozen=True)
class Event:
    """It fires at `time` and then at each `interval`, or else whenever `condition` turns true.

    Every right side is worked out before anything changes. A move's rate is the whole amount that it moves.
    """

    time: Expr | None
    interval: Expr | None
    condition: Expr | None
    assignments: tuple[Override, ...]
    moves: tuple[Flow, ...]
    span: Span

    @cached_property
    def updates(self) -> dict[str, Expr]:
        """The new value of each name that changes."""
        terms: dict[str, list[Expr]] = {}
        for move in self.moves:
            for name, count in move.change.items():
                terms.setdefault(name, [symbol(name)]).append(move.rate * count)
        return {change.name: change.value for change in self.assignments} | {n: add(*terms[n]) for n in terms}

    @property
    def expressions(self) -> list[Expr]:
        timing = [part for part in (self.time, self.interval, self.condition) if part]
        return [*timing, *self.updates.values(), *map(symbol, self.updates)]

    def mapped(self, change: Callable[[Expr], Expr]) -> Event:
        """The same event with `change` applied to each of its expressions."""
        time, interval, condition = (part and change(part) for part in (self.time, self.interval, self.condition))
        assignments = tuple(replace(each, value=change(each.value)) for each in self.assignments)
        moves = tuple(replace(move, rate=change(move.rate)) for move in self.moves)
        return Event(time, interval, condition, assignments, moves, self.span)


@dataclass(frozen=True)
class Scenario:
    """A named set of new values, perhaps with a run of its own."""

    name: str
    overrides: tuple[Override, ...]
    time: Timeline | None
    description: str
    span: Span


@dataclass(frozen=True)
class Quantity:
    """Something that the compiler works out, such as R0 or peak(I)."""

    kind: str
    arguments: tuple[Expr, ...] = ()
    """A parameter, compartment or flow is given as its symbol."""


@dataclass(frozen=True)
class Measure:
    """An expression in which each quantity is a symbol, named as `quantities` has it."""

    text: str
    value: Expr
    quantities: Mapping[str, Quantity]
    span: Span

    @property
    def has_incidence(self) -> bool:
        """Whether an incidence stands outside every other quantity, so that it counts from one row to the next."""
        return any(quantity.kind == "incidence" for quantity in self.quantities.values())


@dataclass(frozen=True)
class Claim:
    """A statement to check, `left relation right`. An `erratum` is one from the section `errata:`."""

    text: str
    left: Measure
    relation: str
    right: Measure
    tolerance: Fraction | None
    """Absolute, unless `relative`: from 'within', or half the last printed digit of a plain number."""
    relative: bool
    overrides: tuple[Override, ...]
    scenario: str | None
    erratum: bool
    description: str
    span: Span
