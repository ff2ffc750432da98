"""Each compartment's equation as the terms that the user wrote, multiplied out but never collected."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterator, Set
from dataclasses import dataclass
from functools import cached_property

from ..algebra.expression import Expr, mul
from ..algebra.printing import is_negative
from ..diagnostics import Span
from ..model import Spec
from .terms import expand, fingerprint

_MAX_PARTS = 64
"""A coefficient that would multiply out to more parts than this is kept whole."""


@dataclass(frozen=True)
class Term:
    """`coefficient` has the sign and the parameters, and `shape` the compartments: -beta and S*I/N."""

    coefficient: Expr
    shape: Expr
    span: Span

    @cached_property
    def value(self) -> Expr:
        return self.coefficient * self.shape

    @cached_property
    def key(self) -> Hashable:
        """Equal for terms that differ only in the order of their factors."""
        return fingerprint(self.value)

    @property
    def is_loss(self) -> bool:
        return is_negative(self.coefficient)


Equations = dict[str, list[Term]]


def written_equations(spec: Spec) -> Equations:
    """Each compartment's terms, from the spec's flows and equations alike, in the parameters that follow no other."""
    states = frozenset(spec.compartments)
    found: Equations = {name: [] for name in spec.compartments}
    for flow in spec.flows:
        rate = spec.expand(flow.rate)
        for name, count in flow.change.items():
            found[name] += terms_of(rate * count, states, flow.span)
    for equation in spec.equations:
        for term, span in equation.terms:
            found[equation.compartment] += terms_of(spec.expand(term), states, span)
    return found


def terms_of(rate: Expr, states: Set[str], span: Span) -> list[Term]:
    """A sum of rates such as gamma + mu gives a term for each. A difference such as 1 - p stays whole."""
    return [Term(part, shape, span) for coefficient, shape in expand(rate, states) for part in _parts(coefficient)]


def _parts(coefficient: Expr) -> Iterator[Expr]:
    """The coefficient with each list of rates in it multiplied out."""
    choices = [factor.args if _is_list_of_rates(factor) else (factor,) for factor in coefficient.factors]
    parts = list(itertools.islice(itertools.product(*choices), _MAX_PARTS + 1))
    if len(parts) == 1 or len(parts) > _MAX_PARTS:
        yield coefficient
        return
    for factors in parts:
        yield from _parts(mul(*factors))


def _is_list_of_rates(factor: Expr) -> bool:
    """Whether a factor is a sum such as gamma + mu, as against a share such as 1 - p."""
    is_share = any(term.is_number for term in factor.terms) and any(map(is_negative, factor.terms))
    return factor.op == "+" and not is_share
