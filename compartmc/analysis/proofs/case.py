"""A model as the checker sees it, with what the searches need besides."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NamedTuple

from ...algebra.calculus import Substitution
from ...algebra.evaluation import Point
from ...algebra.expression import Expr, add, number, symbol
from ...algebra.printing import is_negative
from ...algebra.signs import POSITIVE, Range
from ...algebra.tidy import Tidy
from ...checker import Claim, Context, Evidence, Rejected, check, check_claim
from ...checker.method import Certificate
from ...checker.problem import Problem
from ...checker.r0_formula import check_r0_formula
from ...compiler.infection.infected import split_rates
from ...compiler.trial_values import ranges
from ...model.records import Inequality
from ..reproduction.threshold import Threshold
from ..setting import Setting

Where = Literal["all parameters", "these values", "other values"]

_FORMULA_WORK = 400_000
"""The allowance for checking the formula for R0. Past it, proofs speak of the spectral radius instead."""


@dataclass(frozen=True)
class Checked:
    """A claim that the checker has accepted. The problem's `values` are empty where it is for all parameters."""

    problem: Problem
    claim: Claim
    where: Where
    fixed: Mapping[str, Fraction] = field(default_factory=dict)
    """For a claim under a condition: the parameters that have been switched off, in a problem for all the others."""


class Proof(NamedTuple):
    """A certificate that has passed its check, and what the check worked out."""

    certificate: Any
    evidence: Evidence


def obstacle(setting: Setting) -> str | None:
    """Why no proof can be sought, if none can."""
    if not setting.autonomous:
        return "the model depends on time, and these methods are for autonomous models"
    return None if setting.symbolic else "the model is too large for symbolic work"


def on_edge(setting: Setting) -> list[str]:
    """What puts the spec's values outside a proof for all parameters: the ends of ranges, and tight assumptions."""
    spec = setting.spec
    used = setting.system.symbols.union(setting.fixed_parameters, *[each.slack.symbols for each in setting.region])
    used = used.union(*[value.symbols for name, value in _by_differences(setting).items() if name in used])
    ends = {name: (p.low, p.high) for name, p in spec.parameters.items() if name in used}
    found = [f"{name} at the end of its range" for name in ends if spec.values.get(name, "missing") in ends[name]]
    slacks = {each.text: setting.known.get(each.slack) for each in setting.assumptions}
    return found + [
        f"values on the edge of {text}" for text, slack in slacks.items() if slack is not None and slack <= 0
    ]


def _by_differences(setting: Setting) -> dict[str, Expr]:
    """A parameter r = a - b is positive like any other, so a proof may take r as free and write a as r + b."""
    spec, found = setting.spec, {}
    used: set[str] = set()
    for name, value in spec.resolved.derived.items():
        gains = [term for term in value.terms if not is_negative(term)]
        if len(gains) == 1 < len(value.terms) and gains[0].op == "symbol" and used.isdisjoint(value.symbols):
            rest, known = add(*[-term for term in value.terms if term is not gains[0]]), ranges(spec)
            if known[name] == known.get(gains[0].name) == POSITIVE and gains[0].name not in rest.symbols:
                found[gains[0].name] = symbol(name) + rest
                used |= value.symbols
    return found


