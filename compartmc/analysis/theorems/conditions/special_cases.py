"""The model with some parameters switched off, as a search for proofs for all the other parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from math import isclose

from ....algebra.evaluation import to_float
from ....diagnostics import ComputationError, SpecError
from ....model import Inequality
from ...depth import Depth
from ...proofs.case import Case
from ...proofs.invariance import invariance
from ...proofs.search import Search
from ...reproduction.foundation import on_setting
from ...reproduction.threshold import Threshold
from ...setting import NoThreshold, Setting


@dataclass(frozen=True)
class SpecialCase:
    fixed: Mapping[str, Fraction]
    """Every parameter that has a value here."""
    further_assumptions: tuple[Inequality, ...]
    """What its proofs take for granted, besides what those of the whole model do."""
    search: Search


def special_case(threshold: Threshold, values: Mapping[str, Fraction], depth: Depth) -> SpecialCase | None:
    """None if those values are not allowed, or if a theorem about it would not be the whole model's theorem."""
    whole = threshold.setting
    try:
        spec = whole.spec.with_numbers(values)
        fixed = (*whole.fixed_parameters, *values)
        foundation = on_setting(Setting(replace(whole.full, spec=spec), whole.infected, fixed))
    except (SpecError, ComputationError, NoThreshold, ZeroDivisionError):
        return None
    setting = foundation.setting
    if not foundation.thresholds or setting.conserved_by_values:
        return None
    if not _means_the_same(threshold, foundation.thresholds[0]):
        return None
    stated = {each.text for each in invariance(whole).for_all_parameters}
    region = [each for each in invariance(setting).for_all_parameters if each.text in stated]
    assumed = {each.text for each in whole.assumptions}
    return SpecialCase(
        fixed={name: spec.values[name] for name in fixed},
        further_assumptions=tuple(each for each in setting.assumptions if each.text not in assumed),
        search=Search(Case(setting, foundation.thresholds[0], region=region), depth=depth),
    )


def _means_the_same(whole: Threshold, special: Threshold) -> bool:
    """Whether the states, the totals and R0 are those of the whole model, with the values put in."""
    first, second = whole.setting, special.setting
    if (first.states, first.proportions, first.laws) != (second.states, second.proportions, second.laws):
        return False
    if not whole.derived or not special.derived:
        return not whole.derived and not special.derived
    one, other = (second.typical.get(each.formula.full) for each in (whole.derived, special.derived))
    return bool(one and other and isclose(to_float(one), to_float(other), rel_tol=1e-9))
