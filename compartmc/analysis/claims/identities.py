"""A claim against a formula, which is about all parameters in their ranges and assumptions.

It holds if the identity is proved. It fails only at values where a fresh analysis (as by `--set`) contradicts it.
"""

from __future__ import annotations

import random
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

from ...algebra.calculus import Substitution, substitute
from ...algebra.evaluation import Point
from ...algebra.expression import COMPARISONS, ONE, TIME, ZERO, Expr, TooLarge, number
from ...algebra.identities import is_identically_zero
from ...algebra.rational import Field
from ...algebra.signs import Signs
from ...compiler.trial_values import is_admissible, random_values, ranges
from ...diagnostics import ComputationError, SpecError
from ...model import Claim, Inequality, Quantity
from ..reproduction.domain import Domain, tied_parameters
from ..study import Study
from .piecewise import is_piecewise, on_one_branch
from .quantities import Quantities
from .verdict import NUMERIC_ERROR, ROUNDING, Verdict, agree, subject_of

_POINTS, _FRESH_POINTS = 60, 6
"""How many sets of values are tried in our formulas, and how many by a fresh analysis, which costs far more."""

Values = dict[str, Fraction]


class Identity:
    """The claim in one study. Values in a counterexample are changes to the spec of `origin`, the user's own study."""

    def __init__(self, study: Study, claim: Claim, origin: Study, *, at_values: bool = False) -> None:
        self.study, self.spec, self.claim, self.origin = study, study.spec, claim, origin
        self.quantities = Quantities(study)
        self.asked = {**claim.left.quantities, **claim.right.quantities}
        self.kinds = {quantity.kind for quantity in self.asked.values()}
        self.written = [self.spec.expand(side.value) for side in (claim.left, claim.right)]
        self.is_analysed = bool(self.kinds - {"derivative"})
        """Whether it rests on an analysis, and not on the equations alone."""
        fixed = [*_set_by_claim(study, claim), *(study.setting.fixed_parameters if self.is_analysed else ())]
        self.fixed = dict(self.spec.values) if at_values else {name: self.spec.values[name] for name in fixed}
        """The values that stay put as the others vary. `fix` puts them into an expression."""
        self.fix = Substitution({name: number(value) for name, value in self.fixed.items()})
        self.inferred = [each for each in study.setting.assumptions if not each.span] if self.is_analysed else []
        """The assumptions that the analysis added to the spec's."""
        self.tied = tied_parameters(study.setting) if self.is_analysed and study.threshold else []
        """The parameters whose values keep a total constant."""
        self._fresh_left = {False: 2 * _FRESH_POINTS, True: _FRESH_POINTS}
        """How many more fresh analyses may be made, inside and outside the domain of our formulas."""

    @property
    def held(self) -> list[str]:
        """The parameters whose values our formulas take for granted, though the claim does not set them."""
        special = dict.fromkeys([*self.study.setting.fixed_parameters, *self.tied])
        return [name for name in special if name not in _set_by_claim(self.study, self.claim)]

    def verdict(self) -> Verdict:
        """Seeks a proof, and then a counterexample among the values that the proof does not cover."""
        formulas = {name: self.quantities.formula(quantity) for name, quantity in self.asked.items()}
        known = {name: formula for name, formula in formulas.items() if formula}
        if len(known) < len(formulas):
            return self._by_solving()
        left, right = (self.fix(substitute(side, known)) for side in self.written)
        computed = self.study.setting.tidy.expr((left, right)[subject_of(self.claim)])
        limits = self._limits_of_proof(left - right)
        contradicted = False
        is_settled = limits is not None and not self._conditions
        for values in self._points(0 if is_settled else _POINTS):
            point = Point(values)
            at_left, at_right = point.get(left), point.get(right)
            if self._is_outside_domain(point):
                suspect = True
            elif limits is not None or at_left is None or at_right is None or not self._is_spoken_of(point):
                suspect = False
            else:
                suspect = not agree(self.claim, at_left, at_right, ROUNDING * (abs(at_left) + abs(at_right) + 1))
                contradicted |= suspect
            refuted = self._refuted_afresh(values, left.symbols | right.symbols, computed) if suspect else None
            if refuted:
                return refuted
        if limits is not None:
            return Verdict(self.claim, "holds", computed, reason=f"it is proved {'; '.join(limits)}" if limits else "")
        if contradicted:
            reason = "it differs from our formula at some values, but a fresh analysis there does not refute it"
        else:
            reason = "it is true at every point tried, but no proof was found"
        return Verdict(self.claim, "undecided", computed, reason=reason)

    def _limits_of_proof(self, difference: Expr) -> list[str] | None:
        """What the proof is confined to, besides the spec's ranges and assumptions. None if no proof is found."""
        limits = [f"assuming {each.text}" for each in self.inferred]
        if "endemic" in self.kinds and len(self.study.endemic.feasible_forms) > 1:
            limits.append("for the endemic state at the spec's values, which is one of several branches")
        if "doubling_time" in self.kinds:
            limits.append("where infection grows")
        if self._proved(difference):
            return limits
        excess = self._excess
        if excess is not None and self._proved(difference, excess):
            if self._proved(difference, -excess):
                return limits
            if not self._is_piecewise:
                return [*limits, "where R0 > 1 (below that, herd immunity is 0)"]
        return None

    @property
    def _excess(self) -> Expr | None:
        """For a claim on herd immunity, which has a branch on each side of the threshold: the sign of R0 - 1."""
        threshold = self.study.threshold if "herd_immunity" in self.kinds else None
        return self.fix(threshold.derived.formula.full) - ONE if threshold and threshold.derived else None

    @property
    def _is_piecewise(self) -> bool:
        return is_piecewise(self.written)

    def _is_spoken_of(self, point: Point) -> bool:
        """Whether the claim is about these values: not with no endemic state, no growth, or no need for immunity."""
        form = self.quantities.endemic_form if "endemic" in self.kinds else None
        if form and not form.at(point):
            return False
        if "doubling_time" in self.kinds:
            rate = self.quantities.formula(Quantity("growth_rate"))
            if rate and (point.get(rate) or 0) <= 0:
                return False
        excess = self._excess
        return excess is None or self._is_piecewise or (point.get(excess) or 0) > 0

    def _proved(self, difference: Expr, positive: Expr | None = None) -> bool:
        """Whether left - right is shown to stand in the claim's relation to 0, wherever the assumptions hold and
        `positive` > 0.
        """
        relation = self.claim.relation
        assumed = [self.fix(self.spec.expand(each.slack)) for each in (*self.spec.assumptions, *self.inferred)]
        assumed = [slack for slack in (*assumed, positive) if slack is not None and slack.symbols]
        signs = Signs(Field(), ranges(self.spec), self.spec.compartments, assumed)
        with suppress(TooLarge, ZeroDivisionError):
            difference = on_one_branch(difference, signs, positive)
            if relation == "=":
                return difference is ZERO or is_identically_zero(difference, signs)
            sign = signs.sign(signs.field(difference), strict="=" not in relation or relation == "!=")
            return sign is not None and bool(COMPARISONS[relation](sign, 0))
        return False

    @cached_property
    def _conditions(self) -> list[Inequality]:
        """Where our formulas hold. Only a population that is not linear can tend to another disease-free state."""
        threshold = self.study.threshold if self.is_analysed else None
        domain = Domain(threshold) if threshold and threshold.state.attracts else None
        free = self.spec.parameters.keys() - self.tied
        return [] if not domain or domain.is_linear else domain.conditions(free) or []

    def _is_outside_domain(self, point: Point) -> bool:
        """Whether these values are outside the domain of our formulas, so that only a fresh analysis can tell."""
        slacks = ((each, point.get(each.slack)) for each in self._conditions)
        return any(slack is not None and not each.holds(slack) for each, slack in slacks)

    def _points(self, count: int) -> Iterator[Values]:
        """The spec's values first, and then seeded ones further and further away."""
        spec, generator = self.spec, random.Random(0)
        tied = {name: spec.values[name] for name in self.tied}
        for seed in range(count):
            values = random_values(spec, seed, 0.3 + seed % 4, self.inferred)
            values |= (dict(spec.values) if seed == 0 else {}) | tied | self.fixed
            states = {name: Fraction(generator.randint(1, 99)) for name in spec.compartments}
            if is_admissible(spec, values, self.inferred):
                yield values | states | {TIME.name: spec.time.start + Fraction(seed * 37, 10)}

    def _by_solving(self) -> Verdict:
        """With no formula to compare, a few sets of values can still refute the claim."""
        for values in self._points(_FRESH_POINTS if self.study.setting.symbolic else 1):
            refuted = self._refuted_afresh(values, self._free, None)
            if refuted:
                return refuted
        return Verdict(self.claim, "undecided", reason="our formula is out of reach, and no values tried refute it")

    @cached_property
    def _free(self) -> list[str]:
        """What `--set` must give to fix the model: parameters that follow no other, and missing initial values."""
        resolved = self.spec.resolved
        parameters = [name for name in self.spec.parameters if name not in resolved.derived]
        return parameters + sorted(resolved.valueless - self.spec.parameters.keys())

    def _refuted_afresh(self, values: Values, used: Collection[str], computed: Expr | None) -> Verdict | None:
        """The verdict "fails", if a fresh analysis at these values contradicts the claim.

        The counterexample names few values if they are enough, the others being the spec's own; otherwise all that
        differ.
        """
        is_outside = self._is_outside_domain(Point(values))
        if not self._fresh_left[is_outside]:
            return None
        self._fresh_left[is_outside] -= 1
        own = self.origin.spec.values
        moved = {name for name in self._free if self.spec.values.get(name) != own.get(name)}
        few = {name: x for name, x in values.items() if name in used or name in moved}
        every = few | {name: values[name] for name in self._free if values[name] != own.get(name)}
        for at in [few] if every == few else [few, every]:
            with suppress(SpecError, ComputationError):
                sides = self._sides_afresh(at, values)
                if sides and not agree(self.claim, *sides, self._error * (abs(sides[0]) + abs(sides[1])) + ROUNDING):
                    by_formula = computed is not None and not is_outside
                    found = computed if by_formula else sides[subject_of(self.claim)]
                    return Verdict(self.claim, "fails", found, at, sides)
        return None

    @property
    def _error(self) -> Fraction:
        """The relative error of a fresh analysis."""
        threshold = self.study.threshold if self.kinds == {"R0"} else None
        is_exact = not self.is_analysed or (threshold and threshold.derived and not self._conditions)
        return ROUNDING if is_exact else NUMERIC_ERROR

    def _sides_afresh(self, at: Mapping[str, Fraction], values: Values) -> tuple[Fraction, Fraction] | None:
        """Both sides, by a fresh analysis. None where the claim is not about the model that these values make."""
        study = self.origin
        if self.is_analysed:
            study = study.with_numbers({name.removesuffix("(0)"): x for name, x in at.items() if name in self._free})
            if empties_a_population(study, self.origin):
                return None
            if "herd_immunity" in self.kinds and not self._is_piecewise and study.required_r0() <= 1:
                return None
        fresh = Quantities(study)
        point = Point({**values, **study.spec.values, **at})
        known = {}
        for label, quantity in self.asked.items():
            formula = fresh.formula(quantity) if quantity.kind == "derivative" else None
            known[label] = point.get(formula) if formula else fresh.value(quantity)
        point = point.extended({label: value for label, value in known.items() if value is not None})
        left, right = (point.get(side) for side in self.written)
        return None if left is None or right is None else (left, right)


def _set_by_claim(study: Study, claim: Claim) -> list[str]:
    """The parameters that the claim's own `with` gives a number."""
    numbers = [change.name for change in claim.overrides if not change.value.symbols]
    return [name for name in numbers if name in study.spec.parameters]


def empties_a_population(study: Study, origin: Study) -> bool:
    """Whether a population that the user's model has without infection is gone in this one."""
    here, there = study.threshold, origin.threshold
    if not here or not there:
        return False
    return any(
        any(there.state.state.get(name) for name in group) and not any(here.state.state.get(name) for name in group)
        for group in origin.setting.host_populations
    )