class Case:
    """A model for all parameters, or at the given `values`. `narrowed` replaces ranges, to try out what a range would
    give.

    Proofs are about the states in the `region`. The checker accepts none unless that region is invariant.
    """

    def __init__(
        self,
        setting: Setting,
        threshold: Threshold | None,
        values: Mapping[str, Fraction] | None = None,
        narrowed: Mapping[str, Range] | None = None,
        region: Sequence[Inequality] = (),
    ) -> None:
        self.region = tuple(region)
        self.assumptions = tuple(
            each for each in setting.assumptions if not values or each.holds(Point(values).get(each.slack) or 0)
        )
        self.setting, self.threshold, self.values = setting, threshold, values
        numbers = {name: number(value) for name, value in (values or {}).items() if name not in setting.states}
        numbers = numbers or _by_differences(setting)
        fill = Substitution(numbers)
        self.system = setting.system.substituted(numbers) if numbers else setting.system
        self.disease_free = self._disease_free(fill)
        self.context = Context(self._problem(fill, narrowed or {}))
        self.field, self.signs, self.states = self.context.field, self.context.signs, setting.states
        self._taken = {*self.context.names, *setting.shorthands.taken, "R0"}
        self._named: dict[object, str] = {}
        self._drop_unproved_r0()

    def _disease_free(self, fill: Substitution) -> dict[str, Expr] | None:
        """Its formulas if it has any, or else its numbers in a case at given values."""
        if not self.threshold:
            return None
        formulas = self.threshold.state.formulas(self.setting)
        if formulas:
            return {name: fill(formula.full) for name, formula in formulas.items()}
        if self.values:
            return {name: number(value) for name, value in self.threshold.state.whole(self.setting).items()}
        return None

    def _problem(self, fill: Substitution, narrowed: Mapping[str, Range]) -> Problem:
        setting, threshold = self.setting, self.threshold
        levels = tuple((law, fill(setting.total(law))) for law in setting.laws)
        r0 = None
        with suppress(ZeroDivisionError):
            if threshold and threshold.derived and not narrowed:
                r0 = fill(threshold.derived.formula.full)
        new_infections, _ = split_rates(self.system, setting.infected)
        healthy_levels = threshold.state.constraints if threshold else ()
        return Problem(
            rhs=self.system.rhs,
            ranges={**ranges(setting.spec), **narrowed},
            assumptions=tuple(fill(each.slack) for each in self.assumptions),
            values={name: value for name, value in (self.values or {}).items() if name in setting.spec.parameters},
            start={name: fill(value) for name, value in setting.start.items()},
            levels=levels,
            identities=tuple((law, total) for law, total in levels if setting.holds_by_definition(law)),
            region=tuple(fill(each.slack) for each in self.region),
            r0=r0,
            new=new_infections,
            disease_free=self.disease_free,
            healthy_levels=tuple((law, fill(total)) for law, total in healthy_levels),
        )

    def _drop_unproved_r0(self) -> None:
        """Take the formula for R0 out of the problem unless the checker shows that it is the spectral radius."""
        problem = self.context.problem
        if problem.r0 is not None:
            try:
                with self.context.effort(_FORMULA_WORK):
                    self.context.once(check_r0_formula, problem.r0)
            except Rejected:
                self.context.problem = replace(problem, r0=None)

    def checked(self, claim: Claim) -> Checked:
        """Raises Rejected unless the checker accepts the claim."""
        check_claim(self.context, claim)
        return Checked(self.context.problem, claim, "all parameters" if self.values is None else "these values")

    @cached_property
    def tidy(self) -> Tidy:
        """Turns the checker's ratios of polynomials into short expressions."""
        return Tidy(self.field, Point(defaultdict(lambda: Fraction(1), self.typical.values)))

    @property
    def typical(self) -> Point:
        """Values for the parameters, at which a search may compare sizes."""
        return self.setting.tidy.probe

    def name(self, wanted: str, meaning: object = None) -> str:
        """A name that the model does not use, and the same one whenever the same is asked for."""
        key = (wanted, meaning)
        if key not in self._named:
            wanted = wanted.replace("[", "_").replace(",", "_").replace("]", "")
            while wanted in self._taken:
                wanted += "_"
            self._taken.add(wanted)
            self._named[key] = wanted
        return self._named[key]

    def first(self, candidates: Iterable[Certificate]) -> Proof:
        """The first candidate that the checker accepts.

        Otherwise Rejected is raised: the search's own failure if it had one, or else the first rejection.
        """
        failures = []
        try:
            with self.context.effort():
                for candidate in candidates:
                    try:
                        return Proof(candidate, check(self.context, candidate))
                    except Rejected as failure:
                        failures.append(failure)
        except Rejected as failure:
            failures.insert(0, failure)
        raise failures[0] if failures else Rejected("no method applies")
