"""A model as a plain record, and the value of its expressions by Python's own arithmetic."""

import math
import re
from dataclasses import dataclass, replace
from functools import cache

FUNCTIONS = {name: getattr(math, name) for name in ("exp", "log", "sqrt", "sin", "cos", "pi")}
FUNCTIONS["where"] = lambda condition, if_true, if_false: if_true if condition else if_false


@dataclass(frozen=True)
class Parameter:
    value: float
    typical: tuple[float, float]
    """Other values are drawn between these two."""
    is_share: bool = False
    """A share has the range [0, 1]; any other parameter is positive."""
    time_power: int = 0
    """-1 for a rate, 1 for a duration."""


@dataclass(frozen=True)
class Flow:
    source: str
    target: str
    rate: str
    """The number that move in unit time. An empty source or target is the outside."""
    is_infection: bool = False


@dataclass(frozen=True)
class Population:
    total: str
    """The name that rates use for the sum of the members."""
    members: tuple[str, ...]
    size: str | None = None
    """The total's value, if it never changes."""


@dataclass(frozen=True)
class Region:
    inequality: str
    is_invariant: bool
    """By construction, for all parameters."""


@dataclass(frozen=True)
class Epidemic:
    initial: dict[str, str]
    """Each compartment, with its initial value as an expression."""
    parameters: dict[str, Parameter]
    flows: tuple[Flow, ...]
    infected: tuple[str, ...]
    populations: tuple[Population, ...]
    """The hosts come first. The first member of each is its fully susceptible compartment."""
    features: frozenset[str]
    period: float | None = None
    assumptions: tuple[str, ...] = ()
    region: Region | None = None

    @property
    def compartments(self):
        return list(self.initial)

    @property
    def values(self):
        return {name: parameter.value for name, parameter in self.parameters.items()}

    def with_values(self, values):
        changed = {name: replace(self.parameters[name], value=value) for name, value in values.items()}
        return replace(self, parameters=self.parameters | changed)


def python(expression):
    """An expression of a spec, as Python spells it."""
    return re.sub(r"\bif\(", "where(", expression).replace("^", "**")


@cache
def _compiled(expression):
    return compile(python(expression), "<expression>", "eval")


def value_of(expression, values):
    return eval(_compiled(expression), FUNCTIONS | values)


def substituted(expression, replacements):
    """With whole names replaced, all at once."""
    return re.sub(r"(?<![\w.])[A-Za-z_]\w*", lambda name: replacements.get(name[0], name[0]), expression)


def rounded(value):
    """To the three digits that a paper would print."""
    return float(f"{value:.3g}")
